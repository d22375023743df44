"""Write records as rows, and their events as a block.

Most events are the first of their identity. So all are inserted as that, and only those that the unique index
turns away are compared with what is stored.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from msgspec.structs import replace

from wearwatch.model.events import Event, Kind
from wearwatch.model.records import Channel, Counts, Ignored, Outcome, Record, Rejected
from wearwatch.store.assets import note_arrived
from wearwatch.store.database import Database
from wearwatch.store.event_blocks import append_block
from wearwatch.store.event_columns import columns_of
from wearwatch.store.row_formats import IGNORED, REJECTED, decode_event, encode_event, storable
from wearwatch.store.sightings import note_seen, sighting_of
from wearwatch.store.versions import Version, Versions, load_versions, settle, supersede
from wearwatch.store.work_orders import count_as_work_done

_ROWS_A_STATEMENT = 100


class Arrival(NamedTuple):
    """How the records of one batch came. The lists have one element for each."""

    channel: Channel
    numbers: Sequence[int]
    """They rise, and no other record lies between them."""
    origins: Sequence[int]
    received: Sequence[int]
    replaced: Collection[int] | None = None
    """Only in a rebuild, which keeps every record: the numbers of those that were replaced."""


class Written(NamedTuple):
    """What became of a batch."""

    counts: Counts
    numbers: list[int]
    """Where each record is kept: under its own number, or that of an earlier copy."""
    overlaps: set[int]
    """The origins that have a version of one of its events."""


def write_records(db: Database, arrival: Arrival, records: Sequence[Record], outcomes: Sequence[Outcome]) -> Written:
    """Write the records with their outcomes, inside the caller's transaction."""
    if len(records) != len(outcomes):
        raise ValueError("each record needs one outcome")
    outcomes = count_as_work_done(db, records, outcomes)
    batch = _Batch(db, arrival, records, outcomes)
    events = {row: outcome for row, outcome in enumerate(outcomes) if isinstance(outcome, Event)}
    if len(events) < len(outcomes) and arrival.replaced is None:
        note_seen(db, outcomes, arrival.received)
    if arrival.replaced is None and arrival.channel != "kafka":
        batch.forget_unmapped_copies({record.fallback_id: row for row, record in enumerate(records)})
    if events:
        batch.write_events(events)
    if len(events) < len(outcomes):
        batch.write_unmapped([(row, one) for row, one in enumerate(outcomes) if not isinstance(one, Event)])
    return Written(Counts(read=len(records), **batch.counts), batch.kept_as, batch.overlaps)


class _Batch:
    def __init__(self, db: Database, arrival: Arrival, records: Sequence[Record], outcomes: Sequence[Outcome]) -> None:
        self.db = db
        self.arrival = arrival
        self.numbers = arrival.numbers
        self.records = records
        self.outcomes = outcomes
        self.kept_as = list(arrival.numbers)
        self.overlaps: set[int] = set()
        self.counts: Counter[str] = Counter()

    def forget_unmapped_copies(self, rows: dict[str, int]) -> None:
        """Delete earlier copies of rejected or ignored rows, so that each is kept once, with its new place.

        One that is a version of an event keeps its old place, so that an old export undoes no later correction.
        """
        if not self.db.value(f"SELECT 1 FROM records INDEXED BY records_unmapped WHERE state >= {IGNORED}"):
            return
        query = f"SELECT number, fallback_id, state FROM records WHERE state >= {IGNORED} AND fallback_id IN ({{}})"
        outdated = []
        for number, row_id, state in self.db.select_in(query, list(rows)):
            if state == IGNORED and _version_of(self.outcomes[rows[row_id]]):
                self.kept_as[rows[row_id]] = number
            else:
                outdated.append((number,))
        self.db.executemany("DELETE FROM records WHERE number = ?", outdated)

    def write_unmapped(self, outcomes: list[tuple[int, Any]]) -> None:
        self.counts.update("rejected" if isinstance(outcome, Rejected) else "ignored" for _, outcome in outcomes)
        published = {outcome.row_id: row for row, outcome in outcomes if outcome.row_id}
        if published and self.arrival.replaced is None:
            self.forget_unmapped_copies(published)
            outcomes = [(row, outcome) for row, outcome in outcomes if published.get(outcome.row_id, row) == row]
        outcomes = [(row, outcome) for row, outcome in outcomes if self.kept_as[row] == self.numbers[row]]
        if versions := {self.numbers[row]: event for row, outcome in outcomes if (event := _version_of(outcome))}:
            withdrawn = supersede(self.db, versions)
            self.counts.update(corrected=withdrawn, ignored=-withdrawn)
        seen = [sighting_of(outcome, self.arrival.received[row]) for row, outcome in outcomes]
        self._insert(
            [row for row, _ in outcomes],
            seen_at=[one and one.time for one in seen],
            seen_asset=[one and one.asset for one in seen],
            state=[REJECTED if isinstance(outcome, Rejected) else IGNORED for _, outcome in outcomes],
            reason=[storable(outcome.reason) for _, outcome in outcomes],
            fallback_id=[outcome.row_id or self.records[row].fallback_id for row, outcome in outcomes],
        )

    def write_events(self, events: dict[int, Event]) -> None:
        """Write the events, given by their row in the batch, and decide which versions hold."""
        inserted = self._insert_events(events)
        voids = Kind.VOID in map(attrgetter("kind"), events.values())
        if inserted == len(events) and not voids and not self.arrival.replaced:
            self.counts["stored"] = inserted
        else:
            self._compare(events)
            events = {
                row: event
                for row, event in events.items()
                if event.kind != Kind.VOID and self.kept_as[row] == self.numbers[row]
            }
        if events:
            columns = columns_of(list(events.values()), [self.kept_as[row] for row in events])
            append_block(self.db, columns)
            note_arrived(self.db, columns, self.arrival.channel, self.arrival.received[-1])

    def _compare(self, events: dict[int, Event]) -> None:
        span = self.numbers[0], self.numbers[-1]
        rows = self.db.execute("SELECT number FROM records WHERE number BETWEEN ? AND ?", span)
        firsts = {number for (number,) in rows}
        unsettled = {
            row: event
            for row, event in events.items()
            if self.numbers[row] not in firsts
            or event.kind == Kind.VOID
            or self.numbers[row] in (self.arrival.replaced or ())
        }
        self.counts["stored"] = len(firsts)
        known = load_versions(self.db, {(event.source, event.id) for event in unsettled.values()})
        self.overlaps = {version.origin for versions in known.values() for version in versions.all}
        later: dict[int, Event] = {}
        counted, replaced = [], []
        for row, event in unsettled.items():
            if self.numbers[row] not in firsts:
                versions = known[event.source, event.id]
                if version := self._add_version(row, decode_event(encode_event(event)), versions):
                    later[row] = event
                    counted.append(len(versions.all) - 1)
                    replaced.append(int(version.replaced))
        self._insert_events(later, version=counted, replaced=replaced)
        settle(self.db, known.values())

    def _add_version(self, row: int, event: Event, versions: Versions) -> Version | None:
        """Count a further record of a known identity. Gives None where it needn't be kept again."""
        version = Version(self.numbers[row], self.arrival.origins[row], event, self.records[row].fallback_id)
        if self.arrival.replaced is not None:
            version.replaced = version.number in self.arrival.replaced
        elif copy := versions.same_record(event, version.fallback_id):
            self.kept_as[row] = copy.number
            self.counts["duplicate"] += 1
            return None
        elif versions.was_replaced(event):
            version.replaced = self.arrival.channel == "file" or self._was_streamed(versions)
        before = _told(versions)
        versions.add(version)
        after = _told(versions)
        self.counts["duplicate" if after == before else "stored" if len(after) > len(before) else "corrected"] += 1
        return version

    def _was_streamed(self, versions: Versions) -> bool:
        """Tell whether a stream has reported this content before.

        It may report anew what `--replace` took from files.
        """
        origins = list({version.origin for version in versions.all if version.replaced})
        return bool([*self.db.select_in("SELECT 1 FROM origins WHERE channel <> 'file' AND origin IN ({})", origins)])

    def _insert_events(self, events: dict[int, Event], **more: list[int]) -> int:
        values = events.values()
        return self._insert(
            list(events),
            id=[event.id for event in values],
            source=[event.source for event in values],
            event=_blobs(map(encode_event, values)),
            **more,
        )

    def _insert(self, rows: list[int], **columns: Sequence[Any]) -> int:
        """Insert these rows of the batch. Gives how many the unique index let in."""

        def pick(values: Sequence[Any]) -> Sequence[Any]:
            return values if len(rows) == len(values) else [values[row] for row in rows]

        records = pick(self.records)
        columns["number"] = numbers = pick(self.numbers)
        columns["position"] = [record.position for record in records]
        columns.setdefault("fallback_id", [record.fallback_id for record in records])
        columns["payload"] = _blobs(map(attrgetter("payload"), records))
        keys = [record.key for record in records]
        if keys.count(None) < len(keys):
            columns["key"] = _blobs(keys)
        if self.arrival.replaced:
            columns["replaced"] = [int(number in self.arrival.replaced) for number in numbers]
        columns["origin"] = pick(self.arrival.origins)
        columns["received"] = pick(self.arrival.received)
        return _insert_columns(self.db, columns)


def _version_of(outcome: Outcome) -> Event | None:
    return outcome.version_of if isinstance(outcome, Ignored) else None


def _blobs(values: Iterable[bytes | None]) -> list[bytearray | None]:
    """Copy to bytearrays, since sqlite3 looks up an adapter for each `bytes`, which costs more than the copy."""
    return [None if value is None else bytearray(value) for value in values]


def _insert_columns(db: Database, columns: dict[str, Sequence[Any]]) -> int:
    """Insert many rows with each statement, which saves most of the cost of a statement.

    With OR FAIL, SQLite keeps no journal to undo a half-done statement; an error undoes the transaction anyway.
    """
    width = len(columns)
    flat: list[Any] = [None] * (width * len(columns["number"]))
    for place, values in enumerate(columns.values()):
        flat[place::width] = values
    whole = len(flat) - len(flat) % (width * _ROWS_A_STATEMENT)
    inserted = 0
    for rows, start, end in ((_ROWS_A_STATEMENT, 0, whole), (1, whole, len(flat))):
        if start < end:
            marks = ",".join([f"({','.join('?' * width)})"] * rows)
            inserted += db.executemany(
                f"INSERT OR FAIL INTO records ({', '.join(columns)}) VALUES {marks} "
                "ON CONFLICT (id, source, version) DO NOTHING",
                (flat[at : at + rows * width] for at in range(start, end, rows * width)),
            ).rowcount
    return inserted


def _told(versions: Versions) -> list[Event]:
    """Return the content of an identity's events, leaving out the revision number, which alone is no correction."""
    return [replace(version.event, revision=None) for version in versions.holding()]
