"""Guess the mapping of a log. A column is taken only where both its name and its values fit."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from wearwatch.config.mapping import FIELDS, HOUR_FIELDS, Column, ColumnSpec, InputMapping, Period, Rule, as_column
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.asset_columns import guess_asset, named_assets
from wearwatch.ingest.guess.code_evidence import RowEvidence
from wearwatch.ingest.guess.codes import is_part
from wearwatch.ingest.guess.downtime_columns import guess_downtime, units_beside, with_unit
from wearwatch.ingest.guess.failure_rows import FailureRows, planned_kind
from wearwatch.ingest.guess.kinds import guess_codes
from wearwatch.ingest.guess.lost_rows import doubt_lost_rows
from wearwatch.ingest.guess.remarks import Remarks
from wearwatch.ingest.guess.sample_rows import SampleRows
from wearwatch.ingest.guess.snapshots import find_snapshot
from wearwatch.ingest.guess.statuses import guess_rules
from wearwatch.ingest.guess.survey import ColumnFacts, TableFacts, named
from wearwatch.ingest.guess.time_columns import (
    dates_of_the_asset,
    doubt_time,
    guess_end,
    guess_start_and_stop,
    guess_time,
)
from wearwatch.ingest.mapping.layout import with_guess
from wearwatch.ingest.mapping.questions import Question
from wearwatch.ingest.values.column_names import (
    rank,
    words,
)
from wearwatch.ingest.values.numbers import read_meter
from wearwatch.ingest.values.texts import as_text, quote, read_severity
from wearwatch.model.events import name_key
from wearwatch.support.column_keys import ColumnIndex, column_key

_OWN_NAMES = {column_key(field): field for field in FIELDS}
_PERIODS: tuple[Period, ...] = ("week", "month")
_COST_SHARES = ("lab", "mat", "serv", "tool", "part", "spare", "contract")


def _is_text(column: ColumnFacts) -> bool:
    return (
        bool(column.sample) and not column_values.holds_written_dates(column) and not column_values.holds_flags(column)
    )


_FITS: dict[str, Callable[[ColumnFacts], bool]] = {
    "component": _is_text,
    "labour_hours": column_values.holds_lengths,
    "meter_hours": column_values.holds_lengths,
    "cost": column_values.holds_numbers,
    "since": column_values.holds_times,
    "revision": lambda column: column_values.holds_times(column) or column_values.holds_numbers(column),
    "severity": lambda column: column_values.mostly(column, read_severity, 1),
    "renewed": column_values.holds_flags,
    "mode": _is_text,
    "cause": _is_text,
    "owner": _is_text,
    "note": _is_text,
}


class Guess(NamedTuple):
    """What a table probably means, and what is unsure about that."""

    mapping: InputMapping
    questions: list[Question]
    notes: list[str]


def guess_mapping(found: TableFacts, given: InputMapping, kind_of_file: str | None = None) -> Guess:
    """Guess what the columns are. An empty name switches off a column that only happens to have a field's name."""
    guess = _ColumnGuesser(found, given)
    guess.take_tally()
    guess.take_time()
    guess.take("asset", guess_asset(guess.rows, guess.free, guess.remarks))
    own_shape = all(
        [*map(column_key, as_column(guess.columns.get(field, "")).names)] == [field] for field in ("time", "asset")
    )
    if own_shape:
        guess.take_own_names()
    guess.take_identity()
    guess.take_downtime()
    for field, fits in _FITS.items():
        guess.take_named(field, fits)
    guess.take_meter()
    guess.take_leftovers()
    foreign = [c for c in found.columns.values() if not own_shape or column_key(c.name) not in _OWN_NAMES]
    left_out = guess_rules(
        guess.rows, [c for c in foreign if c.name not in as_column(guess.columns.get("asset", "")).names]
    )
    kinds = guess.take_kind(left_out, own_shape=own_shape)
    if kind_of_file and "kind" not in guess.columns:
        replaces = kind_of_file != "replacement" or "component" in guess.columns
        guess.columns["kind"] = Column(value=kind_of_file if replaces else "stop")
        kinds, guess.remarks.questions = InputMapping(), [q for q in guess.remarks.questions if q.field != "kind"]
    for column in guess.free:
        namesake = _OWN_NAMES.get(column_key(column.name))
        if namesake and namesake not in ("time", "asset", "source", "factors") and column.sample:
            guess.columns.setdefault(namesake, "")
    columns = {field: guess.columns[field] for field in FIELDS if field in guess.columns}
    mapping = InputMapping(columns=columns, kinds=kinds.kinds, rules=left_out + kinds.rules)
    if not own_shape:
        doubt_lost_rows(found, with_guess(given, mapping), guess.remarks)
    is_whole = given.columns.keys() >= {"time", "asset"}
    return Guess(
        mapping,
        [question for question in guess.remarks.questions if not question.is_settled_by(given)],
        [note for field, note in guess.remarks.notes if field not in given.columns and not is_whole],
    )


class _ColumnGuesser:
    def __init__(self, found: TableFacts, given: InputMapping) -> None:
        self.found = found
        self.given = given
        self.rows = SampleRows(found, given)
        self.free = [column for column in found.columns.values() if not column.name.startswith("factors.")]
        self.columns: dict[str, ColumnSpec] = {}
        self.remarks = Remarks()

    def take(self, field: str, spec: ColumnSpec | None) -> None:
        if spec and field not in self.columns:
            self.columns[field] = spec
            self.free = [column for column in self.free if column.name not in as_column(spec).names]

    def take_tally(self) -> None:
        """Take a count of failures with its period: two columns of dates, or one of months or weeks."""
        counts = [column for column in named(self.free, "count") if column_values.holds_counts(column)]
        starts, ends = (
            list(filter(column_values.holds_times, named(self.free, f))) for f in ("period_start", "period_end")
        )
        if counts and starts and ends and "time" not in self.found.columns:
            for field, column in (("count", counts[0]), ("since", starts[0]), ("time", ends[0])):
                self.take(field, column.name)
        elif counts and not any(map(column_values.holds_times, named(self.free, "time"))):
            for period in _PERIODS:
                for column in named(self.free, period):
                    form = column_values.month_format(column) if period == "month" else None
                    if form or (column_values.holds_written_dates(column) and column_key(column.name) != "period"):
                        self.take("time", Column(column=column.name, format=form) if form else column.name)
                        self.take("count", Column(column=counts[0].name, per=period))

    def take_own_names(self) -> None:
        """Take every column that has a field's own name, so that a bad value rejects its row."""
        for column in self.free:
            field = _OWN_NAMES.get(column_key(column.name))
            rates_all = field == "severity" and self.found.rows > 4 and not column.has_gaps
            if (
                field
                and field not in ("kind", "meter")
                and (not rates_all or column_values.mostly(column, read_severity, 0.5))
            ):
                self.take(field, column.name)

    def take_named(self, field: str, fits: Callable[[ColumnFacts], bool]) -> None:
        for column in filter(fits, named(self.free, field)):
            if field == "mode" and "component" not in self.columns and column_values.mostly(column, _is_part):
                self.take("component", column.name)
            else:
                self.take(field, self._hours(field, column) if field in HOUR_FIELDS else column.name)

    def _hours(self, field: str, column: ColumnFacts) -> ColumnSpec | None:
        """Pair a column of labour or meter hours with its unit. Bare numbers need a name that says what they are."""
        units = units_beside(self.rows, column)
        if not units and column_values.holds_numbers(column) and (field == "meter_hours" or rank(field, column.name)):
            return column.name if "hour" in column.name.lower() else None
        return with_unit(column.name, units.pop() if units else "h") if len(units) < 2 else None

    def take_meter(self) -> None:
        """Take a column of distance or cycles. One that is only named for its unit may hold places, or trips."""
        for column in named(self.free, "meter"):
            sure = rank("meter", column.name) == 0 or column_key(column.name) == "meter"
            if not column.named_unit and column_values.mostly(column, _reading) and (sure or self._rises(column)):
                self.take("meter", column.name)

    def _rises(self, column: ColumnFacts) -> bool:
        """Tell whether each asset's values run one way through the first rows, as the readings of a meter do."""
        names, steps = as_column(self.columns.get("asset", "")).names, Counter[bool]()
        last: dict[tuple[str, ...], float] = {}
        for row in self.found.first_rows:
            asset = tuple(as_text(row.get(name)) for name in names)
            with suppress(ValueError):
                if (value := _reading(row.get(column.name))) is not None and value != last.setdefault(asset, value):
                    steps[value > last[asset]] += 1
                    last[asset] = value
        return steps.total() >= 3 and max(steps.values()) >= 0.9 * steps.total()

    def take_time(self) -> None:
        """Take the time, and any end that comes with it. The dates of an asset or of a snapshot are not a failure's."""
        if "time" in self.columns or "time" in self.found.columns:
            self.take("time", guess_time(self.free))
            if "time" not in self.found.columns or "asset" in self.found.columns:
                return
        asset = next((column.name for column in named_assets(self.free) + named(self.free, "place")), None)
        is_tally = any(map(column_values.holds_counts, named(self.free, "count")))
        snapshot = find_snapshot(self.found, asset) if asset and not is_tally else None
        if asset and snapshot and snapshot.start:
            self._take_snapshot(asset, snapshot.column, snapshot.start)
        if "time" not in self.columns:
            fixed = dates_of_the_asset(self.rows, asset)
            self.free = [column for column in self.free if column not in fixed]
            for field, spec in zip(("time", "end"), guess_start_and_stop(self.found, self.free) or (), strict=False):
                self.take(field, spec)
            self.take("time", guess_time(self.free))
        if time := self.columns.get("time"):
            doubt_time(self.rows, self.free, time, self.remarks)
            if snapshot and not snapshot.start and snapshot.column.name in as_column(time).names:
                text = (
                    f"{quote(snapshot.column.name)} advances in regular steps, at which the same rows come again. Each "
                    "counts as a failure. If this lists the open faults again and again, export when each one began."
                )
                self.remarks.ask(snapshot.column.name, "time", text, {"each row is a failure of its own": time})

    def _take_snapshot(self, asset: str, saved: ColumnFacts, start: ColumnFacts) -> None:
        """Make one event of the rows that have one asset and start. The latest snapshot holds."""
        self.columns.pop("time", None)
        self.take("time", start.name)
        self.take("revision", saved.name)
        self.columns["id"] = [asset, start.name]
        text = (
            f"{quote(saved.name)} is the time of a snapshot; rows with one asset and {quote(start.name)} are one event"
        )
        self.remarks.notes.append(("id", text))

    def take_downtime(self) -> None:
        """Take the end, a column of lengths, or both."""
        if "time" not in self.columns or "since" in self.columns:
            self.take_named("downtime_hours", column_values.holds_lengths)
            return
        is_own = "downtime_hours" in self.columns or self.columns.get("end") == "end"
        self.take("end", guess_end(self.found, self.free, as_column(self.columns["time"]).choices[0]))
        if not is_own:
            hours, end = guess_downtime(self.rows, self.free, self.columns, self.remarks)
            self.take("downtime_hours", hours)
            if not end and column_key(str(self.columns.pop("end", ""))) == "end":
                self.columns["end"] = ""

    def take_identity(self) -> None:
        """Take the id and the order. An order that never repeats is also the id, so that a later edit corrects it."""
        for column in named(self.free, "id"):
            rows = self.found.first_rows
            if column.sample and (not column.repeats or len({row.get(column.name) for row in rows}) > len(rows) / 2):
                self.take("id", column.name)
        orders = [
            column for column in named(self.free, "order") if _is_text(column) or column_values.holds_numbers(column)
        ]
        orders = [c for c in orders if not c.repeats or c.codes is None or len(c.codes) > self.found.rows / 10]
        if orders and "order" not in self.columns:
            self.take("order", orders[0].name)
            unique = [column for column in orders if not column.repeats]
            if unique and not unique[0].has_gaps:
                self.columns.setdefault("id", unique[0].name)

    def take_leftovers(self) -> None:
        """Drop a tally that lacks one of its columns, and add up the shares of the cost where there is no total."""
        if "since" in self.columns:
            self.take_named("count", column_values.holds_numbers)
        if "since" in self.columns and "count" not in self.columns and "time" not in self.found.columns:
            self.columns["since"] = ""
        if "id" not in self.columns and self.columns.get("revision", "revision") != "revision":
            del self.columns["revision"]
        shares = [
            column.name
            for column in self.free
            if "cost" in (name := "".join(words(column.name))) and any(share in name for share in _COST_SHARES)
            if not name.startswith(("est", "plan", "budget"))
            and "hour" not in name
            and column_values.holds_numbers(column)
        ]
        self.take("cost", shares[0] if len(shares) == 1 else shares)

    def take_kind(self, left_out: list[Rule], *, own_shape: bool) -> InputMapping:
        """Take the column of the kind, and return what its codes mean, with any rules that refine them."""
        columns = self.columns | self.given.columns
        planned = planned_kind(columns)
        own = ColumnIndex(self.found.columns).find(*as_column(self.given.columns.get("kind", "kind")).names[:1])
        listed = {name_key(str(code)) for codes in self.given.kinds.values() for code in codes}
        with_listed = [c for c in named(self.free, "kind") if listed & set(map(name_key, c.codes or ()))]
        if with_listed and "kind" not in self.given.columns:
            self.take("kind", with_listed[0].name)
            return InputMapping()
        if own or "kind" in self.given.columns:
            self.take("kind", own)
            return InputMapping(kinds=guess_codes(self.found.columns[own], planned) if own else {})
        reasons = {self.columns.get(field) for field in ("cause", "mode") if isinstance(self.columns.get(field), str)}
        candidates = [
            column
            for column in self.found.columns.values()
            if column in self.free
            or (column.name in reasons and not (own_shape and column_key(column.name) in _OWN_NAMES))
        ]
        rows = FailureRows(RowEvidence(self.rows, self.columns | columns), candidates, planned, left_out)
        found = rows.guess(self.remarks, own_shape=own_shape)
        self.take("kind", found.columns["kind"])
        return found


def _reading(cell: object) -> float | None:
    return read_meter(cell, ".")


def _is_part(cell: object) -> bool:
    return is_part(as_text(cell))
