"""What several pages read, through the cache where it is slow."""

from wearwatch.history.containment import Containment
from wearwatch.history.plant_history import History
from wearwatch.model.events import name_key
from wearwatch.planning.life_study import Study
from wearwatch.planning.plan_results import Plan
from wearwatch.store.loading import as_served, load_assets, load_history
from wearwatch.store.log_reader import change_number
from wearwatch.store.plans import plan_stamp, read_plan
from wearwatch.web.visits import Visit


def latest_plan(visit: Visit) -> Plan | None:
    """Read the plan of the last full refit."""
    return visit.site.cache.get("plan", plan_stamp(visit.db), lambda: read_plan(visit.db))


def log_version(visit: Visit) -> object:
    """Return a value that changes whenever the events or the config do."""
    return change_number(visit.db), visit.config


def plant_history(visit: Visit) -> History:
    """Load the history of the whole plant."""
    return visit.site.cache.get("history", log_version(visit), lambda: load_history(visit.db, visit.config, visit.now))


def plant_study(visit: Visit) -> Study:
    """Analyse the lives of all parts as of the latest plan, so that the two agree."""
    version = plan_stamp(visit.db), visit.config
    return visit.site.cache.get("study", version, lambda: Study.of(plant_history(visit), visit.config.plan))


def load_asset(visit: Visit, asset: str, as_of: float) -> Containment:
    """Load the events of one asset, as a quick refit does."""
    return as_served(
        visit.db, load_assets(visit.db, visit.config, as_of, {name_key(asset)}, visit.site.current_snapshot())
    )


def fleet_history(visit: Visit) -> History:
    """Load the whole plant once for each plan, to compare assets with their fleets."""
    return visit.site.cache.get("fleets", (plan_stamp(visit.db), visit.config), lambda: plant_history(visit))
