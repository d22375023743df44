"""What `schedule` and `forecast` start from."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wearwatch.assess.assessment import assess
from wearwatch.history.plant_history import History
from wearwatch.planning.next_work import NextWork
from wearwatch.planning.plan import make_plan
from wearwatch.planning.schedule_results import Schedule
from wearwatch.store.loading import Plant
from wearwatch.store.schedules import read_standing


def schedule_plant(plant: Plant) -> tuple[NextWork, Schedule]:
    """Schedule the plant's work, keeping to the pins and the schedule in its database."""

    def next_work(history: History) -> NextWork:
        assessment, snapshot = assess(history, plant.config)
        return NextWork.of(history, plant.config, assessment, snapshot, make_plan(history, assessment, plant.config))

    work = plant.run(next_work)
    with quiet_solver():
        return work, work.schedule(*read_standing(plant.db))


@contextmanager
def quiet_solver() -> Iterator[None]:
    """Keep standard output for the result: the solver's C++ writes a stray line to it now and then."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
