"""The losses: where downtime and money go, from area down to cause, and month by month."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from starlette.exceptions import HTTPException
from starlette.responses import Response

from wearwatch.errors import InputError
from wearwatch.model.events import name_key
from wearwatch.planning.kpi import list_owners, make_kpis
from wearwatch.planning.kpi_results import Kpis, Level, Loss, Measure, with_gaps
from wearwatch.web.charts.month_charts import month_charts
from wearwatch.web.pages.page_data import log_version, plant_history
from wearwatch.web.pages.page_frame import Paging, show_page, varied
from wearwatch.web.visits import Visit

_BARS_A_PAGE = 12
_MEASURES: tuple[Measure, ...] = ("downtime", "cost", "stoppages")
_LEVELS: tuple[Level, ...] = ("area", "asset", "component")


class _Step(NamedTuple):
    """One choice of the drill-down. It stays chosen in a span in which it has no losses."""

    level: Level
    name: str | None


def show_losses(visit: Visit) -> Response:
    """Show the losses. Within an asset the figures and months are its own, and otherwise the plant's."""
    start, end = _midnight(visit, "from"), _midnight(visit, "to", days_on=1)
    history, query = plant_history(visit), visit.query
    if start is not None and end is not None and start >= end:
        problem = "The span ends before it begins. Swap its two dates."
        return show_page(
            visit, "losses.html", status=400, problem=problem, owners=list_owners(history), kpis=None, asset=None
        )
    by = next((measure for measure in _MEASURES if measure == query.get("by")), None)
    owner = query.get("owner", "")
    kept, dropped = ([], [owner[1:]]) if owner.startswith("-") else ([owner.removeprefix("+")] if owner else [], [])
    only = history.assets.find(query["asset"]) if query.get("asset") else None
    if query.get("asset") and only is None:
        raise HTTPException(404, f'No asset is named "{query["asset"]}".')

    def figures(asset: int | None) -> Kpis:
        return make_kpis(
            history, visit.config, start, end, only=asset, pareto_by=by, owners=kept, without_owners=dropped
        )

    plant = visit.site.cache.get(("kpis", start, end, by, owner), log_version(visit), lambda: figures(None))
    chosen: dict[Level, str | None] = {level: query[level] or None for level in _LEVELS if level in query}
    areas = {row.area for row in history.assets.settings.distinct}
    if only is not None:
        chosen |= {"area": history.assets.settings[only].area, "asset": history.assets.names[only]}
    elif len(areas) == 1:
        chosen["area"] = next(iter(areas))
    elif name_key(query.get("area", "")) not in {name_key(area or "") for area in areas}:
        chosen = {}
    trail, bars = _drill(plant.pareto, chosen)
    kpis = plant if only is None else figures(only)

    def within(*steps: _Step | Loss) -> str:
        return varied(visit, **dict.fromkeys(_LEVELS) | {step.level: step.name or "" for step in steps})

    return show_page(
        visit,
        "losses.html",
        problem=None,
        owners=list_owners(history),
        plant=plant,
        kpis=kpis,
        asset=chosen.get("asset"),
        last=end - 1 if end and kpis.end and kpis.end.timestamp() >= end else kpis.end,
        trail=trail,
        steps=trail[1:] if len(areas) == 1 else trail,
        bars=bars,
        paging=Paging(visit, len(bars), _BARS_A_PAGE),
        within=within,
        charts=month_charts(kpis),
        months=with_gaps(kpis.months),
    )


def _drill(bars: list[Loss], chosen: dict[Level, str | None]) -> tuple[list[_Step], list[Loss]]:
    """Follow the choices down the Pareto tree. Return them as the tree spells them, and the bars that they lead to."""
    trail = []
    for level in _LEVELS:
        if level not in chosen:
            break
        bar = next((bar for bar in bars if name_key(bar.name or "") == name_key(chosen[level] or "")), None)
        trail.append(_Step(level, bar.name if bar else chosen[level]))
        bars = bar.parts if bar else []
    return trail, bars


def _midnight(visit: Visit, field: str, days_on: int = 0) -> float | None:
    if not (text := visit.query.get(field)):
        return None
    try:
        day = date.fromisoformat(text) + timedelta(days_on)
        return datetime(day.year, day.month, day.day, tzinfo=visit.config.zone).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f'"{text}" is not a date; write `{field}` like 2025-03-31.') from None
