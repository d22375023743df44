"""Guess the columns of the time and the end."""

import re

import numpy as np

from wearwatch.config.mapping import Column, ColumnSpec, as_column
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.remarks import Remarks
from wearwatch.ingest.guess.sample_rows import SampleRows, agreement
from wearwatch.ingest.guess.survey import ColumnFacts, TableFacts, named
from wearwatch.ingest.values.column_names import is_known, is_planned_date, mentions, moment_of, rank
from wearwatch.ingest.values.dates import read_clock
from wearwatch.ingest.values.texts import as_text, is_missing, quote
from wearwatch.support.column_keys import column_key
from wearwatch.support.times import DAY

_BARE_DATE, _UNNAMED = 3, 10  # Ranks of names: "Date", and one that says nothing.


def guess_start_and_stop(found: TableFacts, columns: list[ColumnFacts]) -> tuple[ColumnSpec, ColumnSpec] | None:
    """Guess the time and the end from columns named Start and Stop. They may be the outage's or the machine's."""
    starts, stops = ([c for c in columns if rank(word, c.name) is not None] for word in ("start", "stop"))
    if any(rank("time", column.name) == 0 and column_values.holds_times(column) for column in columns):
        return None
    day = next((column for column in columns if _score(column) is not None and column_values.holds_days(column)), None)
    for holds in (column_values.holds_times, column_values.holds_clocks):
        if any(map(holds, starts)) and any(map(holds, stops)):
            first, second = _in_order(found, next(filter(holds, starts)), next(filter(holds, stops)))
            if holds is column_values.holds_times:
                return with_clock(first, columns, "time"), with_clock(second, columns, "end")
            return ([day.name, first.name], second.name) if day else None
    return None


def _in_order(found: TableFacts, *pair: ColumnFacts) -> list[ColumnFacts]:
    """Order two columns: first the one that mostly has the earlier time, or else the one that stands first."""
    columns = [column for column in found.columns.values() if column in pair]
    moments = ([_moment(row.get(column.name)) for column in columns] for row in found.first_rows[:200])
    votes = sum((a < b) - (a > b) for a, b in moments if a is not None and b is not None)
    return columns if votes >= 0 else columns[::-1]


def _moment(cell: object) -> float | None:
    if (seconds := column_values.any_time(cell)) is not None:
        return seconds
    return None if (clock := read_clock(cell)) is None else clock.total_seconds()


def guess_time(columns: list[ColumnFacts]) -> ColumnSpec | None:
    """Guess when the failure began. Where the best column has gaps, the next best fill them."""
    scores = {n: score for n, column in enumerate(columns) if (score := _score(column)) is not None}
    # Beside a date, 63000 in a column "Time" is half past six, and no day of a spreadsheet's calendar.
    sure = {n: score for n, score in scores.items() if not _holds_packed_clocks(columns[n])}
    ranked = sorted((score, n) for n, score in (sure or scores).items())
    if not ranked:
        return _from_pieces(columns)
    best = columns[ranked[0][1]]
    if column_key(best.name) == "time":
        return best.name
    choices = [with_clock(best, columns, "time")]
    for score, n in ranked[1:]:
        if not best.has_gaps or score >= _UNNAMED - 1:
            break
        best = columns[n]
        choices.append(with_clock(best, columns, "time"))
    return choices[0] if len(choices) == 1 else Column(first=choices)


def guess_end(found: TableFacts, columns: list[ColumnFacts], start: list[str]) -> ColumnSpec | None:
    """Guess when the stop ended: a column of that name whose times don't come before those of the `start` columns."""
    candidates = named(columns, "end")
    for column in candidates:
        if column_values.holds_times(column) and (
            column_key(column.name) == "end" or _follows(found, start[0], column.name)
        ):
            end = with_clock(column, columns, "end")
            # From ten at night to a bare date is any length from two hours to twenty-six.
            is_timed = len(start) > 1 or not column_values.holds_days(found.columns[start[0]])
            if not (is_timed and end == column.name and column_values.holds_days(column)):
                return end
    if len(start) > 1 and mentions("start", start[1]):
        candidates += [column for column in columns if mentions("end", column.name) and not is_known(column.name)]
    clocks = (
        column for column in candidates if column_values.holds_clocks(column) and rank("time", column.name) is None
    )
    return next((column.name for column in clocks), None) if len(start) > 1 else None


def guess_closing(found: TableFacts, columns: list[ColumnFacts], time: ColumnSpec | None) -> ColumnSpec | None:
    """Find when the work was closed, which may be long after the machine ran again."""
    start = as_column(time or "").names[:1]
    closing = (
        column for column in named(columns, "closing") + named(columns, "end") if column_values.holds_times(column)
    )
    return next((with_clock(c, columns, "end") for c in closing if start and _follows(found, start[0], c.name)), None)


def dates_of_the_asset(rows: SampleRows, asset: str | None) -> list[ColumnFacts]:
    """Find the dates that are the same in all rows of an asset, such as that of its purchase, where others are not."""
    dated = [column for column in rows.found.columns.values() if _score(column) is not None and column.name != asset]
    dated = list(filter(column_values.holds_written_dates, dated))
    assets = rows.texts(asset) if asset else []
    if len(dated) < 2 or len(assets) < len(set(assets)) + 4:
        return []
    fixed = [column for column in dated if (agreement(assets, rows.texts(column.name)) or 0) >= 0.95]
    return fixed if len(fixed) < len(dated) else []


def doubt_time(rows: SampleRows, columns: list[ColumnFacts], time: ColumnSpec, remarks: Remarks) -> None:
    """Ask where no name tells which date is the failure's, and two of them lie far apart."""
    best = rows.found.columns[as_column(time).names[0]]
    if _score(best) != _UNNAMED:
        return
    for rival in (column for column in columns if _score(column) == _UNNAMED):
        apart = np.abs(rows.numbers("time", time) - rows.numbers("time", rival.name))
        if np.mean(apart > 30 * DAY) > 0.5:
            text = f"Did the failures happen at {quote(best.name)}, or at {quote(rival.name)}? They are months apart."
            remarks.ask(best.name, "time", text, {quote(best.name): time, quote(rival.name): rival.name})
            return


def _score(column: ColumnFacts) -> int | None:
    """Rank a column as the time; smaller is better. Unnamed dates follow the named, and dates of closing come last."""
    name = column.name
    if (score := rank("time", name)) is not None:
        if column_values.holds_times(column):
            return -1 if column_key(name) == "time" else score
        return _UNNAMED - 1 if name == "time" and not column_values.holds_lengths(column) else None
    if any(
        rank(field, name) is not None
        for field in ("asset", "place", "plan", "in_service", "retired", "since", "revision")
    ):
        return None
    if not column_values.holds_written_dates(column):
        return None
    closing = any(rank(field, name) is not None for field in ("end", "closing")) or re.search(
        "clos|complet|finish", name.lower()
    )
    return _UNNAMED + (2 if is_planned_date(name) else 1 if closing else 0)


def with_clock(day: ColumnFacts, columns: list[ColumnFacts], field: str) -> str | list[str]:
    """Pair a date with its time of day: a column of the same name, of the same meaning, or the next."""
    if not column_values.holds_days(day):
        return day.name
    other = "end" if field == "time" else "time"
    clocks = [
        column
        for column in columns
        if column is not day
        and not _is_length(column, day, columns)
        and rank("labour_hours", column.name) is None
        and column_values.holds_clocks(column, bare=_is_named_clock(column))
    ]
    moment, score = moment_of(day.name), rank(field, day.name)
    following = columns[columns.index(day) + 1 :][:1]
    likely = (
        *(c for c in clocks if moment_of(c.name) == moment),
        *(c for c in clocks if score is not None and rank(field, c.name) == score),
        *(c for c in clocks if c in following and rank(other, c.name) is None),
        *(c for c in clocks if not moment and rank(field, c.name) is not None),
        *(c for c in clocks if field == "time" and len(clocks) == 1 and not moment_of(c.name)),
        *(_clocks_of_a_start(clocks, columns) if field == "time" and score in (_BARE_DATE, None) else ()),
    )
    if not likely:
        return day.name
    # "Time on" reads like a bare "Time", but after "Time off" it is the end.
    before = [c for c in clocks if columns.index(c) == columns.index(likely[0]) - 1 and not is_known(c.name)]
    is_second = field == "time" and before and rank("time", likely[0].name) == _BARE_DATE and " " in likely[0].name
    return [day.name, (before[0] if is_second else likely[0]).name]


def _clocks_of_a_start(clocks: list[ColumnFacts], columns: list[ColumnFacts]) -> list[ColumnFacts]:
    """List the times of day that are named like a start, then the first of two unknown ones that stand side by side."""
    starts = named(clocks, "time") + [column for column in clocks if mentions("start", column.name)]
    is_pair = len(clocks) == 2 and columns.index(clocks[1]) == columns.index(clocks[0]) + 1
    return starts + (clocks[:1] if is_pair and not any(is_known(column.name) for column in clocks) else [])


def _is_length(column: ColumnFacts, day: ColumnFacts, columns: list[ColumnFacts]) -> bool:
    """Tell whether it is no time of day: "Time down" is a length, but not beside "Date down" or "Time up"."""
    if column_key(column.name) == "timedown" and any(column_key(other.name) == "timeup" for other in columns):
        return False
    if rank("downtime_hours", column.name) is None:
        return False
    pair = columns[columns.index(column) :][:2]
    if len(pair) == 2 and all(map(column_values.holds_times_of_day, pair)) and not is_known(pair[1].name):
        return False  # A stop and a restart.
    return not moment_of(column.name) == moment_of(day.name) != ""


def _is_named_clock(column: ColumnFacts) -> bool:
    return bool(re.search("time|zeit|uhr|hora|heure|^auzt", column.name.lower())) and "dat" not in column.name.lower()


def _holds_packed_clocks(column: ColumnFacts) -> bool:
    return _is_named_clock(column) and column_values.mostly(
        column, lambda cell: re.fullmatch(r"\d{1,6}", as_text(cell))
    )


def _from_pieces(columns: list[ColumnFacts]) -> list[str] | None:
    """Find a year, a month and a day: by their names, or as neighbours whose values fit. Add any time of day."""
    names = {column_key(column.name): column for column in columns}
    triples = [triple for n in range(len(columns) - 2) for triple in (columns[n : n + 3], columns[n : n + 3][::-1])]
    triples += [[columns[n + 2], columns[n], columns[n + 1]] for n in range(len(columns) - 2)]
    if {"year", "month", "day"} <= names.keys():
        pieces = [names["year"], names["month"], names["day"]]
    elif not (pieces := next(filter(_are_pieces, triples), [])):
        return None
    clocks = [c for c in columns if column_values.holds_clocks(c) and rank("downtime_hours", c.name) is None]
    return [column.name for column in pieces + [c for c in clocks if rank("time", c.name) is not None][:1]]


def _are_pieces(triple: list[ColumnFacts]) -> bool:
    years, months, days = (column_values.whole_numbers(column) or [0] for column in triple)
    return 1950 < min(years) <= max(years) < 2100 and min(months + days) > 0 and max(months) <= 12 < max(days) <= 31


def _follows(found: TableFacts, start: str, end: str) -> bool:
    """Tell whether the ends are mostly not before the starts. Dates whose order is not yet known are taken on trust."""
    if found.columns[start].dates or found.columns[end].dates:
        return True
    rows = [row for row in found.first_rows[:200] if not is_missing(row.get(start)) and not is_missing(row.get(end))]
    pairs = [(column_values.any_time(row[start]), column_values.any_time(row[end])) for row in rows]
    early = [ended < began - 86400 for began, ended in pairs if began is not None and ended is not None]
    return sum(early) <= 0.1 * len(early)
