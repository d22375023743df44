"""The spares that last the plan's horizon."""

import numpy as np

from wearwatch.config.planning import Plan
from wearwatch.engine.policy.spares import spares_needed
from wearwatch.history.part_weibulls import Verdict
from wearwatch.history.plant_history import History
from wearwatch.planning.plan_results import Spare
from wearwatch.planning.replacement_intervals import Timing
from wearwatch.planning.wear import Wear
from wearwatch.planning.yearly_rates import Rates
from wearwatch.support.arrays import Bools, Floats, Ints, first_known, ratio, sum_by
from wearwatch.support.times import YEAR_HOURS
from wearwatch.support.words import known


def list_spares(
    history: History, parts: Ints, fleet: Ints, demand: tuple[Floats, Floats], settings: Plan
) -> list[Spare]:
    """List the spares of each fleet of these parts that is expected to need any, largest stock first."""
    parts = parts[demand[0][parts] > 0]
    _, first, line = np.unique(fleet[parts], return_index=True, return_inverse=True)
    price = history.parts.settings.column("part_cost")
    mean, variance, spend = (sum_by(line, values[parts], len(first)) for values in (*demand, demand[0] * price))
    stock = spares_needed(mean, settings.service_level, variance)
    spares = []
    for n, (part, assets) in enumerate(zip(parts[first].tolist(), np.bincount(line).tolist(), strict=True)):
        asset = history.parts.asset[part]
        used_on = history.assets.settings[asset].type or history.assets.names[asset]
        cost = known(stock[n] * spend[n] / mean[n])
        spares.append(Spare(used_on, history.parts.names[part], assets, float(mean[n]), int(stock[n]), cost))
    return sorted(spares, key=lambda spare: (-spare.stock, -spare.expected))


def part_demand(
    history: History, wear: Wear, timing: Timing, rates: Rates, age: Floats, dispersion: Floats, horizon_hours: float
) -> tuple[Floats, Floats]:
    """Return the mean and the variance of each part's demand.

    A part that wears out follows its Weibull from its present age. Any other goes on at its recent rate, with the
    log's bursts. Both variances allow for a rate that is known from few failures.
    """
    run, years = horizon_hours * history.use[history.parts.asset], horizon_hours / YEAR_HOURS
    age, limit = np.nan_to_num(age), np.nan_to_num(timing.interval, nan=np.inf)
    scheduled = np.floor((np.minimum(age, limit) + run) / limit)
    at_random = years * np.nan_to_num(rates.renewals + rates.swaps * ~(timing.kept | timing.dropped))
    mean = at_random + scheduled
    variance = at_random * np.maximum(first_known(dispersion, 1.0), 1) * (1 + ratio(years, rates.years, 0))

    modelled: Bools = (wear.verdict == Verdict.WEARS) | (wear.from_maker & ~np.isnan(wear.shape))
    block = modelled & (timing.terms.by != "age") & np.isfinite(limit)
    aged = modelled & ~block
    mean[aged], variance[aged] = timing.terms.take(aged).renewal_count(run[aged], age[aged], limit[aged])
    variance[block] = timing.terms.take(block).renewals(limit[block]) * (run / limit)[block]
    mean[block] = scheduled[block] + variance[block]
    # ln(scale) is known to 1 / (shape · √failures). That moves the count of failures, but hardly that of swaps.
    unsure = modelled & ~wear.from_maker
    with np.errstate(all="ignore"):
        error = mean * (1 - timing.terms.survival(limit)) / (wear.shape * np.sqrt(wear.failures))
    # The parts of a pool share that error, so each also carries its covariance with the others.
    error, sample = np.where(unsure, error, 0), wear.samples.of_part
    return mean, variance + error * sum_by(sample, error)[sample]
