"""Recognise a list of open faults that was saved again and again, so that one fault stands in many rows."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.survey import ColumnFacts, TableFacts, named
from wearwatch.ingest.values.column_names import is_planned_date, rank
from wearwatch.ingest.values.texts import is_missing

_LEAST_ROWS = 6


class Snapshot(NamedTuple):
    """The column that holds the time of each saving."""

    column: ColumnFacts
    start: ColumnFacts | None
    """The time at which each fault began, if the rows have it."""


def find_snapshot(found: TableFacts, asset: str) -> Snapshot | None:
    """Find a time that rows share at regular steps, while an asset's row comes again from one step to the next."""
    dated = [column for column in found.columns.values() if column_values.holds_written_dates(column)]
    for column in dated if found.rows >= _LEAST_ROWS else ():
        steps = _regular_steps(found, column)
        if steps is None:
            continue
        starts = [c for c in dated if c is not column and not is_planned_date(c.name) and rank("end", c.name) is None]
        for start in dict.fromkeys(named(starts, "time") + starts):
            if _comes_again(found, steps, [asset, start.name]) and _could_begin_faults(found, asset, start, column):
                return Snapshot(column, start)
        others = [c.name for c in found.columns.values() if c not in dated and rank("id", c.name) is None]
        if found.rows >= 30 and len(others) > 1 and _comes_again(found, steps, others):
            return Snapshot(column, None)
    return None


def _regular_steps(found: TableFacts, column: ColumnFacts) -> list[int | None] | None:
    """Number each of the first rows by its time, if the times are shared and follow each other at one pace."""
    cells = [row.get(column.name) for row in found.first_rows]
    if len(set(cells)) > 0.75 * len(cells):
        return None
    order = column.date_votes().most_common(1)
    times = {cell: column_values.any_time(cell, order[0][0] if order else None) for cell in set(cells)}
    distinct = sorted({time for time in times.values() if time is not None})
    gaps = np.diff(distinct)
    if len(gaps) < 2 or np.mean(np.abs(gaps / np.median(gaps) - 1) < 0.2) < 0.6:
        return None
    numbers: dict[float | None, int] = {time: number for number, time in enumerate(distinct)}
    return [numbers.get(times[cell]) for cell in cells]


def _comes_again(found: TableFacts, steps: list[int | None], names: list[str]) -> bool:
    """Tell whether many rows have, in these columns, the cells of a row of the step before, and then stay away."""
    runs = defaultdict(set)
    for step, row in zip(steps, found.first_rows, strict=True):
        if step is not None:
            runs[tuple(row.get(name) for name in names)].add(step)
    gaps = Counter(b - a == 1 for run in runs.values() for a, b in pairwise(sorted(run)))
    return gaps[True] >= 0.3 * len(steps) and gaps[True] >= 0.85 * gaps.total()


def _could_begin_faults(found: TableFacts, asset: str, start: ColumnFacts, saved: ColumnFacts) -> bool:
    """Tell whether a date is of faults, and not the asset's own: some lie within the log, or an asset has several."""
    pairs = {(row.get(asset), row.get(start.name)) for row in found.first_rows if not is_missing(row.get(start.name))}
    if len(pairs) > len({name for name, _ in pairs}):
        return True
    first = min(filter(None, map(column_values.any_time, saved.sample)), default=0)
    return any(time >= first for time in filter(None, map(column_values.any_time, start.sample)))
