"""All that is shown of one component, on the asset's page and in the report."""

from dataclasses import dataclass

from wearwatch.assess.part_detail import part_detail
from wearwatch.assess.results import ComponentResult
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.history.plant_history import History
from wearwatch.planning.fleet_comparison import compare_with_fleet
from wearwatch.planning.life_study import Study
from wearwatch.planning.part_life import describe_life
from wearwatch.planning.plan_results import PlanRow
from wearwatch.web.charts.chart import Chart
from wearwatch.web.charts.fleet_chart import fleet_chart
from wearwatch.web.charts.life_charts import probability_chart, replacement_cost_chart
from wearwatch.web.charts.overhaul_charts import cumulative_chart, mtbf_chart, overhaul_cost_chart


@dataclass(frozen=True)
class ComponentCharts:
    """The charts that there is enough to draw. `life` says in words what the lives show, or why they show nothing."""

    lead: Chart | None = None
    """The one that makes the case."""
    charts: tuple[Chart, ...] = ()
    life: str = ""
    fits: tuple[Chart, ...] = ()
    """Those that name the fitted models, which are shown only when asked for."""


@dataclass(frozen=True)
class AssessedComponent:
    """A component, as it was assessed and as it is planned."""

    result: ComponentResult
    planned: PlanRow | None
    overdue: bool
    """Whether the part is past its replacement age."""

    @property
    def to_replace(self) -> bool:
        """Whether its replacement age is the news, and not the overhaul."""
        return self.overdue and self.planned is not None and self.result.state not in ("due", "plan")


def gather_evidence(
    subject: AssessedComponent,
    history: History,
    study: Study,
    config: Config,
    snapshot: Snapshot | None,
    plant: History | None = None,
) -> ComponentCharts:
    """Draw a component's charts. `history` need hold only the asset; `study` also the fleet that lends it lives.

    The comparison with its fleet is drawn from `plant`, or else from the study's history.
    """
    result = subject.result
    part, studied = _find_part(history, result), _find_part(study.history, result)
    if part is None or studied is None:
        return ComponentCharts()
    running = bool(history.running[history.parts.asset[part]])
    detail, life = part_detail(history, config, part, snapshot), describe_life(study, studied, "charts")
    age_hours = subject.planned.age_hours if subject.planned else None
    mtbf = mtbf_chart(result, detail, config.zone, running=running)
    yearly_hours = study.yearly_hours[studied] / study.history.stretch[study.history.parts.asset[studied]]
    replacement = replacement_cost_chart(life, float(yearly_hours), age_hours, running=running)
    lead = replacement if subject.to_replace and replacement else mtbf
    charts = (
        mtbf,
        fleet_chart(compare_with_fleet(history, part, plant or study.history), running=running),
        overhaul_cost_chart(detail.cost, result.meter, running=running),
        replacement,
    )
    fits = cumulative_chart(result, detail.cumulative, config.zone), probability_chart(life, running=running)
    others = tuple(chart for chart in charts if chart and chart is not lead)
    return ComponentCharts(lead, others, life.reason, tuple(filter(None, fits)))


def _find_part(history: History, result: ComponentResult) -> int | None:
    """Find the component in the history, or return None where the events have changed since the assessment."""
    asset = history.assets.find(result.asset)
    return None if asset is None else history.parts.find(asset, result.component)
