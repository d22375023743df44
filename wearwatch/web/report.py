"""The report: the pages' pictures in one file that needs nothing else."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Self

import msgspec

from wearwatch.assess.assessment import assess
from wearwatch.assess.results import STATES, Assessment
from wearwatch.assess.snapshot import Snapshot
from wearwatch.errors import ConfigError
from wearwatch.history.plant_history import History
from wearwatch.ingest.sources.files.open_doubts import stored_doubts
from wearwatch.model.doubts import Doubt
from wearwatch.model.events import name_key
from wearwatch.planning.briefing import Briefing
from wearwatch.planning.criticality import Worksheet, make_worksheet
from wearwatch.planning.forecast_results import Forecast
from wearwatch.planning.kpi import make_kpis
from wearwatch.planning.kpi_results import Kpis
from wearwatch.planning.life_study import Study
from wearwatch.planning.next_work import NextWork
from wearwatch.planning.plan import make_plan
from wearwatch.planning.plan_results import Plan
from wearwatch.planning.schedule_results import Schedule
from wearwatch.store.assessments import Assessed
from wearwatch.store.briefing_reader import brief_assessment
from wearwatch.store.loading import Plant, Status, status_of
from wearwatch.store.schedules import read_standing
from wearwatch.support.times import local_time
from wearwatch.web.charts.month_charts import month_charts
from wearwatch.web.coming_weeks import ComingWeeks
from wearwatch.web.evidence import AssessedComponent, ComponentCharts, gather_evidence
from wearwatch.web.policy_grid import policy_grids
from wearwatch.web.rendering import render
from wearwatch.web.timeline import make_timeline

_MOST_ASSETS = 40
_MOST_PLAN_ROWS = 25


class AssetSection(NamedTuple):
    """The pages about one asset."""

    assessed: Assessed
    subject: AssessedComponent
    evidence: ComponentCharts


class Figures(msgspec.Struct, frozen=True):
    """What a report is drawn from: the JSON of the commands of these names."""

    analyze: Status
    criticality: Worksheet
    plan: Plan
    kpi: Kpis
    schedule: Schedule
    forecast: Forecast


class Report(NamedTuple):
    """A plant, worked through once."""

    plant: Plant
    assessment: Assessment
    snapshot: Snapshot
    figures: Figures
    doubts: list[Doubt]
    briefing: Briefing

    @classmethod
    def of(cls, plant: Plant, *, fixed_as_of: bool) -> Self:
        """Assess and plan the plant. The losses end with the data, as in `kpi`, unless the as-of was given."""
        config = plant.config

        def work(history: History) -> tuple[Assessment, Snapshot, Figures]:
            assessment, snapshot = assess(history, config)
            status, plan = status_of(assessment, plant.counts, plant.set_aside), make_plan(history, assessment, config)
            kpis = make_kpis(history, config, fixed_as_of=fixed_as_of)
            coming = NextWork.of(history, config, assessment, snapshot, plan)
            schedule = coming.schedule(*read_standing(plant.db))
            figures = Figures(status, make_worksheet(history), plan, kpis, schedule, coming.forecast(schedule))
            return assessment, snapshot, figures

        assessment, snapshot, figures = plant.run(work)
        briefing = brief_assessment(plant.db, config, assessment, figures.plan, snapshot, plant.history.as_of)
        return cls(plant, assessment, snapshot, figures, stored_doubts(plant.db, config), briefing)


def render_report(report: Report, *, top: int, assets: Sequence[str] = ()) -> str:
    """Render the whole plant, then a section for each of the `assets`, or without any for the `top` most urgent."""
    plant, assessment, snapshot, figures, *_ = report
    history, config, plan, kpis = plant.history, plant.config, figures.plan, figures.kpi
    rows, study = _by_asset(assessment), Study.of(history, config.plan)
    chosen = _named(rows, assets) if assets else rows[:top]
    planned = {(row.asset, row.component): row for row in plan.parts}

    def sheet(assessed: Assessed) -> AssetSection:
        name, part = assessed.asset.asset, assessed.critical or assessed.components[0]
        row = planned.get((name, part.component))
        subject = AssessedComponent(part, row, overdue=bool(row and row.due))
        evidence = gather_evidence(subject, history, study, config, snapshot)
        return AssetSection(assessed, subject, evidence)

    anchors = {one.asset.asset: f"#asset-{place}" for place, one in enumerate(chosen, 1)}
    states = Counter(asset.state for asset in assessment.assets)
    return render(
        "report.html",
        config,
        now=history.as_of,
        briefing=report.briefing,
        records=plant.counts,
        doubts=report.doubts,
        counts={state: states[state] for state in STATES},
        stale=sum(asset.stale and not asset.retired for asset in assessment.assets),
        rows=rows[:_MOST_ASSETS],
        timeline=make_timeline(rows, plan, history.as_of),
        coming=ComingWeeks(
            figures.schedule, figures.forecast, local_time(history.as_of, config.zone).date(), config.zone
        ),
        plan=plan,
        plan_rows=plan.parts[:_MOST_PLAN_ROWS],
        grids=policy_grids(plan),
        kpis=kpis,
        charts=month_charts(kpis),
        modes=[mode for mode in figures.criticality.modes if mode.asset in anchors],
        sheets=[sheet(one) for one in chosen],
        addresses=lambda asset, component=None: anchors.get(asset),
    )


def _by_asset(assessment: Assessment) -> list[Assessed]:
    """List the assets by urgency: those that ask for attention, and then the others by the failures expected."""
    rows = {asset.asset: Assessed(asset, [], assessment.as_of.timestamp(), 0) for asset in assessment.assets}
    for component in assessment.components:
        rows[component.asset].components.append(component)

    def order(row: Assessed) -> tuple[bool, bool, float]:
        if row.asset.state in ("due", "plan", "watch"):
            return False, False, 0
        expected = row.critical and row.critical.expected_failures_30d
        return True, row.asset.stale or row.asset.retired, -(expected or 0)

    return sorted(rows.values(), key=order)


def _named(rows: list[Assessed], names: Sequence[str]) -> list[Assessed]:
    by_key = {name_key(row.asset.asset): row for row in rows}
    for name in names:
        if name_key(name) not in by_key:
            raise ConfigError(f'--asset: no asset is named "{name}". `wearwatch analyze` lists them.')
    return [by_key[key] for key in dict.fromkeys(map(name_key, names))]
