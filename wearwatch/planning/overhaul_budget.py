"""What overhauls cost in a year: those of the schedule, or else at the rate of the log."""

import numpy as np

from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.planning.plan_results import OverhaulBudget
from wearwatch.planning.stoppages import watched_spans
from wearwatch.support.arrays import Bools, Floats, first_known, ratio, segment_reduce, sum_by
from wearwatch.support.times import HOUR, YEAR_HOURS
from wearwatch.support.words import known

_BASES = ("schedule", "log", "forecast")


def budget_overhauls(history: History, planned: Bools, forecast_at: Floats) -> list[OverhaulBudget]:
    """Budget the overhauls of the `planned` assets, and of components that have their own. Dearest first.

    An overhaul that is forecast within a year counts once, where neither the schedule nor the log has more.
    """
    events, parts, assets = history.events, history.parts, history.assets
    # Whole assets come first, and their parts after them.
    asset = np.append(np.arange(len(assets)), parts.asset)
    rows = np.flatnonzero(events.kind == Kind.OVERHAUL)
    subject = np.where(history.part[rows] == NONE, history.asset[rows], len(assets) + history.part[rows])

    spans = watched_spans(history)
    years = np.maximum((spans.end - spans.start) / HOUR / YEAR_HOURS, 1)[asset]
    # An overhaul that opens the log ends a time that the log does not cover.
    counted = events.time[rows] > spans.start[history.asset[rows]]
    logged = sum_by(subject, counted, len(asset)) / years

    every, own_every = assets.settings.column("overhaul_every"), parts.settings.column("overhaul_every")
    every = np.append(every, np.where(own_every == every[parts.asset], np.nan, own_every))
    once: Floats = np.append(forecast_at <= history.as_of + YEAR_HOURS * HOUR, np.zeros(len(parts)))
    usual = first_known(YEAR_HOURS / every, logged)
    yearly, basis = np.maximum(usual, once), np.where(once > usual, 2, np.isnan(every))

    own_price, priced = parts.settings.column("overhaul_cost"), ~np.isnan(events.cost[rows])
    price = first_known(
        assets.settings.column("overhaul_cost"), segment_reduce(np.fmax, own_price, parts.offsets, np.nan)
    )
    booked = ratio(sum_by(subject, np.nan_to_num(events.cost[rows]), len(asset)), sum_by(subject, priced, len(asset)))
    # The price of the whole asset's overhaul is not that of one component's.
    inherited = own_price == assets.settings.column("overhaul_cost")[parts.asset]
    cost = first_known(np.append(price, np.where(inherited, np.nan, own_price)), booked)

    names = [None] * len(assets) + parts.names
    lines = [
        OverhaulBudget(
            assets.names[asset[n]],
            names[n],
            _BASES[basis[n]],
            float(yearly[n]),
            known(cost[n]),
            known(yearly[n] * cost[n]),
        )
        for n in np.flatnonzero(planned[asset] & (yearly > 0)).tolist()
    ]
    return sorted(lines, key=lambda line: -(line.yearly_cost or 0))
