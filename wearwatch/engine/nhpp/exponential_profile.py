"""The profile likelihood of a rate that is proportional to exp(θx).

With x the age this is the log-linear model, and with x its logarithm the power law. Given θ, the best level makes
the expected failures equal the N seen. What is left to solve is that the failures' mean x equals the mean of x
under the weight exp(θx) over the watched time. A tally's failures stand at that weighted mean over its own span.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wearwatch.support.arrays import Floats, Ints, segment_reduce, segment_sum
from wearwatch.support.batches import spread, take_segments

_SERIES_BELOW = 1e-2


class Moments(NamedTuple):
    """Of x under the weight exp(θx)."""

    log_mass: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class Spans:
    """Each history's intervals of x."""

    offsets: Ints
    low: Floats
    high: Floats

    def each(self, theta: Floats) -> Moments:
        """Give the moments over each interval, given each history's θ."""
        theta = spread(theta, self.offsets)
        width, steepness = self.high - self.low, np.abs(theta)
        drop = steepness * width
        share = -np.expm1(-drop)
        odds = np.exp(-drop) / share
        mass = share / steepness
        inset = 1 / steepness - width * odds
        variance = 1 / steepness**2 - width**2 * odds / share
        flat = np.flatnonzero(drop < _SERIES_BELOW)
        if len(flat):
            slight, short = drop[flat], width[flat]
            mass[flat] = np.where(slight > 0, mass[flat], short)
            inset[flat] = short * (1 / 2 - slight / 12 + slight**3 / 720)
            variance[flat] = short**2 * (1 / 12 - slight**2 / 240)
        peak = np.where(theta >= 0, self.high, self.low)
        return Moments(theta * peak + np.log(mass), peak - np.where(theta >= 0, inset, -inset), variance)

    def together(self, theta: Floats) -> Moments:
        """Give the moments over all the intervals of each history."""
        parts, offsets = self.each(theta), self.offsets
        if (np.diff(offsets) == 1).all():
            return parts
        largest = segment_reduce(np.maximum, parts.log_mass, offsets, np.nan)
        weight = np.exp(parts.log_mass - spread(largest, offsets))
        total = segment_sum(weight, offsets)
        mean = segment_sum(weight * parts.mean, offsets) / total
        squares = parts.variance + (parts.mean - spread(mean, offsets)) ** 2
        return Moments(largest + np.log(total), mean, segment_sum(weight * squares, offsets) / total)

    def take(self, index: Ints) -> Self:
        """Pick the intervals of these histories."""
        offsets, rows = take_segments(self.offsets, index)
        return type(self)(offsets, self.low[rows], self.high[rows])


class Profile(NamedTuple):
    """The likelihood at one θ for each history."""

    kernel: Floats
    """The part of the log-likelihood that depends on θ."""
    score: Floats
    information: Floats
    watched: Moments


@dataclass(frozen=True)
class Tilting:
    """The likelihood equation of each history. x is 0 at the history's end, and negative before."""

    failures: Floats
    exact_sum: Floats
    """The sum of x over the failures of known age."""
    tally_count: Floats
    tallies: Spans
    windows: Spans

    def over_tallies(self, values: Floats) -> Floats:
        """Sum a value of each tally over the tallied failures."""
        return segment_sum(self.tally_count * values, self.tallies.offsets)

    def profile(self, theta: Floats) -> Profile:
        """Give the likelihood, with the best level for each θ."""
        watched = self.windows.together(theta)
        kernel = theta * self.exact_sum - self.failures * watched.log_mass
        score = self.exact_sum - self.failures * watched.mean
        information = self.failures * watched.variance
        if len(self.tally_count):
            tallied = self.tallies.each(theta)
            kernel += self.over_tallies(tallied.log_mass)
            score += self.over_tallies(tallied.mean)
            information -= self.over_tallies(tallied.variance)
        return Profile(kernel, score, information, watched)

    def score(self, theta: Floats) -> tuple[Floats, Floats]:
        """Give the slope of the profile log-likelihood, and the information."""
        profile = self.profile(theta)
        return profile.score, profile.information

    def take(self, index: Ints) -> Self:
        """Pick the equations of these histories."""
        counts = self.tally_count[take_segments(self.tallies.offsets, index)[1]]
        return type(self)(
            self.failures[index], self.exact_sum[index], counts, self.tallies.take(index), self.windows.take(index)
        )
