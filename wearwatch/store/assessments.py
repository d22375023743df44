"""The latest assessment of each asset, and the history of its figures."""

import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import msgspec

from wearwatch.assess.results import STATES, Assessment, AssetResult, ComponentResult, State
from wearwatch.model.events import name_key
from wearwatch.store import trends
from wearwatch.store.database import KEYS, Database, json_keys
from wearwatch.support.times import instant

_ASSETS_A_TRANSACTION = 2000
_BY_URGENCY = "ORDER BY urgency, due_at IS NULL, due_at, asset_key"
_ASSET = msgspec.json.Decoder(AssetResult)
_COMPONENTS = msgspec.json.Decoder(list[ComponentResult])


class Assessed(NamedTuple):
    """An asset with all its components, by criticality."""

    asset: AssetResult
    components: list[ComponentResult]
    as_of: float
    change: int

    def component(self, name: str | None) -> ComponentResult | None:
        """Find the component of this name, in any spelling."""
        key = name_key(name or "")
        return next((one for one in self.components if name_key(one.component or "") == key), None)

    @property
    def critical(self) -> ComponentResult | None:
        """The component that gives the asset its state."""
        return self.component(self.asset.critical_component)


class Page(NamedTuple):
    """Some assets by urgency, and the number of all that match."""

    rows: list[Assessed]
    total: int


def save(
    db: Database,
    assessment: Assessment,
    change: int,
    *,
    as_of: float | None = None,
    only: Collection[str] | None = None,
    spared: Collection[str] = (),
) -> None:
    """Store a refit that read the events up to `change`. It never overwrites a newer one.

    `as_of` is the assessment's, unrounded. `only` are the `name_key`s that a quick refit covered; None is the whole
    plant. A covered asset that the assessment lacks has lost all its events, and is forgotten unless `spared`.
    """
    components: dict[str, list[ComponentResult]] = {asset.asset: [] for asset in assessment.assets}
    for component in assessment.components:
        components[component.asset].append(component)
    as_of = assessment.as_of.timestamp() if as_of is None else as_of
    fresh = [Assessed(asset, components[asset.asset], as_of, change) for asset in assessment.assets]
    for first in range(0, len(fresh), _ASSETS_A_TRANSACTION):
        _write(db, fresh[first : first + _ASSETS_A_TRANSACTION], assessment.method)
    covered = [key for (key,) in db.execute("SELECT asset_key FROM assessments")] if only is None else only
    if gone := set(covered).difference(map(name_key, components), spared):
        _forget(db, gone, change)


def _write(db: Database, fresh: Sequence[Assessed], method: str) -> None:
    """Store the assessments. Their JSON is made before the transaction, so that ingest waits as little as it can."""
    keys = [name_key(one.asset.asset) for one in fresh]
    prepared = [(_columns(one, method), _json(one.components)) for one in fresh]
    with db.transaction():
        serial = _next_serial(db)
        query = f"SELECT asset_key, change, as_of, urgency, point_at FROM assessments WHERE asset_key IN {KEYS}"
        stored = {key: rest for key, *rest in db.execute(query, [json_keys(keys)])}
        rows, details, points = [], [], []
        for key, one, (columns, detail) in zip(keys, fresh, prepared, strict=True):
            change, as_of, urgency, point_at = stored.get(key, (-1, 0, None, None))
            # An as-of in the future is from before the clock was set back.
            if change > one.change or (change == one.change and one.as_of < as_of <= time.time()):
                continue
            span = trends.span_opened(point_at, one.as_of, state_changed=urgency != STATES.index(one.asset.state))
            if span is not None:
                point_at = one.as_of
                points.append((key, one.as_of, span, one.components))
            rows.append((key, serial, point_at, *columns))
            details.append((detail, key))
        db.executemany(_UPSERT, rows)
        db.executemany("REPLACE INTO assessed_components SELECT id, ? FROM assessments WHERE asset_key = ?", details)
        trends.add(db, points)


_COLUMNS = "serial, point_at, change, as_of, method, urgency, due_at, area, type, stale, retired, names, result"
_UPSERT = (
    f"INSERT INTO assessments (asset_key, {_COLUMNS}) VALUES (?{', ?' * len(_COLUMNS.split())}) "
    f"ON CONFLICT (asset_key) DO UPDATE SET ({_COLUMNS}) = (excluded.{_COLUMNS.replace(' ', ' excluded.')})"
)


def _columns(one: Assessed, method: str) -> tuple[Any, ...]:
    asset = one.asset
    names = (asset.asset, asset.area, asset.type, *(component.component for component in one.components))
    return (
        *(one.change, one.as_of, method, STATES.index(asset.state), asset.due_at and asset.due_at.timestamp()),
        *(asset.area, asset.type, asset.stale, asset.retired),
        "\n".join(name_key(name) for name in names if name),
        _json(asset),
    )


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _next_serial(db: Database) -> int:
    db.execute("UPDATE assessment_serial SET serial = serial + 1")
    return last_serial(db)


def _forget(db: Database, keys: Collection[str], change: int) -> None:
    gone = f"FROM assessments WHERE asset_key IN {KEYS} AND change <= ?"
    with db.transaction():
        _next_serial(db)
        db.execute(f"DELETE FROM assessed_components WHERE id IN (SELECT id {gone})", [json_keys(keys), change])
        db.execute(f"DELETE {gone}", [json_keys(keys), change])


def last_serial(db: Database) -> int:
    """Read a number that grows with every write of assessments."""
    return int(db.execute("SELECT serial FROM assessment_serial").fetchone()[0])


def _select(db: Database, clauses: str, parameters: Sequence[Any] = ()) -> list[Assessed]:
    query = f"SELECT result, results, as_of, change FROM assessments JOIN assessed_components USING (id) {clauses}"
    return [
        Assessed(_ASSET.decode(asset), _COMPONENTS.decode(components), as_of, change)
        for asset, components, as_of, change in db.execute(query, parameters)
    ]


def read_all(db: Database) -> list[Assessed]:
    """Read every asset, by urgency."""
    order = [key for (key,) in db.execute(f"SELECT asset_key FROM assessments {_BY_URGENCY}")]
    found = {name_key(one.asset.asset): one for one in _select(db, "")}
    return [found[key] for key in order if key in found]


def read_latest(db: Database) -> Assessment | None:
    """Read the whole plant as it was last assessed; None while no asset has been."""
    newest = db.execute("SELECT as_of, method FROM assessments ORDER BY serial DESC LIMIT 1").fetchone()
    as_of = instant(newest[0]) if newest else None
    if as_of is None:
        return None
    rows = read_all(db)
    return Assessment(as_of, newest[1], [one.asset for one in rows], [c for one in rows for c in one.components])


def read_assets(db: Database, keys: Iterable[str]) -> dict[str, Assessed]:
    """Read the assets with these `name_key`s, where they have been assessed."""
    return {name_key(one.asset.asset): one for one in _select(db, f"WHERE asset_key IN {KEYS}", [json_keys(keys)])}


def read_asset(db: Database, name: str) -> Assessed | None:
    """Read the asset of this name, in any spelling."""
    return read_assets(db, [name_key(name)]).get(name_key(name))


def read_page(
    db: Database,
    *,
    search: str = "",
    states: Collection[State] = (),
    area: str | None = None,
    type: str | None = None,
    stale: bool | None = None,
    offset: int = 0,
    limit: int = 50,
) -> Page:
    """Read assets by urgency. Each word of `search` must be in the asset, a component, the area or the type."""
    tests: list[tuple[str, Any]] = [("instr(names, ?)", name_key(word)) for word in search.split()[:20]]
    if states:
        tests.append((f"urgency IN {KEYS}", json_keys(STATES.index(state) for state in states)))
    equal = {"area": area, "type": type, "stale": stale}
    tests += [(f"{column} = ?", value) for column, value in equal.items() if value is not None]
    where, values = " AND ".join(["1", *(test for test, _ in tests)]), [value for _, value in tests]
    total = db.execute(f"SELECT count(*) FROM assessments WHERE {where}", values).fetchone()[0]
    chosen = f"SELECT id FROM assessments WHERE {where} {_BY_URGENCY} LIMIT ? OFFSET ?"
    return Page(_select(db, f"WHERE id IN ({chosen}) {_BY_URGENCY}", [*values, limit, min(offset, total)]), total)


def read_coming(db: Database, limit: int, *, after: float = -1e300) -> list[Assessed]:
    """Read the assets in service with the earliest `due_at` past `after`, the earliest first."""
    chosen = "SELECT id FROM assessments WHERE due_at > ? AND NOT retired ORDER BY due_at LIMIT ?"
    return _select(db, f"WHERE id IN ({chosen}) ORDER BY due_at, asset_key", [after, limit])


def count_states(db: Database) -> dict[State, int]:
    """Count the assets in each state, worst first."""
    counts = dict(db.execute("SELECT urgency, count(*) FROM assessments GROUP BY urgency").fetchall())
    return {state: counts.get(urgency, 0) for urgency, state in enumerate(STATES)}


def count_stale(db: Database) -> int:
    """Count the assets in service whose data is stale."""
    return int(db.execute("SELECT count(*) FROM assessments WHERE stale AND NOT retired").fetchone()[0])


def read_areas(db: Database) -> list[str]:
    """List the areas that have assets."""
    return [area for (area,) in db.execute("SELECT DISTINCT area FROM assessments WHERE area NOTNULL ORDER BY 1")]


def read_types(db: Database) -> list[str]:
    """List the types that have assets."""
    return [kind for (kind,) in db.execute("SELECT DISTINCT type FROM assessments WHERE type NOTNULL ORDER BY 1")]


def read_judged(db: Database) -> set[str]:
    """Read the `name_key`s of the assets that have an open alert, or a state other than `unknown`."""
    query = (
        "SELECT asset_key FROM assessments WHERE urgency <> ? "
        "UNION ALL SELECT asset_key FROM alerts WHERE resolved_at IS NULL"
    )
    return {key for (key,) in db.execute(query, [STATES.index("unknown")])}


def read_by_importance(db: Database) -> Iterator[Assessed]:
    """Yield every asset: those with an open alert first, then by state with `unknown` last, then the longest known."""
    query = (
        "SELECT id FROM assessments "
        "ORDER BY asset_key NOT IN (SELECT asset_key FROM alerts WHERE resolved_at IS NULL), urgency = ?, urgency, id"
    )
    ids = [number for (number,) in db.execute(query, [STATES.index("unknown")])]
    for first in range(0, len(ids), 500):
        chosen = "JOIN json_each(?) AS chosen ON chosen.value = assessments.id ORDER BY chosen.key"
        yield from _select(db, chosen, [json_keys(ids[first : first + 500])])


def read_serials(db: Database, also: Iterable[str]) -> dict[str, int]:
    """Read when each asset that is `due` or `plan`, or is among `also`, was last written."""
    query = f"SELECT asset_key, serial FROM assessments WHERE urgency <= 1 OR asset_key IN {KEYS}"
    return dict(db.execute(query, [json_keys(also)]).fetchall())
