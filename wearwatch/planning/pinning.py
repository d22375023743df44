"""A planner's pins on a schedule that was made before them."""

from collections.abc import Mapping
from datetime import date

from msgspec.structs import replace

from wearwatch.config import Config
from wearwatch.errors import InputError
from wearwatch.planning.schedule import noon
from wearwatch.planning.schedule_results import Job, Schedule, Work
from wearwatch.planning.work_slots import Slots


def datable_work(schedule: Schedule) -> dict[str, Work]:
    """List the work that can be pinned, by id."""
    return {work.id: work for work in (*schedule.jobs, *(one for one in schedule.deferred if one.limit))}


def check_pin(schedule: Schedule, config: Config, pins: Mapping[str, date], work: Work, day: date, today: date) -> None:
    """Raise InputError where the pin has passed, or would break a limit beside the other pins."""
    if day < today:
        raise InputError(f"{day} has passed. Choose today or a later day.")
    others = {job: pinned for job, pinned in pins.items() if job != work.id}
    refused = _slots(schedule, config).seat_pins(list(datable_work(schedule).values()), others | {work.id: day})[1]
    if work.id in refused:
        raise InputError(refused[work.id])


def with_pins(schedule: Schedule, config: Config, pins: Mapping[str, date]) -> Schedule:
    """Move the jobs that were pinned since the schedule was made. The others give way once it is made again."""
    calendar, works = _slots(schedule, config), datable_work(schedule)
    seats = calendar.seat_pins(list(works.values()), pins)[0]
    jobs = {job.id: replace(job, pinned=job.id in seats) for job in schedule.jobs}
    for name, slot in seats.items():
        before = jobs.get(name)
        if before is None or before.at.astimezone(config.zone).date() != pins[name]:
            jobs[name] = Job(
                **{field: getattr(works[name], field) for field in Work.__struct_fields__},
                at=noon(pins[name], config),
                pinned=True,
                in_window=calendar.slots[slot].window is not None,
                revision=before.revision + 1 if before else 0,
            )
    if list(jobs.values()) == schedule.jobs:
        return schedule
    dated = sorted(jobs.values(), key=lambda job: job.at)
    return replace(
        schedule,
        jobs=dated,
        deferred=[one for one in schedule.deferred if one.id not in seats],
        weeks=calendar.weeks([(job.at.astimezone(config.zone).date(), job) for job in dated]),
        cost=sum(job.cost for job in dated),
        notes=["The other jobs are being fitted around a new pin.", *schedule.notes],
    )


def _slots(schedule: Schedule, config: Config) -> Slots:
    return Slots.of(config.plan, *(at.astimezone(config.zone).date() for at in (schedule.as_of, schedule.until)))
