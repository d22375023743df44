"""Rates that follow no curve: one that wanders around its mean, and one that steps up.

With S the failures so far and Y the exposure, both faded by exp(−age / τ), a wandering rate is m · (k + S) / (k + m·Y)
for the mean rate m. Each pair of a memory τ and a pull k is one filter, scored by how well it predicted each bin from
those before it. The first filter never moves, and is the constant rate.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwatch.engine.nhpp.bayes.gamma import Level, log_of, merge, normalised
from wearwatch.engine.nhpp.bayes.timelines import Timelines
from wearwatch.support.arrays import Floats, Ints

_MEMORY = np.array([1e6, 3, 9, 9, 27, 27, 80], dtype=np.float32)
"""In widths of the newest bins, which on most plants are weeks."""
_PULL = np.array([1e9, 2.5, 1.5, 7, 1.5, 7, 2.5], dtype=np.float32)
"""The mean rate counts as much as this many independent failures."""
PRIOR = np.array([1.5, 1, 1.5, 1.5, 2.5, 4]) / 12
_DOUBTED_FAILURES, _FURTHEST = 2, 3
"""Beyond its first failures, a timeline's rate is taken to be at most this many times the usual one."""

STEP_LAGS = np.array([0, 1, 2.5, 5, 8, 12, 17, 24, 33, 45, 62, 88, 130])
"""How many such widths ago a step may have come."""
_STEP_SPANS = np.gradient(STEP_LAGS)
_STEP_SIZES = ((0.93, 3.0, 4.0), (0.07, 25.0, 1.0))
"""The share, the mean factor and the gamma shape of usual steps and of very large ones."""


class _State(NamedTuple):
    """What the filters hold at some moments. The filters are the first axis."""

    faded_failures: Floats
    faded_exposure: Floats
    failures: Floats
    exposure: Floats
    log_likelihood: Floats

    def level(self, mean: Floats, gamma_shape: Floats) -> Level:
        """Give each filter's rate and its gain over the constant, from a mean rate known this well."""
        pull = _PULL.reshape(-1, *[1] * mean.ndim)
        seen, expected = pull + self.faded_failures, pull + mean * self.faded_exposure
        spread = 1 / seen + (pull / expected) ** 2 / gamma_shape
        return Level(self.log_likelihood - self.log_likelihood[:1], mean * seen / expected, 1 / spread)


class Wander(NamedTuple):
    """The present rate if it only drifts, how long that lasts, and the share of the plant's parts that drift."""

    rate: Floats
    settling: Floats
    share: Floats


class Drifts(NamedTuple):
    """One row for each moment, and one column for each filter that moves."""

    level: Level
    settling: Floats
    """The hours in which the rate is expected to come back toward its mean by a factor of e."""

    def together(self, prior: Floats) -> Wander:
        """Average the filters, given their prior weights among all hypotheses."""
        shares = normalised(self.level.log_weight + log_of(prior))[0]
        return Wander((shares * self.level.mean).sum(axis=1), (shares * self.settling).sum(axis=1), prior.sum(axis=1))


class Steps(NamedTuple):
    """One row for each moment, and one column for each lag."""

    level: Level
    """The rate since the step, and the log of the likelihood ratio to the constant."""
    log_ratio: Floats
    """The log of the likelihood ratio to the drifts that this plant has shown."""
    span: Floats
    """The hours in which a step counts as having this lag."""
    onset: Floats
    before: Floats
    failures: Floats
    exposure: Floats
    failures_before: Floats


@dataclass(frozen=True)
class Filters:
    """The filters, run over all bins of these timelines. `weights` are their prior shares on this plant."""

    timelines: Timelines
    dispersion: Floats
    usual_rate: Floats
    """What each timeline's mean rate is taken to be until it has failed; NaN where nothing is known."""
    width: float
    weights: Floats

    @cached_property
    def path(self) -> Level:
        """The rate that the filters together gave at each edge, knowing only the past. Rows are timelines."""
        state = self._at_edges
        level = state.level(*self._mean(state, np.s_[:, None]))
        shares, total = normalised(level.log_weight + log_of(self.weights)[:, None, None], axis=0)
        mean = (shares * level.mean).sum(axis=0)
        spread = (shares * ((level.mean / mean) ** 2 * (1 + 1 / level.gamma_shape))).sum(axis=0) - 1
        return Level(total, mean, 1 / np.maximum(spread, 1e-6))

    def at(self, line: Ints, age: Floats, mean_rate: Level) -> tuple[Drifts, Steps]:
        """Carry the filters from the last edge on to these ages, and weigh a step at each lag."""
        timelines, share = self.timelines, 1 / self.dispersion[line]
        last = timelines.bin_at(line, age)
        failures = (timelines.failures_by(line, age) - timelines.edge_failures[line, last]) * share
        exposure = (timelines.exposure_by(line, age) - timelines.edge_exposure[line, last] - self._skew[line]) * share
        state = _State(*(values[..., line, last] for values in self._at_edges))
        news = (
            np.maximum(values, 0).astype(np.float32)
            for values in (failures, exposure, age - timelines.edges[line, last])
        )
        state = self._advanced(state, line, *news)

        mean = mean_rate.mean.astype(np.float32)
        level = state.level(mean, mean_rate.gamma_shape.astype(np.float32))
        settling = self.width * _MEMORY[:, None] * (1 + mean * state.faded_exposure / _PULL[:, None])
        drifts = Drifts(Level(*(values[1:].T for values in level)), settling[1:].T)
        null = normalised(level.log_weight + log_of(self.weights)[:, None], axis=0)[1]
        return drifts, self._steps(line, age, state, null)

    def _steps(self, line: Ints, age: Floats, now: _State, null: Floats) -> Steps:
        """Shiryaev's change point: the filters up to an edge, and from there a new constant rate."""
        lines, state = line[:, None], self._at_edges
        wanted = age[:, None] - STEP_LAGS * self.width
        cell = lines * self.timelines.edges.shape[1] + self.timelines.bin_at(lines, wanted)
        gain, before, sureness = (values.take(cell) for values in self.path)
        earlier = state.failures.take(cell)
        failures, exposure = now.failures[:, None] - earlier, now.exposure[:, None] - state.exposure.take(cell)
        gain = gain - now.log_likelihood[0][:, None] + state.log_likelihood[0].take(cell)
        level = merge(
            [
                Level(gain + np.float32(np.log(share)), size * before, 1 / (1 / shape + 1 / sureness)).after(
                    failures, exposure
                )
                for share, size, shape in _STEP_SIZES
            ]
        )
        span = _STEP_SPANS * self.width * (state.exposure.take(cell) > 0) * (wanted > 0)
        onset = self.timelines.edges.take(cell)
        return Steps(level, level.log_weight - null[:, None], span, onset, before, failures, exposure, earlier)

    @cached_property
    def _skew(self) -> Floats:
        """What `exposure_by` shows at the first edge beyond `edge_exposure`."""
        timelines = self.timelines
        return timelines.exposure_by(np.arange(len(timelines)), timelines.edges[:, 0]) - timelines.edge_exposure[:, 0]

    @cached_property
    def _at_edges(self) -> _State:
        timelines, share = self.timelines, 1 / self.dispersion[:, None]
        totals = [(values - values[:, :1]) * share for values in (timelines.edge_failures, timelines.edge_exposure)]
        failures, exposure, widths = (np.diff(values).astype(np.float32) for values in (*totals, timelines.edges))
        fading, mean_fading = self._fading(widths)
        faded = np.zeros((timelines.edges.shape[1], 2, len(_PULL), len(timelines)), dtype=np.float32)
        for edge in range(widths.shape[1]):
            news = np.stack((failures[:, edge], exposure[:, edge]))[:, None] * mean_fading[..., edge]
            faded[edge + 1] = faded[edge] * fading[..., edge] + news
        faded_failures, faded_exposure = np.ascontiguousarray(faded.transpose(1, 2, 3, 0))
        total_failures, total_exposure = (values.astype(np.float32) for values in totals)
        state = _State(faded_failures, faded_exposure, total_failures, total_exposure, np.zeros_like(faded_failures))
        earlier = _State(*(values[..., :-1] for values in state))
        scores = self._predicted(earlier, np.s_[:, None], mean_fading).after(failures, exposure).log_weight
        np.cumsum(scores, axis=-1, out=state.log_likelihood[..., 1:])
        return state

    def _advanced(self, state: _State, line: Ints, failures: Floats, exposure: Floats, width: Floats) -> _State:
        fading, mean_fading = self._fading(width)
        return _State(
            state.faded_failures * fading + failures * mean_fading,
            state.faded_exposure * fading + exposure * mean_fading,
            state.failures + failures,
            state.exposure + exposure,
            state.log_likelihood + self._predicted(state, line, mean_fading).after(failures, exposure).log_weight,
        )

    def _predicted(self, state: _State, line: object, mean_fading: Floats) -> Level:
        """Give each filter's distribution of the mean rate over the next bin."""
        mean, sureness = self._mean(state, line)
        now, pull = state.level(mean, sureness), _PULL.reshape(-1, *[1] * mean.ndim)
        kept = mean_fading**2
        spread = kept / now.gamma_shape + (1 - kept) * (mean_fading / pull + 1 / sureness)
        return Level(np.zeros((), dtype=np.float32), mean + (now.mean - mean) * mean_fading, 1 / spread)

    def _mean(self, state: _State, line: object) -> tuple[Floats, Floats]:
        """Give the mean rate so far, with one failure's worth of the usual rate, and its gamma shape.

        The usual rate gives way to many failures. Else a constant would predict a bad machine worse than any change.
        """
        usual = np.nan_to_num(self.usual_rate, nan=1 / self.width).astype(np.float32)[line]  # type: ignore[call-overload]
        own = np.maximum(state.failures - _DOUBTED_FAILURES, 0) / np.maximum(state.exposure, 1e-3)
        return (1 + state.failures) / (1 / np.maximum(usual, own / _FURTHEST) + state.exposure), 1 + state.failures

    def _fading(self, width: Floats) -> tuple[Floats, Floats]:
        """Give what is left of the past after bins of these widths, and on average of the bin itself."""
        spans = np.clip(width / (np.float32(self.width) * _MEMORY.reshape(-1, *[1] * width.ndim)), 1e-12, 30)
        lost = -np.expm1(-spans)
        return 1 - lost, lost / spans
