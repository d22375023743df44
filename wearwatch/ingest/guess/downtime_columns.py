"""Guess the downtime: a column of lengths, the hours to an end, or neither."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from wearwatch.config.mapping import Column, ColumnSpec, Unit, as_column
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.remarks import Remarks
from wearwatch.ingest.guess.sample_rows import SampleRows, agreement
from wearwatch.ingest.guess.survey import ColumnFacts, named
from wearwatch.ingest.guess.time_columns import guess_closing, with_clock
from wearwatch.ingest.values.column_names import (
    is_about_people,
    is_known,
    is_paper_date,
    is_planned_date,
    may_be_downtime,
    mentions,
    names_a_length,
    names_a_loss,
    names_an_amount,
    rank,
    words,
)
from wearwatch.ingest.values.numbers import UNIT_SECONDS, UNIT_WORDS
from wearwatch.ingest.values.texts import as_text, quote
from wearwatch.support.arrays import Floats
from wearwatch.support.times import DAY, HOUR
from wearwatch.support.words import show_count, show_number

_UNITS: dict[Unit, str] = {"h": "hours", "min": "minutes", "s": "seconds", "d": "days"}
_UNKNOWN = "no, the downtime is unknown"
_MOST_UNKNOWN = 30
_VARIED = 12
_MUCH = 1.5
"""Two totals of downtime differ by much where one is this many times the other."""


class Downtime(NamedTuple):
    """The entries of `[columns]` that give the downtime. Either may be None."""

    hours: ColumnSpec | None
    end: ColumnSpec | None


def units_beside(rows: SampleRows, column: ColumnFacts) -> set[Unit]:
    """Find the units of time in the column's name, or else in the next column, where that holds nothing else."""
    if column.named_unit:
        return {column.named_unit}
    columns = list(rows.found.columns.values())
    following = filter(column_values.holds_units, columns[columns.index(column) + 1 :][:1])
    return {UNIT_WORDS[as_text(cell).lower()] for units in following for cell in units.sample}


def with_unit(name: str, unit: Unit) -> ColumnSpec:
    """Write a column of lengths as an entry of `[columns]`."""
    return name if unit == "h" else Column(column=name, unit=unit)


def guess_downtime(
    rows: SampleRows, columns: list[ColumnFacts], taken: dict[str, ColumnSpec], remarks: Remarks
) -> Downtime:
    """Choose between the columns of lengths and the end that has been found, by what their values say."""
    return _DowntimeGuesser(rows, columns, taken, remarks).guess()


class _DowntimeGuesser:
    def __init__(
        self, rows: SampleRows, columns: list[ColumnFacts], taken: dict[str, ColumnSpec], remarks: Remarks
    ) -> None:
        self.rows, self.columns, self.taken, self.remarks = rows, columns, taken, remarks
        self.times = rows.numbers("time", taken.get("time"))
        self.end = taken.get("end")
        self.until = self.end or guess_closing(rows.found, columns, taken.get("time"))
        self.windows = _hours_until(self.times, rows.values("end", self.until))
        self.start_name, self.until_name = (_first_name(spec) for spec in (taken.get("time"), self.until))

    def guess(self) -> Downtime:
        lengths = self._columns_of_lengths()
        end = self.end if self._end_is_fine_enough() else None
        if not lengths:
            if end:
                self._doubt_long_windows(end)
            elif self.until and not self.end:
                self._note(
                    "end", f"{quote(self.until_name)} is not used; if machines are down until then, set it as end"
                )
            return Downtime(None if end else self._unnamed_lengths(), end)
        best = lengths[0]
        is_bare = not best.named_unit and column_values.holds_numbers(best)
        unit = self._unit(best)
        hours = self.rows.numbers("downtime_hours", with_unit(best.name, unit or "h"))
        is_less = np.nansum(self.windows[~np.isnan(hours)]) > 1.25 * np.nansum(hours[~np.isnan(self.windows)])
        says_downtime = rank("downtime_hours", best.name) in (0, 1, None)
        if len(units_beside(self.rows, best)) > 1 or (end and is_bare and not (is_less and says_downtime)):
            if end:
                self._doubt_long_windows(end)
            return Downtime(None, end)
        spec = with_unit(best.name, unit or self._ask_unit(best, hours))
        self._doubt_labour(best, spec)
        self._compare_rivals(best, spec, lengths[1:])
        self._note_overruns(best, self.rows.numbers("downtime_hours", spec))
        return Downtime(spec, None if is_less else end)

    def _note(self, field: str, text: str) -> None:
        self.remarks.notes.append((field, text))

    def _columns_of_lengths(self) -> list[ColumnFacts]:
        """List the candidates, best first. A column of zeros is none, and one of nearly only zeros comes last."""
        usual = named(self.columns, "downtime_hours")
        loose = [c for c in self.columns if mentions("downtime_hours", c.name) and not is_known(c.name)]
        losses = [c for c in self.columns if names_a_loss(c.name) and _shows_its_unit(c) and c not in usual]
        loose += [c for c in losses if not is_known(c.name) or column_values.holds_numbers(c)]
        vague = [column for column in usual if (rank("downtime_hours", column.name) or 0) > 1]
        filled = {}
        for column in dict.fromkeys([c for c in usual if c not in vague] + loose + vague):
            if column_values.holds_lengths(column) and not column_values.holds_written_dates(column):
                hours = self.rows.numbers("downtime_hours", column.name)
                is_flag = not column.named_unit and set(column.codes or "?") == {"0", "1"} and len(self.rows) > 9
                if np.nanmax(hours, initial=0) == 0 and not np.isnan(hours).all():
                    self._note("downtime_hours", f"{quote(column.name)} holds only zeros, and is not used")
                elif not is_flag:
                    filled[column] = float(np.mean(hours > 0))
        return sorted(filled, key=lambda column: filled[column] < max(filled.values()) / 10)

    def _unnamed_lengths(self) -> ColumnSpec | None:
        """Ask about a column of unknown name that may be the downtime. Take it if it is the hours to a later time."""
        unknown = [c for c in self.columns if not is_known(c.name)]
        unknown = [c for c in unknown if may_be_downtime(c.name) or names_a_loss(c.name)][:_MOST_UNKNOWN]
        dates = [c for c in unknown if column_values.holds_written_dates(c) and not is_planned_date(c.name)]
        ends = dates + [c for c in unknown + named(self.columns, "time") if column_values.holds_times_of_day(c)]
        lengths = [c for c in unknown if c not in ends and len(c.sample) > 2 and column_values.holds_lengths(c)]
        until = [with_clock(end, self.columns, "end") if end in dates else end.name for end in ends[:3]]
        for end in until:
            windows = _hours_until(self.times, self.rows.values("end", end))
            for column in lengths:
                unit = _unit_of(self.rows.numbers("downtime_hours", column.name), windows)
                if unit and np.nanmean(windows) < 48:
                    spec = with_unit(column.name, unit)
                    text = (
                        f"{quote(column.name)} is the {_UNITS[unit]} from the time to {quote(_first_name(end))}, and "
                        "counts as downtime. Were the machines down so long?"
                    )
                    self.remarks.ask(column.name, "downtime_hours", text, {"yes": spec, _UNKNOWN: ""})
                    return spec
        lengths = [c for c in lengths if self._looks_like_downtime(c, among=len(lengths))]
        soon = list(filter(self._follows_soon, until))
        if soon and not any(map(_shows_its_unit, lengths)):
            self._ask_if_end(soon[0])
        elif lengths:
            self._ask_if_downtime(max(lengths, key=_shows_its_unit))
        return None

    def _ask_if_end(self, end: ColumnSpec) -> None:
        """Ask about a later time. One with fractions of a second, beside a start without, is a program's stamp."""
        name = _first_name(end)
        stamps = [time % 1 > 0 for time in self.rows.values("end", end) if isinstance(time, float)]
        if 2 * sum(stamps) > len(stamps) and not (self.times % 1 > 0).any():
            self._note("end", f"{quote(name)} is not used; if machines are down until then, set it as end")
        else:
            text = f"{quote(name)} mostly comes within hours of the time, and is not used. Did the stop end then?"
            self.remarks.ask(name, "end", text, {_UNKNOWN: "", "yes": end})

    def _ask_if_downtime(self, column: ColumnFacts) -> None:
        text = f"{quote(column.name)} may hold lengths of time, and is not used. Is it the downtime?"
        units: list[Unit] = [column.named_unit or "h"] if _shows_its_unit(column) else ["h", "min"]
        readings = {f"yes, in {_UNITS[unit]}": with_unit(column.name, unit) for unit in units}
        self.remarks.ask(column.name, "downtime_hours", text, {_UNKNOWN: "", **readings})

    def _looks_like_downtime(self, column: ColumnFacts, among: int) -> bool:
        """Tell by the name, or by the values: most stops are short and a few are long, on any one machine.

        Values alone tell nothing `among` several unknown columns of numbers, or where the rows are work orders.
        """
        name, unit = column.name, column.named_unit
        has_orders = "order" in self.taken or any(named(self.columns, field) for field in ("kind", "cost"))
        if unit == "h" and has_orders:  # These are mostly the hours booked.
            self._note("downtime_hours", f"{quote(name)} is not used; if it is downtime, set downtime_hours")
            return False
        if unit in ("min", "h") or (not unit and (names_a_length(name) or _shows_its_unit(column))):
            return True
        if not unit and (names_an_amount(name) or is_about_people(name)):
            return False
        if names_a_loss(name):
            return True
        if among > 2 or "order" in self.taken or named(self.columns, "cost"):
            return False
        numbers = self.rows.numbers("downtime_hours", column.name)
        numbers = numbers[numbers > 0]
        if len(np.unique(numbers)) < _VARIED:
            return False
        usual, long = np.quantile(numbers, [0.5, 0.95])
        assets = self.rows.values("asset", self.taken.get("asset"))
        return 2.5 * usual < long and usual < 500 and (agreement(assets, self.rows.texts(column.name)) or 0) < 0.9

    def _follows_soon(self, end: ColumnSpec) -> bool:
        """Tell whether these times come after the start by varying lengths, most of them under a shift."""
        windows = _hours_until(self.times, self.rows.values("end", end))
        windows = windows[windows > 0]
        return len(windows) > len(self.rows) / 3 and len(np.unique(windows)) > 3 and bool(np.median(windows) < 8)

    def _doubt_labour(self, column: ColumnFacts, spec: ColumnSpec) -> None:
        """Ask about a bare total of time in a list of work orders, where that is mostly the hours booked."""
        if words(column.name)[:2] == ["total", "time"] and is_paper_date(self.start_name):
            text = f"{quote(column.name)} counts as downtime, but may be the hours of labour. Were the machines down?"
            self.remarks.ask(column.name, "downtime_hours", text, {"yes": spec, _UNKNOWN: ""})

    def _unit(self, column: ColumnFacts) -> Unit | None:
        """Find the unit that the file names, or in which the lengths are the hours from the start to the end."""
        if units := units_beside(self.rows, column):
            return units.pop()
        if not column_values.holds_numbers(column):
            return "h"
        return _unit_of(self.rows.numbers("downtime_hours", column.name), self.windows)

    def _ask_unit(self, column: ColumnFacts, numbers: Floats) -> Unit:
        """Take bare numbers for hours, unless machines would then be down half the time. Ask if they are large."""
        usual = float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else 0
        if usual < 10:
            self._note(
                "downtime_hours", f'{quote(column.name)} names no unit and is read as hours; else set unit = "min"'
            )
            return "h"
        unit: Unit = "min" if len(self.rows) > 9 and self._share_of_time(numbers) > 0.5 else "h"
        text = (
            f"{quote(column.name)} names no unit, and its usual value is {show_number(usual)}. "
            f"Is that in {_UNITS[unit]}, as it is read?"
        )
        readings = {_UNITS[one]: Column(column=column.name, unit=one) for one in dict.fromkeys((unit, "min", "h", "s"))}
        self.remarks.ask(column.name, "downtime_hours", text, dict(readings))
        return unit

    def _share_of_time(self, hours: Floats) -> float:
        """Estimate the share of the log's span for which the usual asset would be down."""
        assets = len(set(self.rows.values("asset", self.taken.get("asset"))) - {None}) or 1
        span = np.ptp(self.times[~np.isnan(self.times)]) / HOUR if not np.isnan(self.times).all() else 0
        return float(np.nansum(hours) * self.rows.scaled(1000) / 1000 / assets / max(span, 24))

    def _compare_rivals(self, best: ColumnFacts, spec: ColumnSpec, rivals: list[ColumnFacts]) -> None:
        """Ask where another column, named as plainly as downtime, gives a very different total."""
        total = self._total(spec)
        for rival in rivals[:2]:
            other = with_unit(rival.name, self._unit(rival) or as_column(spec).unit or "h")
            is_peer = rank("downtime_hours", rival.name) == rank("downtime_hours", best.name)
            if is_peer and not total / _MUCH <= self._total(other) <= total * _MUCH:
                text = (
                    f"Is the downtime {quote(best.name)}, {show_number(total)} h in all, "
                    f"or {quote(rival.name)}, {show_number(self._total(other))} h?"
                )
                self.remarks.ask(best.name, "downtime_hours", text, {quote(best.name): spec, quote(rival.name): other})
                return
            if is_peer:
                self._note("downtime_hours", f"{quote(rival.name)} is not used; it gives about the same downtime")

    def _total(self, spec: ColumnSpec) -> float:
        return float(np.nansum(self.rows.numbers("downtime_hours", spec))) * self.rows.scaled(1000) / 1000

    def _note_overruns(self, column: ColumnFacts, hours: Floats) -> None:
        slack = 24 if self._in_whole_days() else 0.25
        over = np.flatnonzero(hours > 1.1 * self.windows + slack)
        if len(over):
            worst = over[np.argmax(hours[over] - self.windows[over])]
            self._note(
                "downtime_hours",
                f"in {show_count(self.rows.scaled(len(over)), 'row')}, {quote(column.name)} is longer than from "
                f"{quote(self.start_name)} to {quote(self.until_name)}, such as {hours[worst]:g} h in a window of "
                f"{self.windows[worst]:g} h; it is used as it stands",
            )

    def _in_whole_days(self) -> bool:
        known = ~np.isnan(self.windows)
        return bool(known.any() and np.mean((self.times[known] % DAY == 0) & (self.windows[known] % 24 == 0)) > 0.95)

    def _end_is_fine_enough(self) -> bool:
        """Tell whether the end gives a downtime. Dates without times do only where stops last for many days."""
        if not self.end or not self._in_whole_days():
            return True
        is_paper = is_paper_date(self.start_name) or ("order" in self.taken and rank("end", self.until_name) == 2)
        is_long = np.nanquantile(self.windows, 0.25) >= 3 * 24 and not is_paper
        outcome = "downtime is in whole days" if is_long else "downtime is unknown; set it as end to count whole days"
        self._note("end", f"{quote(self.until_name)} has dates without times, so {outcome}")
        return bool(is_long)

    def _doubt_long_windows(self, end: ColumnSpec) -> None:
        """Ask where the ends come so late that they may be those of the paperwork."""
        if not (self.windows > 0).any():
            return
        mean = float(np.nanmean(self.windows))
        is_paper = is_paper_date(self.start_name) or rank("end", self.until_name) == 2
        if len(self.rows) > 4 and (
            mean > (48 if is_paper else 240) or (mean > 24 and self._share_of_time(self.windows) > 0.25)
        ):
            text = (
                f"From {quote(self.start_name)} to {quote(self.until_name)} takes {show_number(mean)} h on average, "
                "and counts as downtime. Were the machines down all that time?"
            )
            self.remarks.ask(self.until_name, "end", text, {"yes": end, _UNKNOWN: ""})


def _shows_its_unit(column: ColumnFacts) -> bool:
    """Tell whether the name has a unit of time, or the cells have."""
    return bool(column.named_unit) or (
        column_values.holds_spelled_lengths(column) and not column_values.holds_times_of_day(column)
    )


def _unit_of(numbers: Floats, windows: Floats) -> Unit | None:
    """Find the unit in which most of the numbers are the hours of the windows."""
    both = (numbers > 0) & (windows > 0)
    for unit in _UNITS if both.any() else ():
        if np.mean(np.abs(numbers[both] * UNIT_SECONDS[unit] / HOUR / windows[both] - 1) < 0.1) >= 0.6:
            return unit
    return None


def _first_name(spec: ColumnSpec | None) -> str:
    return next(iter(as_column(spec or "").names), "")


def _hours_until(times: Floats, ends: list[float | timedelta | None]) -> Floats:
    """Compute the hours from each time to its end. A bare time of day is its next occurrence."""
    seconds = np.array(
        [
            (end.total_seconds() - time) % DAY if isinstance(end, timedelta) else np.nan if end is None else end - time
            for time, end in zip(times.tolist(), ends, strict=True)
        ]
    )
    return np.where(seconds >= 0, seconds / HOUR, np.nan)
