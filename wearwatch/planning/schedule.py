"""The schedule: the plan's work in the weeks where it costs least, within the crew, the shutdowns and the budget."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import cached_property
from statistics import median
from typing import Any

import numpy as np
from msgspec.structs import asdict

from wearwatch.config import Config
from wearwatch.engine.policy.job_placing import LEFT_OUT, Jobs, Placing, place_jobs, saving_with
from wearwatch.model.events import name_key
from wearwatch.planning.schedule_results import Deferred, Job, Limit, Schedule, Work
from wearwatch.planning.work_list import BEYOND, USUAL_HOURS, Task, WorkList
from wearwatch.planning.work_slots import Slots, monday, show_week
from wearwatch.support.arrays import Floats, Ints
from wearwatch.support.times import DAY, local_time, utc_time
from wearwatch.support.words import show_count, show_names, show_number, show_rounded

CREW_DAY_HOURS = 8.0
_MORE_BUDGET = 0.1
_WOBBLE = 0.1
"""A date is known no better than this share of the time until it, so a smaller change of it moves no job."""
_NUDGE, _UNPRICED = 0.001 / 7, 0.01 / 7
"""The share of its price that a job is charged for each day off its date: to break ties, and where nothing else is."""


def noon(day: date, config: Config) -> datetime:
    """Give the time of a job of which only the day is set."""
    return datetime.combine(day, time(12), config.zone).astimezone(UTC)


def make_schedule(
    work: WorkList, config: Config, pins: Mapping[str, date] | None = None, before: Schedule | None = None
) -> Schedule:
    """Schedule the work. A job of the schedule `before` moves only if that gains `min_saving` of its price."""
    today, last = (local_time(moment, config.zone).date() for moment in (work.as_of, work.until))
    stood = {job.id: job for job in before.jobs} if before else {}
    return _Scheduler(work, config, Slots.of(config.plan, today, last), pins or {}, stood).schedule()


def limit_sentences(schedule: Schedule) -> list[str]:
    """Say what the limits leave out, and what wider ones would save."""
    stopped = Counter(one.limit for one in schedule.deferred if one.limit)
    words = {"crew": "the crew's hours", "budget": "the budget", "window": "want of a shutdown"}
    sentences = [
        f"{show_count(count, 'job is', 'jobs are')} left out for {words[limit]}." for limit, count in stopped.items()
    ]
    if (saving := schedule.crew_day_saving) is not None:
        gain = f"about {show_rounded(saving)}" if saving >= 1 else "nothing"
        sentences.append(f"One more crew-day a week would save {gain}.")
    if (saving := schedule.more_budget_saving) is not None:
        gain = f"about {show_rounded(saving)} in delays" if saving >= 1 else "nothing"
        sentences.append(f"{show_number(schedule.more_budget or 0)} more in the budget would save {gain}.")
    return sentences


@dataclass(frozen=True)
class _Scheduler:
    work: WorkList
    config: Config
    calendar: Slots
    pins: Mapping[str, date]
    stood: Mapping[str, Job]

    def schedule(self) -> Schedule:
        tasks, budget = self.work.tasks, self.config.plan.budget
        placing = place_jobs(self._problem, np.array([self._standing(task.work) for task in tasks], dtype=np.int64))
        jobs = sorted(self._jobs(placing.slot), key=lambda job: (job.at, name_key(job.asset), job.component or ""))
        deferred = [self._defer(row, placing) for row in np.flatnonzero(placing.slot == LEFT_OUT).tolist()]
        deferred.sort(key=lambda one: -(one.delay_cost or 0))
        hours, priced = self._problem.crew_hours, any(task.penalty is not None for task in tasks)
        crew_day = more = more_saving = None
        if priced and len(hours):
            crew_day = saving_with(self._problem, placing, hours + CREW_DAY_HOURS, self._problem.budget)
        if priced and budget is not None:
            short = [one.cost - self._problem.room(placing.slot)[1] for one in deferred if one.limit == "budget"]
            more = float(np.ceil(max(_MORE_BUDGET * budget, min(short, default=0))))
            more_saving = saving_with(self._problem, placing, hours, budget + more) if short else 0.0
        return Schedule(
            as_of=utc_time(self.work.as_of),
            until=utc_time(self.work.until),
            jobs=jobs,
            deferred=[*deferred, *self.work.causes],
            weeks=self.calendar.weeks([(self._day(job.at), job) for job in jobs]),
            cost=sum((job.cost for job in jobs), 0.0),
            budget=budget,
            crew_day_saving=crew_day,
            more_budget=more,
            more_budget_saving=more_saving,
            notes=self._notes(),
        )

    def _standing(self, work: Work) -> int:
        slot = self.calendar.find(work, self._day(self.stood[work.id].at)) if work.id in self.stood else None
        return LEFT_OUT if slot is None else slot

    def _day(self, moment: datetime) -> date:
        return moment.astimezone(self.config.zone).date()

    def _due(self, work: Work) -> datetime:
        return max(filter(None, (work.due_at, utc_time(self.work.as_of))))

    @cached_property
    def _seated(self) -> tuple[dict[str, int], dict[str, str]]:
        return self.calendar.seat_pins([task.work for task in self.work.tasks], self.pins)

    @cached_property
    def _limited(self) -> bool:
        settings = self.config.plan
        return settings.crew_hours is not None or settings.budget is not None or bool(settings.windows)

    @cached_property
    def _starts(self) -> list[datetime]:
        """When work is done in each slot, unless it has a time of its own there."""
        now = utc_time(self.work.as_of)
        return [max(noon(slot.first, self.config), now) for slot in self.calendar.slots]

    def _own_times(self, work: Work) -> dict[int, datetime]:
        """Give the slots in which the work has a time of its own: the plan's, the one that it had, or its pin's."""
        times = [self._due(work), *([self.stood[work.id].at] if work.id in self.stood else [])]
        times += [noon(self.pins[work.id], self.config)] if work.id in self._seated[0] else []
        slots = self.calendar.slots
        days = [(self._day(at), at) for at in times]
        return {n: at for day, at in days for n, slot in enumerate(slots) if slot.first <= day < slot.end}

    def _penalty(self, task: Task, seconds: Floats) -> Floats:
        """Price doing a task this long after the as-of."""
        off: Floats = np.abs(seconds - (self._due(task.work).timestamp() - self.work.as_of)) / DAY
        if task.penalty is None:
            return _UNPRICED * self._size(task.work) * off
        own: Floats = np.interp(seconds / DAY, np.arange(len(task.penalty)), task.penalty)
        return own + _NUDGE * self._size(task.work) * off

    def _size(self, work: Work) -> float:
        return work.cost or self._usual_price

    @cached_property
    def _usual_price(self) -> float:
        return median([task.work.cost for task in self.work.tasks if task.work.cost] or [100.0])

    @cached_property
    def _problem(self) -> Jobs:
        tasks, slots, settings = self.work.tasks, self.calendar.slots, self.config.plan
        machine = np.unique([name_key(task.work.asset) for task in tasks], return_inverse=True)[1]
        stop_cost = np.full(machine.max(initial=-1) + 1, np.inf)
        np.minimum.at(stop_cost, machine, [task.stop_cost * self._limited for task in tasks])
        starts = np.array([*(at.timestamp() for at in self._starts), self.work.until + BEYOND]) - self.work.as_of
        cost, promised, takes = np.empty((len(tasks), len(slots) + 1)), 0.0, {}
        for row, task in enumerate(tasks):
            work, seconds = task.work, starts.copy()
            for slot, at in self._own_times(work).items():
                seconds[slot] = max(at.timestamp() - self.work.as_of, 0)
            own = self._penalty(task, seconds)
            own[-1] += stop_cost[machine[row]]
            if (work.area, work.needs_window) not in takes:
                takes[work.area, work.needs_window] = np.array([*(slot.takes(work) for slot in slots), True])
            allowed = takes[work.area, work.needs_window].copy()
            allowed[:-1] &= work.price is not None or settings.budget is None
            day = self._day(self.stood[work.id].at) if work.id in self.stood else None
            if work.id in self._seated[0]:
                day, allowed = self.pins[work.id], np.arange(len(own)) == self._seated[0][work.id]
            elif day and self.calendar.find(work, day) is not None:
                moves = np.array([*(not slot.first <= day < slot.end for slot in slots), True])
                due = self._due(work).timestamp()
                if abs(self.stood[work.id].at.timestamp() - due) <= _WOBBLE * (due - self.work.as_of):
                    own[~moves] = own[:-1].min()
                own += settings.min_saving * self._size(work) * moves
            promised += work.labour_hours * (day is not None and monday(day) == self.calendar.mondays[0])
            cost[row] = np.where(allowed, own, np.inf)
        hours, price = (np.array([getattr(task.work, name) for task in tasks]) for name in ("labour_hours", "cost"))
        limits = self.calendar.hours_left(promised), np.inf if settings.budget is None else settings.budget
        return Jobs(cost[:, :-1], cost[:, -1], hours, price, machine, stop_cost, self.calendar.draws, *limits)

    def _jobs(self, slot_of: Ints) -> list[Job]:
        """Date the jobs. Under limits, those of one asset in one slot share a day: a pinned one's, or the longest's."""
        tasks, seats = self.work.tasks, self._seated[0]
        placed = [(task, slot) for task, slot in zip(tasks, slot_of.tolist(), strict=True) if slot != LEFT_OUT]
        placed.sort(key=lambda one: (one[0].work.id not in seats, -one[0].work.labour_hours))
        together = Counter((task.work.asset, slot) for task, slot in placed)
        shared: dict[tuple[str, int], datetime] = {}
        jobs = []
        for task, slot in placed:
            work, before = task.work, self.stood.get(task.work.id)
            own = self._own_times(work).get(slot, self._starts[slot])
            first = shared.setdefault((work.asset, slot), own)
            at = first if self._limited and work.id not in seats else own
            jobs.append(
                Job(
                    **self._fields(task, at),
                    at=at,
                    pinned=work.id in seats,
                    in_window=self.calendar.slots[slot].window is not None,
                    timing=self._timing(work, at, slot, grouped=together[work.asset, slot] > 1),
                    revision=before.revision + (self._day(before.at) != self._day(at)) if before else 0,
                )
            )
        return jobs

    def _fields(self, task: Task, at: datetime) -> dict[str, Any]:
        """Give the work's fields, with what a week's delay from this time costs."""
        if task.penalty is None:
            return asdict(task.work)
        day = max(at.timestamp() - self.work.as_of, 0) / DAY
        now, later = np.interp([day, day + 7], np.arange(len(task.penalty)), task.penalty)
        return asdict(task.work) | {"delay_cost": max(float(later - now), 0.0)}

    def _timing(self, work: Work, at: datetime, slot: int, *, grouped: bool) -> str:
        due, before = self._day(self._due(work)), self.stood.get(work.id)
        weeks = (monday(self._day(at)) - monday(due)).days // 7
        if not weeks:
            return ""
        had = before.timing.partition(": ")[2].rstrip(".") if before and not before.pinned else ""
        cases = (
            (work.id in self._seated[0], "it is pinned"),
            (self.calendar.slots[slot].window is not None, "to be in the shutdown"),
            (grouped and self._limited, "to go with the asset's other work"),
            (before and before.at == at, had or "it keeps the date that it had"),
            (self.calendar.crews, "for the crew's hours"),
        )
        why = next((f": {text}" for holds, text in cases if holds), "")
        return f"{show_count(abs(weeks), 'week')} {'after' if weeks > 0 else 'before'} {show_week(due)}{why}."

    def _defer(self, row: int, placing: Placing) -> Deferred:
        task = self.work.tasks[row]
        limit, why = self._stopped_by(row, placing)
        fields = self._fields(task, self._due(task.work))
        fields["reason"] = f"{why} {task.work.reason}"
        return Deferred(**fields, limit=limit)

    def _stopped_by(self, row: int, placing: Placing) -> tuple[Limit, str]:
        work, jobs = self.work.tasks[row].work, self._problem
        money, useful = jobs.room(placing.slot)[1], jobs.cost[row] <= jobs.left_out[row]
        if not any(slot.takes(work) for slot in self.calendar.slots):
            where = f"for {work.area}" if work.area else "for the whole plant"
            coming = (slot.window.areas or () for slot in self.calendar.slots if slot.window)
            others = list(dict.fromkeys(area for areas in coming for area in areas))
            where += f", only for {show_names(others)}" if others else ""
            return "window", f"It needs a shutdown, and there is no window {where}: add one under [[plan.windows]]."
        if work.price is None and np.isfinite(jobs.budget):
            return "budget", f"It has no price, so it can't be held to the budget: set {work.missing[0]}."
        most = jobs.room(np.full(len(jobs.hours), LEFT_OUT))[0][np.isfinite(jobs.cost[row])].max()
        hours = show_number(work.labour_hours)
        if work.labour_hours > most:
            return (
                "crew",
                f"It takes {hours} h, and the crew has at most {show_number(most)} h at a time: raise crew_hours.",
            )
        if work.cost > money:
            left = f"{show_number(max(round(money), 0))} of the budget of {show_number(jobs.budget)} is left"
            return "budget", f"It costs {show_number(work.cost)}, and {left}."
        if work.needs_window and not useful.any():
            return "window", "Its shutdown windows come so early that waiting for a later one costs less."
        when = "shutdown" if work.needs_window else "week"
        return "crew", f"The crew has no {when} with {hours} h left where it would pay."

    def _notes(self) -> list[str]:
        works, notes = [task.work for task in self.work.tasks], []
        for work in works:
            if why := self._seated[1].get(work.id):
                notes.append(f"The pin of {work.asset} ({work.task}) is not kept. {why}")
        for key in dict.fromkeys(key for work in works for key in work.missing):
            names = show_names(list(dict.fromkeys(work.asset for work in works if key in work.missing)))
            lack = (
                f"is taken to need {USUAL_HOURS[key]:g} h" if key in USUAL_HOURS else "has no price, and is in no sum"
            )
            notes.append(f"Work on {names} {lack}: set {key}.")
        return notes
