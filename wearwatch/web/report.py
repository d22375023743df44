"""The report: the pages' pictures in one file that needs nothing else."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from wearwatch.assess.planning.kpi import make_kpis
from wearwatch.assess.planning.plan import make_plan
from wearwatch.assess.planning.stoppages import run_on
from wearwatch.assess.planning.study import Study
from wearwatch.assess.planning.worksheet import make_worksheet
from wearwatch.assess.plant import assess
from wearwatch.assess.results import STATES, Assessment
from wearwatch.errors import ConfigError
from wearwatch.events import name_key
from wearwatch.loading import Plant
from wearwatch.store.assessments import Assessed
from wearwatch.web.charts.months import month_charts
from wearwatch.web.evidence import Evidence, Subject, gather_evidence
from wearwatch.web.policy_grid import policy_grids
from wearwatch.web.rendering import render
from wearwatch.web.timeline import make_timeline

_MOST_ASSETS = 40
_MOST_PLAN_ROWS = 25


class Sheet(NamedTuple):
    """The pages about one asset."""

    assessed: Assessed
    subject: Subject
    evidence: Evidence


def render_report(plant: Plant, *, top: int, assets: Sequence[str] = (), whole_logs: bool = False) -> str:
    """The whole plant, then a sheet for each of the `assets`, or without any for the `top` most urgent.

    For `whole_logs`, the losses count the last stops to their end, as `kpi` does.
    """
    history, config = plant.history, plant.config
    assessment, snapshot = assess(history, config)
    rows = _by_asset(assessment)
    chosen = _named(rows, assets) if assets else rows[:top]
    plan, study = make_plan(history, assessment, config), Study.of(history, config.plan)
    kpis = make_kpis(run_on(history, None) if whole_logs else history, config)
    planned = {(row.asset, row.component): row for row in plan.parts}

    def sheet(assessed: Assessed) -> Sheet:
        name, part = assessed.asset.asset, assessed.critical or assessed.components[0]
        row = planned.get((name, part.component))
        subject = Subject(part, row, overdue=bool(row and row.due))
        evidence = gather_evidence(subject, history, study, config, snapshot)
        return Sheet(assessed, subject, evidence)

    anchors = {one.asset.asset: f"#asset-{place}" for place, one in enumerate(chosen, 1)}
    states = Counter(asset.state for asset in assessment.assets)
    return render(
        "report.html",
        config,
        now=history.as_of,
        method=assessment.method,
        records=plant.counts,
        counts={state: states[state] for state in STATES},
        stale=sum(asset.stale and not asset.retired for asset in assessment.assets),
        rows=rows[:_MOST_ASSETS],
        timeline=make_timeline(rows, plan, history.as_of),
        plan=plan,
        plan_rows=plan.parts[:_MOST_PLAN_ROWS],
        grids=policy_grids(plan),
        kpis=kpis,
        charts=month_charts(kpis),
        modes=[mode for mode in make_worksheet(history).modes if mode.asset in anchors],
        sheets=[sheet(one) for one in chosen],
        addresses=lambda asset, component=None: anchors.get(asset),
    )


def _by_asset(assessment: Assessment) -> list[Assessed]:
    rows = {asset.asset: Assessed(asset, [], assessment.as_of.timestamp(), 0) for asset in assessment.assets}
    for component in assessment.components:
        rows[component.asset].components.append(component)
    return list(rows.values())


def _named(rows: list[Assessed], names: Sequence[str]) -> list[Assessed]:
    by_key = {name_key(row.asset.asset): row for row in rows}
    for name in names:
        if name_key(name) not in by_key:
            raise ConfigError(f'--asset: no asset is named "{name}". `wearwatch analyze` lists them.')
    return [by_key[key] for key in dict.fromkeys(map(name_key, names))]
