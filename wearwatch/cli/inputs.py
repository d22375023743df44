"""What every reporting command starts from: the config, and the history of some logs or of the database."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from wearwatch.cli.doubt_output import raise_doubts
from wearwatch.cli.output import warn
from wearwatch.config import Config, parse_config, read_config
from wearwatch.errors import ConfigError
from wearwatch.support.times import parse_instant

if TYPE_CHECKING:
    from wearwatch.store.loading import Plant

DEFAULT_CONFIG = Path("wearwatch.toml")


def config_path(given: Path | None) -> Path | None:
    """Find the config that a command reads, if there is one."""
    return given or (DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else None)


def load_config(given: Path | None) -> Config:
    """Load the config with its register, or the defaults where there is no file."""
    from wearwatch.ingest.sources.files.register import with_register

    path = config_path(given)
    return with_register(read_config(path) if path else parse_config(""))


def parse_time(option: str, text: str | None, config: Config) -> float | None:
    """Read an option such as `--as-of` as epoch seconds."""
    try:
        return None if text is None else parse_instant(text, config.zone)
    except ValueError as error:
        raise ConfigError(f"{option}: {error}.") from None


@contextmanager
def open_plant(
    logs: Sequence[Path] | None, config_file: Path | None, as_of: str | None, sheet: str | None = None
) -> Iterator["Plant"]:
    """Load the plant from logs or the database. Logs go through a temporary store, just as an import reads them."""
    from wearwatch.cli.progress import progress_bar
    from wearwatch.cli.reading_logs import open_checked
    from wearwatch.ingest.sources.files.importing import store_logs
    from wearwatch.ingest.sources.files.open_doubts import stored_doubts
    from wearwatch.store.database import Database
    from wearwatch.store.loading import Plant, load_assets, load_logs
    from wearwatch.store.totals import held

    config = load_config(config_file)
    moment = parse_time("--as-of", as_of, config)
    if not logs:
        with Database.open(config.database) as db:
            raise_doubts(stored_doubts(db, config))
            with db.snapshot():
                assets, counts = load_assets(db, config, time.time() if moment is None else moment), held(db)
            yield from _contained(Plant(config, db, assets, counts))
        return
    with Database.temporary() as db:
        with open_checked(logs, config, sheet, kept=False) as checked, progress_bar("Reading") as progress:
            report = store_logs(db, checked, progress=progress)
        for note in report.notes:
            warn(note)
        yield from _contained(Plant(report.config, db, load_logs(db, report.config, moment), report.counts))


def _contained(plant: "Plant") -> Iterator["Plant"]:
    """Yield the plant with its history built, and afterwards name each asset that was set aside."""
    from wearwatch.history.containment import REMEDY

    try:
        plant.run(lambda history: history)
        yield plant
    finally:
        for key, one in plant.containment.set_aside.items():
            cause = plant.containment.traces.get(key, REMEDY).splitlines()[-1]
            warn(f'The asset "{one.asset}" is set aside, and has no figures. {one.reason} {cause}')
        for overrun in plant.containment.describe_overruns(plant.config.zone):
            warn(overrun)
        if left_out := plant.containment.factors_left_out:
            warn(f"The events name too many factors, so the {left_out:,} rarest are not read.")
