"""Read the failures that `planning.causes` compares, for the parts whose cause is to be found."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from wearwatch.assess.results import AssetResult, ComponentResult
from wearwatch.config import Config
from wearwatch.model.events import Kind, name_key
from wearwatch.planning.causes import explain_excess
from wearwatch.store.database import Database
from wearwatch.store.stored_events import recent_events_by_asset

_OWN_FAILURES = 1000
_SISTERS = 30
_FAILURES_A_SISTER = 100

Leads = dict[tuple[str, str | None], str]
"""By asset and component, a sentence on where to look."""


def read_leads(
    db: Database,
    config: Config,
    parts: Iterable[ComponentResult],
    as_of: float,
    assets: Sequence[AssetResult] | None = None,
) -> Leads:
    """Find a lead for each of these parts that has the advice `find-cause`.

    Like machines are taken from `assets`, or without them from the stored assessments.
    """
    wanted = [part for part in parts if part.advice == "find-cause"]
    if not wanted:
        return {}
    of_type: Callable[[str | None], list[str]] = cache(partial(_keys_of_type, db, assets))
    sisters = {part.asset: of_type(config.for_asset(part.asset).type) for part in wanted}
    read = partial(recent_events_by_asset, db, until=as_of, kinds=[Kind.FAILURE])
    own = read(list(sisters), _OWN_FAILURES)
    theirs = read({key for keys in sisters.values() for key in keys}, _FAILURES_A_SISTER)
    leads = {}
    for part in wanted:
        key = name_key(part.asset)
        others = [event for sister in sisters[part.asset] if sister != key for event in theirs[sister]]
        if lead := explain_excess(part, own[key], others):
            leads[part.asset, part.component] = lead
    return leads


def _keys_of_type(db: Database, assets: Sequence[AssetResult] | None, kind: str | None) -> list[str]:
    if assets is not None:
        return sorted(name_key(asset.asset) for asset in assets if asset.type == kind)[:_SISTERS]
    query = "SELECT asset_key FROM assessments WHERE type IS ? ORDER BY asset_key LIMIT ?"
    return [key for (key,) in db.execute(query, (kind, _SISTERS))]
