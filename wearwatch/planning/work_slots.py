"""The coming weeks and shutdowns as slots for work, with the hours that each has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from wearwatch.config.planning import Plan, Window
from wearwatch.engine.policy.job_placing import SLACK
from wearwatch.model.events import name_key
from wearwatch.planning.schedule_results import Job, Week, Work
from wearwatch.support.arrays import Bools, Floats
from wearwatch.support.words import show_number

_DAY, WEEK = timedelta(1), timedelta(7)


def monday(day: date) -> date:
    """Give the first day of a day's week."""
    return day - timedelta(day.weekday())


def show_week(day: date) -> str:
    """Name a day's week: the week of 1 March 2027."""
    return f"the week of {monday(day).day} {monday(day):%B %Y}"


class Slot(NamedTuple):
    """Some days of one week, up to but without `end`. With a window, it is for work on what that shuts down."""

    first: date
    end: date
    window: Window | None

    def takes(self, work: Work) -> bool:
        """Tell whether the work may be done in this slot."""
        if self.window is None:
            return not work.needs_window
        return self.window.areas is None or name_key(work.area or "") in map(name_key, self.window.areas)


class Crew(NamedTuple):
    """Hours, and the slots that share them."""

    name: str
    hours: float
    slots: list[bool]


@dataclass(frozen=True)
class Slots:
    """The slots from `today` to the `last` day."""

    settings: Plan
    today: date
    last: date
    slots: list[Slot]

    @classmethod
    def of(cls, settings: Plan, today: date, last: date) -> Self:
        """Cut the time at each Monday, and where a shutdown begins or ends."""
        windows = [one for one in settings.windows if one.last >= today and one.first <= last]
        cuts = {monday(today) + n * WEEK for n in range((last - monday(today)).days // 7 + 1)} | {last + _DAY}
        cuts |= {day for one in windows for day in (max(one.first, monday(today)), min(one.last, last) + _DAY)}
        slots = []
        for first, end in pairwise(sorted(cuts)):
            if end > today:
                slots += [Slot(first, end, one) for one in windows if one.first <= first <= one.last]
                slots.append(Slot(first, end, None))
        return cls(settings, today, last, slots)

    @cached_property
    def crews(self) -> list[Crew]:
        """Each week's crew, and each shutdown's. A shutdown's hours hold all the work on its days."""
        crews = []
        if (hours := self.settings.crew_hours) is not None:
            usual = [
                monday(one.first) if not one.window or one.window.crew_hours is None else None for one in self.slots
            ]
            crews += [Crew(show_week(week), hours, [own == week for own in usual]) for week in self.mondays]
        for window in dict.fromkeys(one.window for one in self.slots):
            if window and window.crew_hours is not None:
                shares = [
                    one.window == window
                    or (window.first <= one.first <= window.last and (not one.window or one.window.crew_hours is None))
                    for one in self.slots
                ]
                crews.append(Crew(f"the shutdown from {window.first}", window.crew_hours, shares))
        return crews

    @cached_property
    def mondays(self) -> list[date]:
        """The first day of each week."""
        return list(dict.fromkeys(monday(one.first) for one in self.slots))

    @cached_property
    def draws(self) -> Bools:
        """By crew and slot, whether the slot takes that crew's hours."""
        return np.array([crew.slots for crew in self.crews], dtype=np.bool_).reshape(-1, len(self.slots))

    def hours_left(self, promised: float) -> Floats:
        """Give each crew's hours. This week has those of its days to come, or the hours `promised` to it if more."""
        hours = np.array([crew.hours for crew in self.crews], dtype=np.float64)
        if self.settings.crew_hours is not None:
            hours[0] = min(max(hours[0] * (7 - self.today.weekday()) / 7, promised), hours[0])
        return hours

    def find(self, work: Work, day: date) -> int | None:
        """Find the slot in which the work would be done on this day."""
        return next((n for n, one in enumerate(self.slots) if one.first <= day < one.end and one.takes(work)), None)

    def seat_pins(self, works: Sequence[Work], pins: Mapping[str, date]) -> tuple[dict[str, int], dict[str, str]]:
        """Give each pinned job's slot, and the reason for each pin that would break a limit. Older pins go first."""
        by_id, seats, refused = {work.id: work for work in works}, {}, {}
        used, spent, budget = np.zeros(len(self.crews)), 0.0, self.settings.budget
        for work in (by_id[job] for job in pins if job in by_id):
            day = pins[work.id]
            slot = self.find(work, day)
            after = used if slot is None else used + self.draws[:, slot] * work.labour_hours
            full = [n for n, crew in enumerate(self.crews) if after[n] > crew.hours * (1 + SLACK)]
            if day > self.last:
                refused[work.id] = f"{day} is after the schedule's last day, {self.last}. Choose an earlier day."
            elif slot is None and day < self.today:
                refused[work.id] = f"{day} has passed. Record the work, or choose a later day."
            elif slot is None:
                refused[work.id] = f"It needs a shutdown, and its area has none on {day}. Choose a day in one."
            elif full:
                crew = self.crews[full[0]]
                refused[work.id] = (
                    f"The pinned jobs would take {show_number(after[full[0]])} h in {crew.name}, which has "
                    f"{show_number(crew.hours)} h. Choose another day, take off a pin, or raise crew_hours."
                )
            elif budget is not None and spent + work.cost > budget * (1 + SLACK):
                refused[work.id] = (
                    f"The pinned jobs would cost {show_number(spent + work.cost)}, and the budget is "
                    f"{show_number(budget)}. Take off a pin, or raise the budget."
                )
            else:
                seats[work.id], used, spent = slot, after, spent + work.cost
        return seats, refused

    def weeks(self, jobs: Sequence[tuple[date, Job]]) -> list[Week]:
        """Add up the jobs, each with its day, by week."""
        weeks = []
        for start in self.mondays:
            own = [job for day, job in jobs if start <= day < start + WEEK]
            slots = np.array([monday(one.first) == start for one in self.slots])
            windows = {one.window for one, inside in zip(self.slots, slots, strict=True) if inside and one.window}
            hours = self.settings.crew_hours
            if extra := [one for one in windows if one.crew_hours is not None]:
                whole = any(one.first <= start and start + WEEK <= one.last + _DAY for one in extra)
                usual = 0 if whole else hours
                hours = None if usual is None else usual + sum(one.crew_hours or 0 for one in extra)
            load, cost = sum(job.labour_hours for job in own), sum(job.cost for job in own)
            weeks.append(Week(start, len(own), load, hours, cost, bool(windows)))
        return weeks
