"""The rule of Srivastava & Mondal (2014): regress each period's failure rate on age, and take the highest R².

ln W on ln T is the power law, W on T the linear model, and ln W on T the log-linear one, with T the period's end.
Periods without failures have no logarithm and are left out of those two fits, which biases them upward.
"""

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.model_fits import ModelFits, RateFits
from wearwatch.engine.nhpp.periods import PeriodRates, period_numbers, period_rates
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.reasons import Reason, first_reason
from wearwatch.engine.regression import all_equal, fit_lines
from wearwatch.support.arrays import Floats, Ints, segment_reduce, segment_sum
from wearwatch.support.batches import blocks, joined, keep_elements, spread

_FEWEST_PERIODS = 3
_MOST_PERIODS = 1_000_000
_PERIODS_A_BLOCK = 100_000


@np.errstate(all="ignore")
def fit_least_squares(histories: FailureHistories, period: Floats | float) -> RateFits:
    """Fit the three trends to each history's whole periods. `period` is in the unit of the ages, one or one each."""
    lengths = np.broadcast_to(np.asarray(period, dtype=np.float64), len(histories))
    skipped, numbers = period_numbers(histories, lengths)
    watched = histories.exposure > 0
    refused = first_reason((~watched, Reason.NEVER_WATCHED), (numbers > _MOST_PERIODS, Reason.TOO_MANY_PERIODS))
    periods = np.where((refused == 0) & (numbers > 0), numbers, 0).astype(np.int64)
    index = np.arange(len(histories))
    parts = []
    for block in blocks(periods + 1, _PERIODS_A_BLOCK):
        rates = period_rates(histories.take(index[block]), lengths[block], skipped[block], periods[block])
        parts.append(regress_rates(rates, refused[block]))
    return joined(parts)


@np.errstate(all="ignore")
def regress_rates(rates: PeriodRates, refused: Ints) -> RateFits:
    """Fit the models to these periods. The constant rate has an R² of 0, and stands where no trend does better."""
    offsets, rate = rates.offsets, rates.count / rates.exposure
    span = segment_reduce(np.maximum, rates.age, offsets, np.nan)
    age, failures = rates.age / spread(span, offsets), segment_sum(rates.count, offsets)
    reason = first_reason(
        (refused > 0, refused),
        (np.diff(offsets) < _FEWEST_PERIODS, Reason.TOO_FEW_PERIODS),
        (failures <= 0, Reason.NO_FAILURES),
    )
    filled, rows = keep_elements(offsets, rate > 0)
    linear_reason = first_reason((reason > 0, reason), (all_equal(offsets, rate), Reason.EQUAL_RATES))
    log_reason = first_reason(
        (reason > 0, reason),
        (np.diff(filled) < _FEWEST_PERIODS, Reason.TOO_FEW_FILLED_PERIODS),
        (all_equal(filled, rate[rows]), Reason.EQUAL_RATES),
    )
    log_rate = np.log(rate[rows])
    power = fit_lines(filled, np.log(age[rows]), log_rate)
    linear = fit_lines(offsets, age - 1, rate)
    exponential = fit_lines(filled, age[rows] - 1, log_rate)
    power_reason = first_reason((log_reason > 0, log_reason), (power.slope <= -1, Reason.FALLS_TOO_FAST))

    def fits(model: Model, level: Floats, growth: Floats, r_squared: Floats, why: Ints) -> ModelFits:
        return ModelFits.of(model, level, growth, span, r_squared, np.full_like(span, np.nan), why)

    zeros = np.zeros_like(span)
    models = [
        fits(Model.CONSTANT, failures / segment_sum(rates.exposure, offsets), zeros, zeros, reason),
        fits(Model.POWER_LAW, np.exp(power.intercept), power.slope, power.r_squared, power_reason),
        fits(Model.LINEAR, linear.intercept, linear.slope, linear.r_squared, linear_reason),
        fits(Model.LOG_LINEAR, np.exp(exponential.intercept), exponential.slope, exponential.r_squared, log_reason),
    ]
    return RateFits.choose(models, [model.score for model in models])
