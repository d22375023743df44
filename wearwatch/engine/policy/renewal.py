"""The renewal function of a Weibull life, and the policies that replace on the calendar whatever a part's age.

A life is put on an even grid in a way that keeps its mean, and sums of lives are summed as a geometric series of
their Fourier transform. Every argument is a number or an array, and arrays are broadcast.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwatch.engine.policy.replacement import Replacement, as_floats, best_of, mean_life
from wearwatch.support.arrays import Floats

_STEPS = 512
_COUNT_STEPS = 128
_PADDING = 4
_DAMPING = 6.0  # e-folds across the grid; the padding then leaves e⁻²⁴ to wrap around
_ROWS_AT_ONCE = 256
_LONGEST_BLOCK = 3.0  # in scales
_ZOOMS = 12
_MANY_LIVES = 20

Spectrum = NDArray[np.complex128]


def renewal_function(time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """Solve M(t) = F(t) + ∫₀ᵗ M(t − u) dF(u), the expected failures by `time` of a part renewed on failure."""
    time, shape, scale = as_floats(time, shape, scale)
    mean, variance = _life_moments(shape, scale, np.inf)
    with np.errstate(all="ignore"):
        near = _by_rows(lambda end, shape: _renewal_curves(end, shape)[:, -1:], time / scale, shape)[0]
        far = time / mean + (variance / mean**2 - 1) / 2
    return np.where(time > _MANY_LIVES * np.maximum(mean, variance / mean), far, np.where(time <= 0, 0.0, near))


def block_replacement(
    shape: ArrayLike, scale: ArrayLike, preventive_cost: ArrayLike, failure_cost: ArrayLike
) -> Replacement:
    """Find the interval that minimises (Cp + Cf·M(T)) / T: replace every T, and on failure in between."""
    return _best_block(*as_floats(shape, scale, preventive_cost, failure_cost, 0.0))


def least_downtime(
    shape: ArrayLike, scale: ArrayLike, preventive_time: ArrayLike, failure_time: ArrayLike
) -> Replacement:
    """Find the interval that minimises (Tp + Tf·M(T)) / (T + Tp). The rates of the result are shares of time down."""
    return _best_block(*as_floats(shape, scale, preventive_time, failure_time, preventive_time))


def renewal_count(
    horizon: ArrayLike, shape: ArrayLike, scale: ArrayLike, *, age: ArrayLike = 0.0, limit: ArrayLike = np.inf
) -> tuple[Floats, Floats]:
    """Compute the mean and the variance of the new parts needed within `horizon`.

    The part in place is `age` old. Each is replaced on failure or at age `limit`: at once, if it is past that.
    """
    horizon, shape, scale, age, limit = as_floats(horizon, shape, scale, age, limit)
    life, spread = _life_moments(shape, scale, limit)
    with np.errstate(all="ignore"):
        near = np.minimum(horizon, _MANY_LIVES * life)
        mean, variance = _by_rows(_count_moments, near / scale, shape, age / scale, limit / scale)
        beyond = (horizon - near) / life
        return np.where(horizon <= 0, 0.0, mean + beyond), np.where(
            horizon <= 0, 0.0, variance + beyond * spread / life**2
        )


def _life_moments(shape: Floats, scale: Floats, limit: ArrayLike) -> tuple[Floats, Floats]:
    # The square of a Weibull life is Weibull too, with half the shape.
    mean = mean_life(shape, scale, limit)
    return mean, np.maximum(mean_life(shape / 2, scale**2, np.square(limit)) - mean**2, 0)


def _by_rows(work: Callable[..., Floats], *columns: Floats) -> Floats:
    """Apply `work` to the distinct rows of the columns, a few at a time. Its results come back along the first axis."""
    distinct, back = np.unique(np.stack([column.ravel() for column in columns], axis=1), axis=0, return_inverse=True)
    chunks = np.array_split(distinct, len(distinct) // _ROWS_AT_ONCE + 1)
    results = np.concatenate([work(*chunk.T[:, :, None]) for chunk in chunks])
    return results[back.ravel()].T.reshape(results.shape[1], *columns[0].shape)


def _masses(survival: Floats) -> Floats:
    """Compute the chance of each grid point, from the mean chance to survive in each step."""
    return -np.diff(survival, prepend=1.0)


def _mean_survival(end: Floats, shape: Floats, steps: int, limit: Floats | float = np.inf) -> Floats:
    grid = end / steps * np.arange(steps + 2)
    return np.diff(mean_life(shape, 1.0, np.minimum(grid, limit))) * steps / end


def _damping(points: int) -> Floats:
    return np.exp(-_DAMPING * np.arange(points) / points)


def _transform(masses: Floats) -> Spectrum:
    points = masses.shape[1]
    return np.fft.rfft(masses * _damping(points), _PADDING * (points - 1))


def _cumulate(spectrum: Spectrum, points: int) -> Floats:
    """Compute the mass up to each grid point, half of whose own mass lies beyond it."""
    masses = np.fft.irfft(spectrum)[:, :points] / _damping(points)
    return np.asarray(masses.cumsum(axis=1) - masses / 2)


def _renewal_curves(end: Floats, shape: Floats) -> Floats:
    """Compute M on an even grid up to `end`, in scales."""
    first = -np.expm1(-((end / _STEPS * np.arange(_STEPS + 1)) ** shape))
    return renewals_on_grid(first, _mean_survival(end, shape, _STEPS))


def renewals_on_grid(failed: Floats, survival: Floats) -> Floats:
    """Compute M at the points of an even grid, from F there and the mean of R in the step after each.

    The first failure is exact; only later ones use the grid.
    """
    life = _transform(_masses(survival))
    return np.asarray(failed + np.maximum(_cumulate(life**2 / (1 - life), failed.shape[1]), 0))


def _count_moments(end: Floats, shape: Floats, age: Floats, limit: Floats) -> Floats:
    step = end / _COUNT_STEPS
    starts = age + step * np.arange(_COUNT_STEPS + 1)
    in_service = np.clip((limit - starts) / step, 0, 1)
    first = in_service * np.exp(age**shape - (starts + in_service * step / 2) ** shape)
    return count_on_grid(first, _mean_survival(end, shape, _COUNT_STEPS, limit))


def count_on_grid(first_survival: Floats, survival: Floats) -> Floats:
    """Compute the mean and variance of the renewals by a grid's last point, as two columns.

    The arguments are the mean survival in each step of the part in place, and of a new one.
    """
    first, life = _transform(_masses(first_survival)), _transform(_masses(survival))
    mean = _cumulate(first / (1 - life), survival.shape[1])[:, -1]
    square = _cumulate(first * (1 + life) / (1 - life) ** 2, survival.shape[1])[:, -1]
    return np.maximum(np.stack([mean, square - mean**2], axis=1), 0)


def _best_block(shape: Floats, scale: Floats, planned: Floats, failure: Floats, pause: Floats) -> Replacement:
    with np.errstate(all="ignore"):
        valid = (shape > 0) & (scale > 0) & (planned > 0) & (failure >= 0)
        interval, rate = _by_rows(_search_block, shape, planned / failure, pause / scale)
        never = np.where(valid, failure / mean_life(shape, scale), np.nan)
        return best_of(interval * scale, rate * failure / scale, never, (shape > 1) & (interval < _LONGEST_BLOCK))


def _search_block(shape: Floats, ratio: Floats, pause: Floats) -> Floats:
    """Compute the cheapest point of a grid that closes in on it, refined by a parabola through its neighbours."""
    rows = np.arange(len(shape))[:, None]
    end = np.full_like(shape, _LONGEST_BLOCK)
    curves = np.empty((len(shape), _STEPS + 1))
    coarse = np.ones(len(shape), dtype=bool)
    for _ in range(_ZOOMS):
        curves[coarse] = _renewal_curves(end[coarse], shape[coarse])
        step = end / _STEPS
        rates = (ratio + curves) / (step * np.arange(_STEPS + 1) + pause)
        best = 1 + np.nan_to_num(rates[:, 1:], nan=np.inf).argmin(axis=1)[:, None]
        coarse = (best[:, 0] < _STEPS // 8) & (ratio[:, 0] > 0) & (shape[:, 0] > 1)
        if not coarse.any():
            break
        end = np.where(coarse[:, None], 2 * (best + 1) * step, end)
    before, at, after = rates[rows, np.minimum(best + np.arange(-1, 2), _STEPS)].T[:, :, None]
    shift = np.where(best < _STEPS, np.clip((before - after) / (2 * (before - 2 * at + after)), -1, 1), 0)
    return np.hstack([(best + shift) * step, at - (before - after) * shift / 4])
