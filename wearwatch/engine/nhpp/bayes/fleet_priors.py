"""Priors from a group of like timelines: the same component on machines of one type.

A member has the group's one shape, or one of a mixture of shapes, with its own gamma-distributed level. Or it is
unlike the rest, and then neither follows them nor teaches them. No member is part of its own prior.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.gamma import Level, log_of, merge, normalised, weak_level
from wearwatch.engine.nhpp.bayes.timelines import RESTORATION, Sums
from wearwatch.support.arrays import Bools, Floats, Ints, ratio

_FEWEST_FAILURES = 2.0
_KINDS, _KINDS_WEIGHT, _LEAST_UNLIKE = np.array([0.55, 0.2, 0.25]), 2.0, 0.02
"""The prior shares of members that have the one shape, one of the mixture, or are unlike; their weight in members."""
_ABSTAINING = 0.4
_MIXTURE_WEIGHT, _ROUNDS = 3.0, 6
CYCLE_SPREAD, _LEAST_CYCLE_SPREAD = 0.03, 0.005
"""The relative variance of one machine's level from cycle to cycle, until its group shows it, and its floor."""
SPREAD, _SPREAD_WEIGHT, _LEAST_SPREAD = 0.25, 1.5, 0.008
"""The prior variance of the level between members, relative to its square; its weight in members, and its floor."""
_MOST_MEMBERS = 30.0
"""Shapes differ a little between real machines, so no group is surer of its shape than this many members make it."""
_TELLING_FAILURES = 10
"""A timeline with fewer failures counts as part of a member."""
_FURTHEST_DEVIATIONS = 3.5
_USUAL_MEAN = 0.85
"""The chance that a mean rate follows the group's spread of mean rates."""
_HEADROOM = 2.0
"""Most of the others fail less than this many times as often as their group."""


@dataclass(frozen=True)
class Priors:
    """One row for each timeline."""

    usual_rate: Floats
    """The mean rate of the peers, whatever their age; NaN where they say too little."""
    usual_gamma_shape: Floats
    weights: Floats
    """By shape. What they leave of 1 is the chance that the timeline is unlike its group."""
    level: Floats
    gamma_shape: Floats
    age_seen: Floats
    """The greatest age that the peers of its type have usually reached; 0 without a type."""
    cycle_spread: Floats
    restoration: Floats
    """The group's weight on each restoration; all 0 where it has no overhauls to learn from."""

    @classmethod
    def none(cls, size: int) -> Self:
        """Make the priors of timelines without peers."""
        grid = np.ones((size, shapes.COUNT), dtype=np.float32)
        unknown = np.zeros((size, len(RESTORATION)), dtype=np.float32)
        return cls(
            np.full(size, np.nan),
            np.ones(size),
            0 * grid,
            grid,
            grid,
            np.zeros(size),
            np.full(size, CYCLE_SPREAD),
            unknown,
        )

    @property
    def usual(self) -> Level:
        """The prior of the mean rate."""
        return Level(np.zeros(len(self.usual_rate)), self.usual_rate, self.usual_gamma_shape)

    def take(self, rows: Ints) -> Self:
        """Pick these rows."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


class MeanRate(NamedTuple):
    """The posterior of a mean rate, and the share of it that comes from the peers."""

    level: Level
    peer_share: Floats


def mean_rate(failures: Floats, exposure: Floats, usual: Level, threshold: Floats) -> MeanRate:
    """Estimate mean rates that are most likely like the peers', and else lean below the threshold."""
    known = ~np.isnan(usual.mean)
    weak = weak_level(failures, exposure, np.fmin(threshold, _HEADROOM * usual.mean))
    weak = weak._replace(log_weight=weak.log_weight + known * np.log(1 - _USUAL_MEAN))
    like = Level(log_of(known * _USUAL_MEAN), np.where(known, usual.mean, 1), usual.gamma_shape).after(
        failures, exposure
    )
    both = merge([weak, like])
    return MeanRate(both, np.exp(like.log_weight - both.log_weight) * usual.gamma_shape / like.gamma_shape)


class Groups:
    """Weighted sums over each member's group. A member stands for `weight` like it."""

    def __init__(self, group: Ints, weight: Floats) -> None:
        self.group, self.weight = np.unique(group, return_inverse=True)[1], weight.astype(np.float32)
        self._members = sparse.csr_array(
            (self.weight, (self.group, np.arange(len(group)))), shape=(self.group.max(initial=0) + 1, len(group))
        )

    def reweighted(self, factor: Floats | Bools) -> "Groups":
        """Give the same groups with each member's weight multiplied."""
        return Groups(self.group, self.weight * factor)

    def sums(self, values: Floats) -> Floats:
        """Sum over each group. Members are the first axis."""
        return np.asarray(self._members @ values)

    def total(self, values: Floats) -> Floats:
        """Give each member the sum over its whole group."""
        return self.sums(values)[self.group]

    def others(self, values: Floats) -> Floats:
        """Sum over the others in the group."""
        return self.total(values) - values * self.weight.reshape(-1, *[1] * (values.ndim - 1))


class Levels(NamedTuple):
    """How the level is spread, by the whole group and by each member's peers."""

    whole: Level
    peers: Level
    spread: Floats
    spread_weight: Floats


def fit_levels(groups: Groups, failures: Floats, areas: Floats, usual_spread: Floats, fits: Floats) -> Levels:
    """Fit a gamma to the members' levels under each hypothesis, by moments with winsorised counts.

    `fits` is each member's weight under each hypothesis.
    """
    n, own = failures.astype(np.float32)[:, None], groups.group
    members = np.maximum(groups.sums(fits), 1)
    usual = np.full((len(members), 1), SPREAD, dtype=np.float32)
    usual[own, 0] = usual_spread
    telling = (np.minimum(n, 2) + np.float32(1e-3)) * fits
    logs = groups.sums(telling * np.log((n + 0.3) / areas)) / np.maximum(groups.sums(telling), 1e-20)
    level, spread = np.exp(np.clip(logs, -34, 27)), usual
    for _ in range(2):
        expected = np.minimum(level[own] * areas + 1e-9, 1e9)
        trust = 1 / (1 + spread[own] * expected)
        seen = np.minimum(n, expected + 1 + _FURTHEST_DEVIATIONS * np.sqrt(expected / trust))
        say = trust * fits
        counted, exposed = seen * say, areas * say
        counts, exposure = groups.sums(counted), groups.sums(exposed)
        level = _mean_level(counts, exposure)
        excess = groups.sums((np.minimum(np.abs(seen - level[own] * areas), 1e9) ** 2 - seen) * trust * say)
        squares = groups.sums(expected**2 * trust * say)
        squares = np.maximum(squares, 1e-12)
        # No spread is taken to be smaller than half of what these counts could have shown.
        found = np.clip(
            excess / squares + 1 / np.maximum(counts, 1), np.clip(np.sqrt(0.5 / squares), _LEAST_SPREAD, usual), 10
        )
        shown = np.maximum(found, usual) * groups.sums(expected * fits) / members
        weight = (members - 1) * (shown / (1 + shown)) ** 2
        spread = usual * (found / usual) ** (weight / (weight + _SPREAD_WEIGHT))

    def gamma(counts: Floats, exposure: Floats) -> Level:
        unsure = spread[own] + 1 / np.maximum(counts, 0.3)
        return Level(np.zeros((), dtype=np.float32), _mean_level(counts, exposure), 1 / unsure)

    share = groups.weight[:, None]
    peers = gamma(counts[own] - share * counted, exposure[own] - share * exposed)
    return Levels(gamma(counts[own], exposure[own]), peers, spread[own], weight[own])


def _mean_level(counts: Floats, areas: Floats) -> Floats:
    return np.clip(np.maximum(counts, 0.3) / np.maximum(areas, 1e-18), 1e-15, 1e12)


def usual_rates(groups: Groups, sums: Sums, usual_spread: Floats) -> Levels:
    """Fit each group's spread of mean rates. The mean is NaN for a member whose peers have hardly failed."""
    found = fit_levels(
        groups, sums.failures, sums.areas[0, :, :1], usual_spread, np.ones((len(usual_spread), 1), np.float32)
    )
    informed = groups.others(sums.failures) >= _FEWEST_FAILURES
    peers = Level(
        np.zeros(len(informed)), np.where(informed, found.peers.mean[:, 0], np.nan), found.peers.gamma_shape[:, 0]
    )
    return found._replace(peers=peers)


def _votes(groups: Groups, odds: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """Give each member's vote on each hypothesis, and the weight of one vote in its group.

    `odds` is the log likelihood of being like the group over that of being unlike it. An odd member can only abstain.
    """
    voters = groups.total(np.minimum(failures / _TELLING_FAILURES, 1))
    say = np.minimum(1, ratio(_MOST_MEMBERS, voters, 1)).astype(np.float32)[:, None]
    return np.log(_ABSTAINING + np.exp(np.clip(odds, -60, 60))), say


def vote_on_restoration(
    groups: Groups, gains: Floats, own_gain: Floats, prior: Floats, failures: Floats
) -> tuple[Floats, Ints]:
    """Give the peers' weight on each restoration, and the whole group's likeliest.

    `gains` are by restoration, member and shape, and `own_gain` is each member's under the plant's habits.
    """
    odds = (gains.transpose(1, 0, 2) - own_gain.astype(np.float32)[:, None, None]).reshape(len(own_gain), -1)
    votes, say = _votes(groups, odds, failures)
    whole = log_of(prior.ravel()) + groups.total(votes) * say
    peers = normalised(whole - votes * (say * groups.weight[:, None]))[0].reshape(len(odds), len(gains), -1).sum(axis=2)
    return peers, whole.argmax(axis=1) // shapes.COUNT


def learn_priors(groups: Groups, sums: Sums, unlike: Floats, prior: Floats, usual_spread: Floats) -> Priors:
    """Let each member's peers vote on the shape, with the `prior` weights. `sums` are under one restoration.

    `unlike` is the log likelihood of each member by itself, and `groups` give no weight to those of unknown age.
    """
    areas, n = sums.areas[0], sums.failures.astype(np.float32)[:, None]
    gains, prior = sums.without_level()[0][0], prior.astype(np.float32)
    # A member says what level a shape has only as far as its own failures fit that shape.
    fits = np.exp(np.clip((gains - gains.max(axis=1, keepdims=True)) / 2 + 1, -12, 0))
    like, telling = np.ones(len(unlike), dtype=np.float32), np.minimum(sums.failures / _TELLING_FAILURES, 1)
    # The second round leaves out whoever the first found unlike the rest.
    for _ in range(2):
        levels = fit_levels(groups, sums.failures, areas, usual_spread, fits * like[:, None])
        odds = levels.peers.after(n, areas).log_weight + sums.log_heights[0] - unlike.astype(np.float32)[:, None]
        likelihood = np.exp(np.clip(odds, -30, 30))
        kinds, like, shared, mixed = _kinds(groups, likelihood, odds, sums.failures, prior, telling)
    informed = groups.reweighted(like).others(sums.failures) >= _FEWEST_FAILURES
    weights = (kinds[:, :1] * shared + kinds[:, 1:2] * mixed) * (informed * (1 - _LEAST_UNLIKE))[:, None]
    return replace(
        Priors.none(len(unlike)),
        weights=weights.astype(np.float32),
        level=levels.peers.mean,
        gamma_shape=levels.peers.gamma_shape,
    )


def _kinds(
    groups: Groups, likelihood: Floats, odds: Floats, failures: Floats, prior: Floats, telling: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Weigh the shapes as one for all and as a mixture, and see which of the two predicts the members left out.

    The result is the peers' share of each kind of member, each member's chance of being like them, and both weights.
    """
    votes, say = _votes(groups, odds, failures)
    shared = normalised(log_of(prior) + groups.others(votes) * say)[0]
    mixed = np.broadcast_to(prior, likelihood.shape)
    for _ in range(_ROUNDS):
        joint = mixed * likelihood
        mixed = groups.others(joint / (joint.sum(axis=1, keepdims=True) + _ABSTAINING / 4)) + _MIXTURE_WEIGHT * prior
        mixed /= mixed.sum(axis=1, keepdims=True)
    by_kind = np.column_stack([*((own * likelihood).sum(axis=1) for own in (shared, mixed)), np.ones(len(odds))])
    kinds, voters = np.broadcast_to(_KINDS, by_kind.shape), groups.others(telling)[:, None]
    for _ in range(3 * _ROUNDS):
        own = kinds * by_kind / (kinds * by_kind).sum(axis=1, keepdims=True)
        kinds = (groups.others(own * telling[:, None]) + _KINDS_WEIGHT * _KINDS) / (voters + _KINDS_WEIGHT)
    return kinds, (1 - own[:, 2]).astype(np.float32), shared, mixed


def learn_cycle_spread(groups: Groups, failures: Floats, areas: Floats) -> Floats:
    """Estimate how far the level moves from one cycle to the next, from each member's last two under one curve."""
    share, both = ratio(areas[0], areas.sum(axis=0), 0), failures.sum(axis=0)
    chance = both * share * (1 - share)
    trust = 1 / (1 + 2 * CYCLE_SPREAD * chance) ** 2
    excess = np.minimum((failures[0] - both * share) ** 2 - chance, 6 * chance + 0.5 * chance**2)
    seen, weight = groups.others(excess * trust), groups.others(2 * chance**2 * trust)
    prior_weight = _SPREAD_WEIGHT / (2 * CYCLE_SPREAD**2)
    return np.clip((seen + prior_weight * CYCLE_SPREAD) / (weight + prior_weight), _LEAST_CYCLE_SPREAD, 0.5)
