"""What a failure and a planned replacement of each part cost: from the config, or else from the log's own figures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.plant_history import History
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Bools, Floats, first_known

_KINDS = (Kind.FAILURE, Kind.REPLACEMENT)


@dataclass(frozen=True)
class Costs:
    """One element for each part; NaN is unknown."""

    failure: Floats
    """With the spare. It is the sum of what is known, and `failure_lacks` says what that leaves out."""
    consequence: Floats
    """Without the spare."""
    replacement: Floats
    failure_hours: Floats
    replacement_hours: Floats
    failure_lacks: dict[str, Bools]
    replacement_lacks: dict[str, Bools]
    """By the key to set."""


def price_parts(history: History) -> Costs:
    """Price every part, from the whole log."""
    means, parts = LoggedMeans(history), np.arange(len(history.parts))
    now = np.full(len(parts), history.as_of)
    return price(history.parts.settings.column, lambda kind, field: means.at(field, parts, now, kind))


def price(setting: Callable[[str], Floats], logged: Callable[[Kind, str], Floats]) -> Costs:
    """Price the costs of some parts, given their settings and the log's mean of a field over events of a kind.

    A failure costs (t + u) · (income + delay) / cycle + damaged · value + fitters · repair hours · rate +
    operators · (t + u) · rate, with t the hours of production lost and u those of setting up, plus the spare.
    """
    failure_hours = first_known(setting("failure_downtime"), logged(Kind.FAILURE, "downtime_hours"))
    swap_hours = first_known(setting("replacement_downtime"), logged(Kind.REPLACEMENT, "downtime_hours"))
    spare, fitters, operators = setting("part_cost"), setting("fitters"), setting("operators")
    labour_rate = first_known(setting("labour_rate"), _positive(setting("running_costs.labour_rate")))
    unit_loss = _sum_known(setting("unit_income"), setting("unit_delay_cost"))
    production_rate = first_known(
        unit_loss / setting("cycle_time"), setting("downtime_rate"), _positive(setting("running_costs.downtime_rate"))
    )
    idle_rate = operators * first_known(setting("operator_rate"), labour_rate)
    hour, setup = _sum_known(production_rate, idle_rate), np.nan_to_num(setting("setup_time"))

    booked = {kind: _positive(logged(kind, "cost")) for kind in _KINDS}

    def work(kind: Kind, hours: Floats) -> Floats:
        """Return the fitters and the spare. A cost in the log already holds both."""
        labour = first_known(fitters * hours, logged(kind, "labour_hours")) * labour_rate
        paid = np.where(np.isnan(fitters * hours * labour_rate), booked[kind], np.nan)
        return first_known(np.maximum(paid, np.nan_to_num(spare)), _sum_known(labour, spare))

    repair_hours = first_known(setting("repair_time"), failure_hours)
    damage = setting("damaged_units") * setting("unit_value")
    repair = work(Kind.FAILURE, repair_hours)
    built = _sum_known(hour * (failure_hours + setup), damage, repair)
    failure, open_sum = first_known(setting("failure_cost"), built), np.isnan(setting("failure_cost"))
    failure_lacks = {
        "failure_cost": np.isnan(built),
        "downtime_rate": np.isnan(production_rate) & np.isnan(unit_loss) & (failure_hours != 0),
        "cycle_time": np.isnan(production_rate) & ~np.isnan(unit_loss),
        "failure_downtime": np.isnan(failure_hours) & (production_rate != 0),
        "unit_value": (setting("damaged_units") > 0) & np.isnan(damage),
        "labour_rate": np.isnan(labour_rate) & ((fitters > 0) | ((operators > 0) & np.isnan(idle_rate))),
        "part_cost": np.isnan(repair),
    }

    # Where a failure is charged for its stop, a planned swap must be too, or it would seem a bargain.
    charged = (hour * failure_hours > 0) | (~open_sum & (hour > 0))
    priced = ~np.isnan(spare) | (booked[Kind.REPLACEMENT] > 0)
    stop = np.where(charged, hour * (swap_hours + setup * (swap_hours > 0)), 0)
    swap = _positive(np.where(priced, work(Kind.REPLACEMENT, swap_hours) + stop, np.nan))
    replacement = first_known(setting("replacement_cost"), swap)
    untimed = priced & np.isnan(stop)
    return Costs(
        failure=failure,
        consequence=np.where(open_sum & (built == spare), np.nan, np.maximum(failure - np.nan_to_num(spare), 0)),
        replacement=replacement,
        failure_hours=failure_hours,
        replacement_hours=swap_hours,
        failure_lacks={
            key: lacks & open_sum & (np.isnan(built) == (key == "failure_cost")) for key, lacks in failure_lacks.items()
        },
        replacement_lacks={
            "replacement_cost": np.isnan(replacement) & ~untimed,
            "replacement_downtime": np.isnan(replacement) & untimed,
        },
    )


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _sum_known(*terms: Floats) -> Floats:
    return np.where(np.isnan(terms).all(axis=0), np.nan, np.nansum(terms, axis=0))
