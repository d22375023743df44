"""The power law in closed form (Crow, 1975), for failures of known age on systems watched from new:

β = N / Σ ln(T / t),   W(T) = N · β / T
"""

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.model_fits import FEWEST_FAILURES_FOR_TREND, ROUNDING, ModelFits
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.reasons import Reason, first_reason
from wearwatch.support.arrays import Floats, Ints, segment_reduce, segment_sum
from wearwatch.support.batches import take_segments

_LOG_RANGE = 700.0


def has_closed_form(histories: FailureHistories) -> bool:
    """Tell whether every history is one window from age 0, and every row one failure of known age."""
    one_window = np.array_equal(histories.window_offsets, np.arange(len(histories) + 1))
    return bool(
        one_window and not histories.opens.any() and (histories.count == 1).all() and not histories.is_tally.any()
    )


@np.errstate(all="ignore")
def fit_closed_form(histories: FailureHistories) -> ModelFits:
    """Fit by maximum likelihood the histories that have the closed form."""
    end, failures = histories.closes, np.diff(histories.offsets).astype(np.float64)
    distance = failures * np.log(end) - _log_sums(histories.age, histories.offsets, failures)
    beta = failures / distance
    level = failures * beta / end
    reason = first_reason(
        (~(end > 0), Reason.NEVER_WATCHED),
        (failures == 0, Reason.NO_FAILURES),
        (failures < FEWEST_FAILURES_FOR_TREND, Reason.TOO_FEW_FAILURES),
        (distance == np.inf, Reason.FAILURE_AT_ZERO),
        (distance <= ROUNDING * failures, Reason.ALL_AT_END),
    )
    loglik = failures * (np.log(level) - 2) + distance
    return ModelFits.of(Model.POWER_LAW, level, beta - 1, end, loglik, np.sqrt(2 / failures), reason)


def _log_sums(ages: Floats, offsets: Ints, sizes: Floats) -> Floats:
    """Sum ln t over each sorted segment, as one logarithm of a product, wherever that product stays in range."""
    if not len(ages):
        return np.zeros_like(sizes)
    sums = np.log(segment_reduce(np.multiply, ages, offsets, 1.0))
    lowest = sizes * np.log(ages.take(offsets[:-1], mode="clip"))
    unsafe = np.flatnonzero(~((sums < _LOG_RANGE) & (lowest > -_LOG_RANGE)))
    cuts, rows = take_segments(offsets, unsafe)
    sums[unsafe] = segment_sum(np.log(ages[rows]), cuts)
    return sums
