"""The schedule as the plan page and the report show it: its weeks, its months and its totals."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from functools import cached_property
from typing import NamedTuple

from wearwatch.planning.forecast_results import Forecast
from wearwatch.planning.schedule import limit_sentences
from wearwatch.planning.schedule_results import Deferred, Job, Schedule, Week, Work
from wearwatch.planning.work_slots import WEEK

_WEEKS_SHOWN = 13


class Tally(NamedTuple):
    """Some jobs added up. `cost` is None where none has a price."""

    jobs: int
    hours: float
    cost: float | None
    unpriced: int

    @classmethod
    def of(cls, jobs: Iterable[Work]) -> "Tally":
        """Add up these jobs."""
        listed = list(jobs)
        prices = [job.price for job in listed if job.price is not None]
        cost = sum(prices) if prices or not listed else None
        return cls(len(listed), sum(job.labour_hours for job in listed), cost, len(listed) - len(prices))


@dataclass(frozen=True)
class ComingWeeks:
    """A schedule and its forecast, seen from `today`."""

    schedule: Schedule
    forecast: Forecast
    today: date
    zone: tzinfo

    def day(self, job: Job) -> date:
        """Give a job's day in the plant."""
        return job.at.astimezone(self.zone).date()

    def is_overdue(self, work: Work) -> bool:
        """Tell whether the plan's date or the scheduled day has passed."""
        due = work.due_at and (
            work.due_at <= self.schedule.as_of or work.due_at.astimezone(self.zone).date() < self.today
        )
        return bool(due) or (isinstance(work, Job) and self.day(work) < self.today)

    def within(self, days: float) -> list[Job]:
        """List the jobs up to this many days from today."""
        return [job for job in self.schedule.jobs if self.day(job) < self.today + timedelta(days)]

    @cached_property
    def weeks(self) -> list[Week]:
        """The coming quarter's weeks."""
        return [week for week in self.schedule.weeks if week.start + WEEK > self.today][:_WEEKS_SHOWN]

    @cached_property
    def most_hours(self) -> float:
        """The top of the scale for the weeks' load. A large shutdown has its own, so that the others can be read."""
        usual = [max(week.labour_hours, week.crew_hours or 0) for week in self.weeks if not week.shutdown]
        return max(usual, default=0) or max((week.labour_hours for week in self.weeks), default=0) or 1

    @cached_property
    def months(self) -> dict[date, Tally]:
        """The total of each month, by its first day: this one and the next, and any other that has work."""
        this = self.today.replace(day=1)
        jobs: dict[date, list[Job]] = {this: [], (this + timedelta(32)).replace(day=1): []}
        for job in self.schedule.jobs:
            jobs.setdefault(self.day(job).replace(day=1), []).append(job)
        return {month: Tally.of(jobs[month]) for month in sorted(jobs)}

    @property
    def left_out(self) -> list[Deferred]:
        """The work that a limit stopped."""
        return [one for one in self.schedule.deferred if one.limit]

    @property
    def causes(self) -> list[Deferred]:
        """The causes to find, and the machines to replace."""
        return [one for one in self.schedule.deferred if not one.limit]

    @property
    def overdue(self) -> int:
        """The number of jobs that are overdue, scheduled or not."""
        return sum(map(self.is_overdue, (*self.schedule.jobs, *self.left_out)))

    @property
    def limits(self) -> list[str]:
        """What the limits leave out, and what wider ones would save."""
        return limit_sentences(self.schedule)

    tally = staticmethod(Tally.of)
