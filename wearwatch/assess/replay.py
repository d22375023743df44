"""Go through a history step by step, deciding at each step on what was known by then."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from wearwatch.assess.decision import Decision, decide
from wearwatch.assess.learning import Lessons, learn
from wearwatch.assess.observations import batches, observe
from wearwatch.config import Config
from wearwatch.errors import ConfigError
from wearwatch.history.cycles import find_cycles
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints, ranges, run_starts
from wearwatch.support.batches import joined, taken
from wearwatch.support.times import DAY

Verdict = TypeVar("Verdict", bound=tuple[Any, ...])
_REGULARLY = 14 * DAY
_LOOKS_AT_ONCE = 500_000
_MOST_STEPS = 1_000_000
_ALONE_GROWTH = 0.015
_CYCLE_GROWTH, _LOG_GROWTH, _SHORT_LESSON = 0.22, 0.05, 10 * DAY


@dataclass(frozen=True)
class Stretch:
    """Some steps in a row, with a look at every part in service at each. Looks are sorted by time and part."""

    history: History
    config: Config
    logged: LoggedMeans
    lessons: Lessons | None
    step: Ints
    """The number of each look's step, counted back from the last of the whole replay."""
    at: Floats
    cycle: Ints
    done: float
    """The share of all steps that is done after these."""

    regular: Bools
    """Whether each look is one of those, two weeks apart, that are always decided."""

    def judge(self, verdict: Callable[[Ints, Decision], Verdict]) -> Verdict:
        """Give every look's verdict: its flags (looks by flags), whether it is near to changing, and anything else.

        While a part has no news its estimate moves slowly and one way. So the regular looks are decided first, and
        those between two of them only if their flags differ, or after a failure if either is near. The others
        repeat the regular look before them.
        """
        cycles = find_cycles(self.history)
        order = np.argsort(self.cycle, kind="stable")
        cycle, at = self.cycle[order], self.at[order]
        starts = run_starts(cycle)
        chosen = starts | np.append(starts[1:], True) | self.regular[order]
        first = self._decide(order[chosen], verdict)
        place, (flags, near) = np.cumsum(chosen) - 1, first[:2]
        changes = np.append((flags[1:] != flags[:-1]).any(axis=1), False)[place]
        doubtful = np.flatnonzero((near | np.roll(near, -1))[place] & ~chosen)
        news = [cycles.rows_until(cycle[doubtful], at[doubtful - back]) for back in (0, 1)]
        changes[doubtful] |= news[0] != news[1]
        between = np.flatnonzero(changes & ~chosen)
        place[between] = len(flags) + np.arange(len(between))
        found = joined([first, self._decide(order[between], verdict)]) if len(between) else first
        source = np.empty_like(place)
        source[order] = place
        return taken(found, source)

    def _decide(self, looks: Ints, verdict: Callable[[Ints, Decision], Verdict]) -> Verdict:
        cycles, once, pieces, order = find_cycles(self.history), self.lessons is not None, [], []
        for places in self._together(looks):
            own = looks[places]
            for block in batches(cycles, self.cycle[own], self.at[own], reads_once=once):
                rows = own[block]
                clock_at = float(self.at[own].max()) if once else None
                seen = observe(self.history, cycles, self.cycle[rows], self.at[rows], clock_at)
                pieces.append(verdict(rows, decide(seen, self.config.monitor, self.logged, self.lessons)))
            order.append(places)
        return joined(pieces) if len(order) == 1 else taken(joined(pieces), np.argsort(np.concatenate(order)))

    def _together(self, looks: Ints) -> list[Ints]:
        """Group the places of the looks that can share a dispersion, which is that of the earliest.

        Without a plant to learn it from, it moves with every failure of a young log, so the groups are short.
        """
        if self.lessons is None or not np.isnan(self.lessons.habits.dispersion):
            return [np.arange(len(looks))]
        group = np.log(np.maximum(self.at[looks] - self.history.began, DAY)) // _ALONE_GROWTH
        return [np.flatnonzero(group == one) for one in np.unique(group)]


def replay(history: History, config: Config, step: float) -> Iterator[Stretch]:
    """Look every `step` seconds, counted back from the as-of. The methods that learn nothing decide every look."""
    cycles, logged = find_cycles(history), LoggedMeans(history)
    count = int((history.as_of - cycles.opens.min(initial=history.as_of)) // step) + 1
    if count > _MOST_STEPS:
        raise ConfigError(f"--step would make {count:,} steps, and the limit is {_MOST_STEPS:,}. Choose a longer one.")
    times = history.as_of - step * np.arange(count)[::-1]
    length, begin = max(1, _LOOKS_AT_ONCE // max(len(history.parts), 1)), 0
    every = max(1, int(_REGULARLY / step)) if config.monitor.method == "bayes" else 1
    while begin < count:
        end = min(begin + max(int(_lessons_last(history, times[begin]) / step), 1), count)
        lessons = learn(history, times[begin], times[end - 1]) if config.monitor.method == "bayes" else None
        for start in range(begin, end, length):
            own = times[start : min(start + length, end)]
            first = np.searchsorted(own, cycles.opens)
            sizes = np.maximum(np.searchsorted(own, cycles.end) - first, 0)
            cycle, place = np.repeat(np.arange(len(cycles)), sizes), ranges(first, sizes)
            order = np.argsort(place, kind="stable")
            if len(order):
                at, back, done = own[place[order]], count - 1 - start - place[order], (start + len(own)) / count
                yield Stretch(history, config, logged, lessons, back, at, cycle[order], done, back % every == 0)
        begin = end


def _lessons_last(history: History, at: float) -> float:
    """Say how long a replay goes by what it learns at this time: until the usual cycle has grown by a share.

    That keeps the number of lessons logarithmic in the log's length. A young log is learned anew as it doubles.
    """
    cycles, known = find_cycles(history), at - history.began
    ages = at - cycles.opens[(cycles.opens <= at) & (at < cycles.end)]
    usual = float(np.median(ages)) if len(ages) else known
    return max(_CYCLE_GROWTH * usual, _LOG_GROWTH * known, min(known, _SHORT_LESSON))
