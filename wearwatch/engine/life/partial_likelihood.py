"""Cox's partial likelihood and its maximum, for a stack of samples that are padded to one size."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Literal, NamedTuple, Self

import numpy as np

from wearwatch.support.arrays import Bools, Floats, Ints, sum_by

_MOST_STEPS = 100
_SMALLEST_GAIN = 1e-10
_WIDEST_LOG_HAZARD = 500.0


class Flaw(IntEnum):
    """Why a column has no estimate."""

    NONE = 0
    NO_FAILURES = 1
    CONSTANT = 2
    REDUNDANT = 3
    UNBOUNDED = 4


class Maximum(NamedTuple):
    """By sample and column. A sample with a flaw has it in one column, and has no estimates."""

    coefficient: Floats
    se: Floats
    flaw: Ints


class Stack(NamedTuple):
    """By sample and life, shortest life first. A life that is suspended at a failure's time is still at risk then."""

    columns: Floats
    """Centred and divided by `unit`, with the column as the last axis; 0 in the padding."""
    unit: Floats
    """Each column's standard deviation, or 0 where it is constant."""
    real: Bools
    failed: Bools
    first: Ints
    """The first life of the same length."""
    past: Ints
    """The first life after the failures of the same length."""
    gone: Floats
    """The share of those failures that Efron's rule takes to have come before this one."""
    by_entry: Ints
    """The lives in the order of the ages at which they came into view. It is empty where all did so new."""
    unseen: Ints
    """The first place in that order of a life that was not yet in view at this one's end."""
    seen_from: Ints
    """The number of lives that ended before this one came into view."""

    @classmethod
    def of(cls, samples: Sequence[tuple[Floats, Bools, Floats, Floats]]) -> Self:
        """Stack samples, each of which is its times, failure flags, as many columns as the others, and entries."""
        sizes = np.array([len(time) for time, *_ in samples])
        place = np.arange(sizes.max() + 1)
        real = place < sizes[:, None]
        time, failed = np.full(real.shape, np.inf), np.zeros_like(real)
        columns = np.zeros((*real.shape, samples[0][2].shape[1]))
        entry = np.zeros(real.shape)
        time[real], failed[real], columns[real], entry[real] = map(np.concatenate, zip(*samples, strict=True))
        sample, order = np.arange(len(sizes))[:, None], np.lexsort((~failed, time))
        time, failed, columns, entry = (
            time[sample, order],
            failed[sample, order],
            columns[sample, order],
            entry[sample, order],
        )
        late: list[Ints] = [order[:, :0]] * 3
        if entry.any():
            entry = np.minimum(entry, np.nextafter(time, 0))
            late = [np.argsort(entry), _count_below(np.sort(entry), time), _count_below(time, entry, "right")]

        centred = (columns - columns.sum(axis=1, keepdims=True) / sizes[:, None, None]) * real[..., None]
        unit = np.sqrt((centred**2).sum(axis=1) / sizes[:, None])
        unit = np.where(unit > 1e-12 * np.abs(columns).max(axis=1), unit, 0)
        first = np.maximum.accumulate(place * (time != np.roll(time, 1, axis=1)), axis=1)
        tied = _add_at(first, 1.0 * failed)[sample, first].astype(np.int64)
        gone = np.where(failed, (place - first) / tied, 0)
        return cls(
            np.where(unit[:, None] > 0, centred / unit[:, None], 0),
            unit,
            real,
            failed,
            first,
            first + tied,
            gone,
            *late,
        )

    def take(self, samples: Ints | Bools) -> Self:
        """Keep only these samples."""
        return type(self)._make(values[samples] for values in self)

    def at(self, point: Floats, used: Bools) -> tuple[Floats, Floats, Floats]:
        """Compute the log-likelihood, its gradient and the information. A column that is not `used` feels no pull."""
        columns, failed, sample = self.columns * used[:, None], self.failed, np.arange(len(point))[:, None]
        log_hazard = np.einsum("slc,sc->sl", columns, point)
        log_hazard -= log_hazard.max(axis=1, keepdims=True)
        hazard = np.exp(log_hazard) * self.real
        weighted = np.concatenate((hazard[..., None], hazard[..., None] * columns), axis=2)
        later, gone = np.cumsum(weighted[:, ::-1], axis=1)[:, ::-1], self.gone[..., None]
        at_risk = (1 - gone) * later[sample, self.first] + gone * later[sample, self.past]
        if self.by_entry.size:
            waiting = np.cumsum(weighted[sample, self.by_entry[:, ::-1]], axis=1)[:, ::-1]
            at_risk -= np.pad(waiting, ((0, 0), (0, 1), (0, 0)))[sample, self.unseen]
        share = np.where(failed, 1 / at_risk[..., 0], 0)
        mean = at_risk[..., 1:] * share[..., None]
        exposure = np.cumsum(_add_at(self.first, (1 - self.gone) * share) + _add_at(self.past, self.gone * share), 1)
        if self.by_entry.size:
            exposure -= np.pad(np.cumsum(share, axis=1), ((0, 0), (1, 0)))[sample, self.seen_from]

        loglik = np.where(failed, log_hazard + np.log(share), 0).sum(axis=1)
        score = (columns * failed[..., None] - mean).sum(axis=1)
        spread = (columns * (hazard * exposure)[..., None]).swapaxes(1, 2) @ columns
        information = spread - mean.swapaxes(1, 2) @ mean + np.eye(used.shape[1]) * ~used[:, None]
        return np.where(-log_hazard.min(axis=1) <= _WIDEST_LOG_HAZARD, loglik, np.nan), score, information

    def maximise(self, used: Bools) -> Maximum:
        """Fit the `used` columns of each sample, in their own units."""
        flaw, coefficient, se = self._flaws(used), np.full(used.shape, np.nan), np.full(used.shape, np.nan)
        sound = np.flatnonzero(~flaw.any(axis=1))
        stack = self.take(sound)
        point, bounded = stack._climb(used[sound])
        flaw[sound[~bounded], np.argmax(np.abs(point) - ~used[sound], axis=1)[~bounded]] = Flaw.UNBOUNDED
        sound, stack, point = sound[bounded], stack.take(bounded), point[bounded]
        variance = np.diagonal(np.linalg.inv(stack.at(point, used[sound])[2]), axis1=1, axis2=2)
        coefficient[sound], se[sound] = point / stack.unit, np.sqrt(variance) / stack.unit
        return Maximum(coefficient, se, flaw)

    def _flaws(self, used: Bools) -> Ints:
        """Compute the first flaw of each sample that shows before any fit."""
        failures, width = self.failed.sum(axis=1, keepdims=True), used.shape[1]
        information = self.at(np.zeros(used.shape), used)[2]
        weakest = [np.linalg.eigvalsh(information[:, :size, :size])[:, 0] for size in range(1, width + 1)]
        found = {
            Flaw.NO_FAILURES: (failures == 0) & (used.cumsum(axis=1) == used.sum(axis=1, keepdims=True)),
            Flaw.CONSTANT: self.unit == 0,
            Flaw.REDUNDANT: np.column_stack(weakest) < 1e-9 * failures,
        }
        flaws = np.zeros(used.shape, dtype=np.int64)
        for flaw, columns in found.items():
            samples = np.flatnonzero((columns & used).any(axis=1) & ~flaws.any(axis=1))
            flaws[samples, np.argmax(columns & used, axis=1)[samples]] = flaw
        return flaws

    def _climb(self, used: Bools) -> tuple[Floats, Bools]:
        """Run Newton's method with step halving. Return where it ends, and whether that is a maximum."""
        point, step = np.zeros(used.shape), np.zeros(used.shape)
        loglik, score, information = self.at(point, used)
        going = np.arange(len(point))
        for _ in range(_MOST_STEPS):
            inverse = np.linalg.pinv(information[going], 0.0, hermitian=True)
            step[going] = np.einsum("scd,sd->sc", inverse, score[going]) * used[going]
            trying = going = going[(score[going] * step[going]).sum(axis=1) >= _SMALLEST_GAIN]
            if not len(going):
                break
            while len(trying):
                trial = self.take(trying).at(point[trying] + step[trying], used[trying])
                gains = trial[0] >= loglik[trying] - 1e-9 * np.abs(loglik[trying])
                moved, trying = trying[gains], trying[~gains]
                loglik[moved], score[moved], information[moved] = (values[gains] for values in trial)
                point[moved] += step[moved]
                step[trying] /= 2
        # Where the likelihood only levels off, the gain vanishes but the steps don't.
        bounded = np.abs(step).max(axis=1) <= 1e-3
        bounded &= np.ptp(np.einsum("slc,sc->sl", self.columns, point), axis=1) <= _WIDEST_LOG_HAZARD / 2
        bounded[going] = False
        return np.where(bounded[:, None], point + step, point), bounded


def _count_below(ordered: Floats, values: Floats, side: Literal["left", "right"] = "left") -> Ints:
    return np.array([np.searchsorted(*row, side=side) for row in zip(ordered, values, strict=True)])


def _add_at(place: Ints, values: Floats) -> Floats:
    """Sum, in each row, the values that belong at each place."""
    flat = place + place.shape[1] * np.arange(len(place))[:, None]
    return sum_by(flat.ravel(), values.ravel(), place.size).reshape(place.shape)
