"""The times of ignored rows. Each shows that its asset, and the log, were still running."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from wearwatch.model.eventlog import Sightings
from wearwatch.model.records import Ignored, Outcome, Sighting
from wearwatch.store.assets import note_changed
from wearwatch.store.database import Database
from wearwatch.support.times import DAY, HOUR

_TIMES = "SELECT seen_asset, group_concat(seen_at) FROM records WHERE {} AND NOT replaced GROUP BY seen_asset"


def sighting_of(outcome: Outcome, received: float) -> Sighting | None:
    """Return an ignored row's sighting. A row dated ahead of its arrival is planned work, and shows nothing."""
    seen = outcome.seen if isinstance(outcome, Ignored) else None
    return seen if seen and seen.time <= received + DAY else None


def note_seen(db: Database, outcomes: Sequence[Outcome], received: Iterable[float]) -> None:
    """Mark for a refit the assets that these rows, which are not yet stored, show running in a later hour."""
    latest: dict[str, float] = {}
    for seen in filter(None, map(sighting_of, outcomes, received)):
        latest[seen.asset] = max(seen.time, latest.get(seen.asset, seen.time))
    query = "SELECT coalesce(max(seen_at), -9e15) FROM records WHERE seen_asset = ?"
    known = [key for (key,) in db.select_in("SELECT key FROM assets WHERE key IN ({})", list(latest))]
    note_changed(db, (key for key in known if latest[key] // HOUR > db.value(query, (key,)) // HOUR))


def read_sightings(db: Database, assets: Collection[str] | None = None) -> Sightings:
    """Read the sightings of all assets, or of those with these `name_key`s."""
    if assets is None:
        rows = list(db.execute(_TIMES.format("seen_asset IS NOT NULL")))
    else:
        rows = list(db.select_in(_TIMES.format("seen_asset IN ({})"), list(assets)))
    return {key: np.unique(np.fromstring(times, np.float64, sep=",")) for key, times in rows}
