"""Gather what the list of concerns needs, for an assessment in hand or for the stored one."""

from collections.abc import Sequence

from wearwatch.assess.assessment import assess
from wearwatch.assess.results import STATES, Assessment, AssetResult, ComponentResult
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.model.events import name_key
from wearwatch.planning.attention import Census, Ranking, overdue_assets, rank_concerns
from wearwatch.planning.briefing import WEEK, Briefing, LastWeek, write_briefing
from wearwatch.planning.plan_results import Plan
from wearwatch.store.assessments import read_assets
from wearwatch.store.cause_leads import read_leads
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history

_CONCERNED = f"""
    SELECT asset_key FROM assessments
    WHERE NOT retired AND (urgency <= {STATES.index("watch")} OR json_array_length(result, '$.findings') > 0)
"""
_CENSUS = f"SELECT count(*), total(urgency = {STATES.index('unknown')}) FROM assessments WHERE NOT retired"


def brief_assessment(
    db: Database, config: Config, assessment: Assessment, plan: Plan, snapshot: Snapshot, as_of: float
) -> Briefing:
    """Write the briefing on an assessment of the database's events."""
    components: dict[str, list[ComponentResult]] = {asset.asset: [] for asset in assessment.assets}
    for one in assessment.components:
        components[one.asset].append(one)
    states = [asset.state for asset in assessment.assets if not asset.retired]
    assets = ((asset, components[asset.asset]) for asset in assessment.assets)
    ranking = rank_concerns(assets, plan, Census(len(states), states.count("unknown")), as_of)
    return _write(db, config, ranking, snapshot, as_of, assessment.assets)


def brief_stored(db: Database, config: Config, plan: Plan | None, snapshot: Snapshot | None, as_of: float) -> Briefing:
    """Write the briefing on the stored assessments. Without a snapshot it leaves out the last week."""
    with db.snapshot():
        keys = {key for (key,) in db.execute(_CONCERNED)} | set(map(name_key, overdue_assets(plan)))
        assets = [(one.asset, one.components) for _, one in sorted(read_assets(db, keys).items())]
        census = Census(*map(int, db.execute(_CENSUS).fetchone()))
    return _write(db, config, rank_concerns(assets, plan, census, as_of), snapshot, as_of, None)


def _write(
    db: Database,
    config: Config,
    ranking: Ranking,
    snapshot: Snapshot | None,
    as_of: float,
    assets: Sequence[AssetResult] | None,
) -> Briefing:
    keys, week = {name_key(one.asset.asset) for one in ranking.listed}, None
    if keys and snapshot:
        then, now = (load_history(db, config, time, keys, snapshot) for time in (as_of - WEEK, as_of))
        week = LastWeek(assess(then, config, snapshot)[0], now)
    leads = read_leads(db, config, (part for one in ranking.listed for part in one.components), as_of, assets)
    return write_briefing(ranking, leads, week)
