"""All that is shown of one component, on the asset's page and in the report."""

from dataclasses import dataclass

from wearwatch.assess.detail import part_detail
from wearwatch.assess.history import History
from wearwatch.assess.planning.life import describe_life
from wearwatch.assess.planning.study import Study
from wearwatch.assess.results import ComponentResult
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.web.charts.chart import Chart
from wearwatch.web.charts.life import probability_chart, replacement_cost_chart
from wearwatch.web.charts.overhaul import cumulative_chart, mtbf_chart, overhaul_cost_chart


@dataclass(frozen=True)
class Evidence:
    """The charts that there is enough to draw. `life` says in words what the lives show, or why they show nothing."""

    mtbf: Chart | None = None
    charts: tuple[Chart, ...] = ()
    life: str = ""


def gather_evidence(
    result: ComponentResult, history: History, study: Study, config: Config, snapshot: Snapshot | None
) -> Evidence:
    """`history` need hold only the asset. `study` must also hold its fleet, where that lends it lives."""
    part, studied = _find_part(history, result), _find_part(study.history, result)
    if part is None:
        return Evidence()
    running = bool(history.running[history.parts.asset[part]])
    detail = part_detail(history, config, part, snapshot)
    charts = [
        cumulative_chart(result, detail.cumulative, config.zone),
        overhaul_cost_chart(detail.cost, running=running),
    ]
    words = ""
    if studied is not None:
        life = describe_life(study, studied, "charts")
        words, yearly_hours = life.reason, float(study.yearly_hours[studied])
        charts += [
            probability_chart(life, running=running),
            replacement_cost_chart(life, yearly_hours, running=running),
        ]
    return Evidence(mtbf_chart(result, detail, config.zone, running=running), tuple(filter(None, charts)), words)


def _find_part(history: History, result: ComponentResult) -> int | None:
    """None where the events have changed since the history or the result was made."""
    asset = history.assets.find(result.asset)
    return None if asset is None else history.parts.find(asset, result.component)
