"""The losses: where downtime and money go, from area down to cause, and month by month."""

from datetime import date, datetime, timedelta

from starlette.responses import Response

from wearwatch.errors import InputError
from wearwatch.history.plant_history import History
from wearwatch.model.events import name_key
from wearwatch.planning.kpi import make_kpis
from wearwatch.planning.kpi_results import Kpis, Loss, Measure
from wearwatch.web.charts.month_charts import month_charts
from wearwatch.web.pages.page_data import asset_history, log_version, plant_history
from wearwatch.web.pages.page_frame import Paging, show_page, varied
from wearwatch.web.visits import Visit

_BARS_A_PAGE = 12
_MEASURES: tuple[Measure, ...] = ("downtime", "cost", "stoppages")
_LEVELS = ("area", "asset", "component")


def show_losses(visit: Visit) -> Response:
    """Show the losses. Within an asset the figures and months are its own, and otherwise the plant's."""
    start, end = _midnight(visit, "from"), _midnight(visit, "to", days_on=1)
    if start is not None and end is not None and start >= end:
        raise InputError("The span ends before it begins. Swap its two dates.")
    by = next((measure for measure in _MEASURES if measure == visit.query.get("by")), None)

    def figures(history: History) -> Kpis:
        return make_kpis(history, visit.config, start, end, pareto_by=by)

    plant = visit.site.cache.get(("kpis", start, end, by), log_version(visit), lambda: figures(plant_history(visit)))
    trail, bars = _drill(plant.pareto, visit)
    asset = next((loss.name for loss in trail if loss.level == "asset"), None)
    kpis = figures(asset_history(visit, asset, visit.now)) if asset else plant
    paging = Paging(visit, len(bars), _BARS_A_PAGE)

    def within(*losses: Loss) -> str:
        path = dict.fromkeys(_LEVELS) | {loss.level: loss.name or "" for loss in losses}
        return varied(visit, **path)

    return show_page(
        visit,
        "losses.html",
        plant=plant,
        kpis=kpis,
        asset=asset,
        last=end - 1 if end and kpis.end and kpis.end.timestamp() >= end else kpis.end,
        trail=trail,
        bars=bars,
        paging=paging,
        within=within,
        charts=month_charts(kpis),
    )


def _drill(bars: list[Loss], visit: Visit) -> tuple[list[Loss], list[Loss]]:
    """Return the bars that lead to those shown, and those. A plant of one area opens on its assets."""
    trail = []
    for level in _LEVELS:
        if level == "area" and len(bars) == 1:
            chosen: Loss | None = bars[0]
        elif level in visit.query:
            chosen = next((bar for bar in bars if name_key(bar.name or "") == name_key(visit.query[level])), None)
        else:
            chosen = None
        if chosen is None:
            break
        trail.append(chosen)
        bars = chosen.parts
    return trail, bars


def _midnight(visit: Visit, field: str, days_on: int = 0) -> float | None:
    if not (text := visit.query.get(field)):
        return None
    try:
        day = date.fromisoformat(text) + timedelta(days_on)
        return datetime(day.year, day.month, day.day, tzinfo=visit.config.zone).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f'"{text}" is not a date; write `{field}` like 2025-03-31.') from None
