"""What overhauls do, by the posterior: the age that they take away, the failures avoided, and the cycles to come."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.hypotheses import NORMAL_DRAWS, Hypotheses, Source
from wearwatch.engine.nhpp.bayes.posterior import Posterior
from wearwatch.engine.nhpp.bayes.rates import DATED_REACH
from wearwatch.engine.nhpp.rate_estimate import SHARES, Interval
from wearwatch.support.arrays import Floats, ratio, sum_by

_STEPS = 20
_WORTH_HAVING = 0.85
"""An overhaul has lowered the rate where the failures after it are under this share of what they would have been."""


def restoration(posterior: Posterior) -> Interval:
    """Give the share of its age that an overhaul takes away. Each step of the grid stands for its neighbourhood."""
    evidence, size = posterior.evidence, len(posterior.known)
    cell = np.rint(evidence.share_undone * _STEPS).astype(np.int64) + (_STEPS + 1) * np.arange(size)[:, None]
    weights = sum_by(cell.ravel(), evidence.restoration.ravel(), size * (_STEPS + 1)).reshape(size, _STEPS + 1)
    below = np.cumsum(weights, axis=1) - weights
    # The last step is "as new" itself, and the first "nothing".
    widths = np.append(0, np.append(np.full(_STEPS - 1, 1 / _STEPS), 0))
    found = []
    for share in SHARES:
        place, rows = (below <= share).sum(axis=1) - 1, np.arange(size)
        inside = ratio(share - below[rows, place], weights[rows, place], 0.5).clip(0, 1)
        found.append(place / _STEPS + (inside - 0.5) * widths[place])
    return Interval(*found)


class Avoided(NamedTuple):
    """What the overhaul that began each look's cycle has spared so far; NaN where none began it."""

    failures: Interval
    chance_lowered: Floats


def failures_avoided(posterior: Posterior) -> Avoided:
    """Compare each cycle with the one that the machine would have had at the age that the overhaul took away."""
    held, extent, before = posterior.held, posterior.extent, posterior.evidence.rate_before[:, None]
    low, high, never = extent.entry[:, None], np.maximum(extent.end, extent.entry + 1)[:, None], np.array(np.inf)
    level = held.level * np.exp(NORMAL_DRAWS / np.sqrt(np.maximum(held.gamma_shape, 1)))
    done = level * held.area(held.began + low, held.began + high, never)
    undone = level * held.area(held.before + low, held.before + high, never)
    undone = np.select(
        [held.source == Source.CARRIED, held.source == Source.OWN], [undone, before * (high - low)], done
    )
    spared = (undone - done) * ratio(extent.exposure[:, None], high - low) + 0 * before
    lowered = (done < _WORTH_HAVING * undone).mean(axis=1) + 0 * before[:, 0]
    return Avoided(Interval(*np.quantile(spared, SHARES, axis=1)), lowered)


@dataclass(frozen=True)
class SettledCycle:
    """The cycle into which overhauls at a fixed interval T settle: from the virtual age T·(1 − r)/r to T/r."""

    held: Hypotheses
    restoration: Floats
    furthest: Floats

    @classmethod
    def of(cls, posterior: Posterior, restoration: Floats) -> "SettledCycle":
        """Make the cycle of overhauls with this restoration r."""
        own = np.where(posterior.held.source == Source.OWN, DATED_REACH * posterior.extent.end[:, None], np.inf)
        return cls(posterior.held, np.maximum(restoration, 0.02)[:, None], own)

    def rate(self, interval: Floats) -> Floats:
        last, kept = interval[:, None] / self.restoration, 1 - self.restoration
        first, final = (self.held.height(np.minimum(age, self.furthest)) for age in (kept * last, last))
        return np.asarray((self.held.level * (final - kept * first) / self.restoration).mean(axis=1))

    def expected(self, interval: Floats) -> Floats:
        last = interval[:, None] / self.restoration
        return np.asarray(
            (self.held.level * self.held.area((1 - self.restoration) * last, last, self.furthest)).mean(axis=1)
        )


@dataclass(frozen=True)
class NextCycle:
    """The cycle that would follow an overhaul now."""

    settled: SettledCycle
    began: Floats

    @classmethod
    def of(cls, posterior: Posterior, restoration: Floats) -> "NextCycle":
        """Make the cycle after an overhaul with this restoration."""
        age = posterior.held.began + posterior.extent.end[:, None]
        return cls(SettledCycle.of(posterior, restoration), (1 - restoration[:, None]) * age)

    def rate(self, age: Floats) -> Floats:
        held, furthest = self.settled.held, self.settled.furthest
        return np.asarray((held.level * held.height(np.minimum(self.began + age[:, None], furthest))).mean(axis=1))

    def expected(self, age: Floats) -> Floats:
        held, furthest = self.settled.held, self.settled.furthest
        return np.asarray((held.level * held.area(self.began, self.began + age[:, None], furthest)).mean(axis=1))


def greatest_age(posterior: Posterior) -> Floats:
    """Give the greatest virtual age that each machine has reached."""
    held = posterior.held
    return np.asarray(np.maximum(held.began + posterior.extent.end[:, None], held.before).max(axis=1))


def chance_of_aging(posterior: Posterior) -> Floats:
    """Give the chance that the rate has visibly risen with age at some time, in this cycle or before."""
    held, oldest = posterior.held, greatest_age(posterior)[:, None]
    risen = held.height(oldest + 0 * held.began) > 1.25 * held.height(0.3 * oldest + 0 * held.began)
    return np.asarray((risen & shapes.RISES[held.shape]).mean(axis=1))
