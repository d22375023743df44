"""Guess the mapping of a log. A column is taken only where both its name and its values fit."""

from collections import defaultdict
from collections.abc import Callable

from wearwatch.config.mapping import FIELDS, HOUR_FIELDS, Column, ColumnSpec, InputMapping, Period, Unit, as_column
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.codes import is_part
from wearwatch.ingest.guess.kinds import Kinds, guess_codes, guess_kind, guess_rules, named
from wearwatch.ingest.guess.survey import ColumnFacts, TableFacts
from wearwatch.ingest.guess.time_columns import guess_end, guess_start_and_stop, guess_time
from wearwatch.ingest.values.column_names import (
    is_about_people,
    is_known,
    is_number_of_a_thing,
    is_paper_date,
    rank,
    words,
)
from wearwatch.ingest.values.numbers import UNIT_WORDS
from wearwatch.ingest.values.texts import as_text, is_missing, read_flag, read_severity
from wearwatch.model.events import name_key
from wearwatch.support.column_keys import column_key

_OWN_NAMES = {column_key(field): field for field in FIELDS}
_PERIODS: tuple[Period, ...] = ("week", "month")
_COST_SHARES = ("lab", "mat", "serv", "tool", "part", "spare", "contract")


def _is_text(column: ColumnFacts) -> bool:
    return bool(column.sample) and not column_values.holds_written_dates(column) and not _is_flag(column)


def _is_flag(column: ColumnFacts) -> bool:
    return column_values.mostly(column, lambda cell: read_flag(cell) is not None, 1)


_FITS: dict[str, Callable[[ColumnFacts], bool]] = {
    "component": _is_text,
    "downtime_hours": column_values.holds_lengths,
    "labour_hours": column_values.holds_lengths,
    "meter_hours": column_values.holds_lengths,
    "cost": column_values.holds_numbers,
    "since": column_values.holds_times,
    "revision": lambda column: column_values.holds_times(column) or column_values.holds_numbers(column),
    "severity": lambda column: column_values.mostly(column, read_severity, 1),
    "renewed": _is_flag,
    "mode": _is_text,
    "cause": _is_text,
    "owner": _is_text,
    "note": _is_text,
}


def guess_mapping(found: TableFacts, given: InputMapping, kind_of_file: str | None = None) -> InputMapping:
    """Guess what the columns are. An empty name switches off a column that only happens to have a field's name."""
    guess = _ColumnGuesser(found)
    guess.take_tally()
    if "time" not in found.columns:
        for field, spec in zip(("time", "end"), guess_start_and_stop(found, guess.free) or (), strict=False):
            guess.take(field, spec)
    guess.take("time", guess_time(guess.free))
    guess.take("asset", guess.asset())
    own_shape = all(column_key(str(guess.columns.get(field))) == field for field in ("time", "asset"))
    if own_shape:
        guess.take_own_names()
    if "time" in guess.columns:
        guess.take("end", guess_end(found, guess.free, as_column(guess.columns["time"]).choices[0]))
    guess.take_identity()
    for field, fits in _FITS.items():
        guess.take_named(field, fits)
    guess.take_leftovers()
    kinds = guess.take_kind(given, own_shape=own_shape)
    if kind_of_file and not own_shape and "kind" not in guess.columns:
        replaces = kind_of_file != "replacement" or "component" in guess.columns
        guess.columns["kind"] = Column(value=kind_of_file if replaces else "stop")
    for column in guess.free:
        namesake = _OWN_NAMES.get(column_key(column.name))
        if namesake and namesake not in ("time", "asset", "source", "factors") and column.sample:
            guess.columns.setdefault(namesake, "")
    columns = {field: guess.columns[field] for field in FIELDS if field in guess.columns}
    foreign = [c for c in found.columns.values() if not own_shape or column_key(c.name) not in _OWN_NAMES]
    return InputMapping(columns=columns, kinds=kinds, rules=guess_rules(foreign))


class _ColumnGuesser:
    def __init__(self, found: TableFacts) -> None:
        self.found = found
        self.free = [column for column in found.columns.values() if not column.name.startswith("factors.")]
        self.columns: dict[str, ColumnSpec] = {}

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
            if field and field != "kind" and (not rates_all or column_values.mostly(column, read_severity, 0.5)):
                self.take(field, column.name)

    def take_named(self, field: str, fits: Callable[[ColumnFacts], bool]) -> None:
        for column in filter(fits, named(self.free, field)):
            if field == "mode" and "component" not in self.columns and column_values.mostly(column, _is_part):
                self.take("component", column.name)
            else:
                self.take(field, self._hours(field, column) if field in HOUR_FIELDS else column.name)

    def _hours(self, field: str, column: ColumnFacts) -> ColumnSpec | None:
        """Pair a column of hours with its unit. Bare numbers are hours only where there is nothing better to go by."""
        units = {column.named_unit} if column.named_unit else self._units_beside(column)
        if not column.named_unit and column_values.holds_numbers(column):
            if field == "downtime_hours" and "end" in self.columns:
                return None
            if field != "downtime_hours" and not units and (field == "meter_hours" or rank(field, column.name)):
                return column.name if "hour" in column.name.lower() else None
        if len(units) > 1:
            return None
        return column.name if units <= {"h"} else Column(column=column.name, unit=units.pop())

    def asset(self) -> ColumnSpec | None:
        """Choose the assets: a named column, filled up from the location; else a location; else tags that repeat."""
        own = [column for column in self.free if column_key(column.name) == "asset"]
        assets = [c for c in named(self.free, "asset") if c.sample and not column_values.mostly(c, _is_unit, 1)]
        places = [column for column in named(self.free, "place") if column.sample]
        tags = (
            column
            for column in self.free
            if not is_known(column.name) and not is_about_people(column.name)
            if column_values.holds_tags(column) or (column.sample and is_number_of_a_thing(column.name))
            if len({row.get(column.name) for row in self.found.first_rows}) < len(self.found.first_rows)
        )
        best = next(iter(own or assets or places), None) or next(tags, None)
        if best is None or (own and "time" in map(column_key, as_column(self.columns.get("time", "")).names[:1])):
            return best.name if best else None
        # Each line has its own "Filler", but a "Pump 12" on two lines has been moved.
        lines = [] if column_values.holds_tags(best) or column_values.holds_numbers(best) else named(self.free, "line")
        if site := next((c for c in named(self.free, "site") + lines if self._tells_apart(c.name, best.name)), None):
            return [site.name, best.name]
        fill = [c.name for c in places if best.has_gaps and c is not best and rank("place", c.name) == 0]
        fill += [c.name for c in places if best.has_gaps and c is not best and column_key(c.name) == "location"]
        return Column(first=[best.name, fill[0]]) if fill else best.name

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

    def take_kind(self, given: InputMapping, *, own_shape: bool) -> Kinds:
        columns = self.columns | given.columns
        start = as_column(columns.get("time", "")).names[:1]
        # Planned work is asked for weeks ahead. As a stop of that length, it would hide the failures of those weeks.
        has_downtime = "downtime_hours" in columns or ("end" in columns and not any(map(is_paper_date, start)))
        everything = list(self.found.columns.values())
        if "kind" in given.columns:
            keys = list(map(column_key, as_column(given.columns["kind"]).names))
            for column in everything:
                if [column_key(column.name)] == keys:
                    self.take("kind", column.name)
                    return guess_codes(column, has_downtime=has_downtime)
        listed = {name_key(str(code)) for codes in given.kinds.values() for code in codes}
        with_listed = [c for c in named(self.free, "kind") if listed & set(map(name_key, c.codes or ()))]
        if with_listed:
            self.take("kind", with_listed[0].name)
            return {}
        causes = [column for column in everything if column.name == self.columns.get("cause")]
        causes = [column for column in causes if not own_shape or column_key(column.name) != "cause"]
        found = guess_kind(self.free + causes, has_downtime=has_downtime)
        self.take("kind", found and found.column)
        return found.kinds if found else {}

    def _units_beside(self, column: ColumnFacts) -> set[Unit]:
        """Find the units of time in the next column, where it holds nothing else."""
        columns = list(self.found.columns.values())
        following = [c for c in columns[columns.index(column) + 1 :][:1] if column_values.mostly(c, _is_unit, 1)]
        return {UNIT_WORDS[as_text(cell).lower()] for units in following for cell in units.sample}

    def _tells_apart(self, site: str, asset: str) -> bool:
        """Tell whether one name of an asset occurs at several sites."""
        sites = defaultdict(set)
        for row in self.found.first_rows:
            if not is_missing(row.get(site)) and not is_missing(row.get(asset)):
                sites[name_key(as_text(row[asset]))].add(name_key(as_text(row[site])))
        return any(len(found) > 1 for found in sites.values())


def _is_part(cell: object) -> bool:
    return is_part(as_text(cell))


def _is_unit(cell: object) -> bool:
    """Tell whether the cell is a unit of time, as in SAP's column "Unit" beside a duration."""
    return as_text(cell).lower() in UNIT_WORDS.keys() - {"d"}
