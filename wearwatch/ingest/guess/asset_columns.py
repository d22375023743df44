"""Guess the column of the assets. An asset repeats, is rarely a GUID, and is never a date or a placeholder."""

import re
from collections import defaultdict
from itertools import pairwise
from statistics import median

from wearwatch.config.mapping import Column, ColumnSpec
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.codes import usual_kind
from wearwatch.ingest.guess.remarks import Remarks
from wearwatch.ingest.guess.sample_rows import SampleRows
from wearwatch.ingest.guess.survey import ColumnFacts, named
from wearwatch.ingest.values.column_names import (
    is_about_people,
    is_known,
    is_number_of_a_thing,
    is_vehicle,
    mentions,
    rank,
)
from wearwatch.ingest.values.texts import as_text, quote
from wearwatch.model.events import name_key
from wearwatch.support.column_keys import column_key

_PLACEHOLDER = re.compile(
    r"[\W_]+|n/?[ad]|none|nil|unknown|not assigned|unassigned|no (?:asset|equipment|vehicle)|sin asignar|"
    r"nicht zugeordnet|non affect[eé]|n[aã]o atribu[ií]do",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"-?[\d.,]+[.,]\d\d?")
_COMMON_NAME = re.compile(r"[^\W\d]{3,}(?: [^\W\d]+)* #?\d")
"""Like "Oven 2", of which every line may have one."""


def named_assets(columns: list[ColumnFacts]) -> list[ColumnFacts]:
    """List the columns whose names say that they hold assets and whose values could, best first."""
    own = [column for column in columns if column_key(column.name) == "asset"]
    loose = [c for c in columns if mentions("asset", c.name) and not is_known(c.name) and _could_name_assets(c)]
    usual = [c for c in named(columns, "asset") if c.sample and not column_values.holds_units(c)]
    found = list(dict.fromkeys(own + [c for c in usual if not column_values.holds_fractions(c)] + loose))
    return sorted(found, key=lambda column: column not in own and column_values.holds_guids(column))


def guess_asset(rows: SampleRows, columns: list[ColumnFacts], remarks: Remarks) -> ColumnSpec | None:
    """Choose the assets: a named column, filled up from the location; else a location; else values that repeat."""
    assets, places = named_assets(columns), [column for column in named(columns, "place") if column.sample]
    unnamed = _unnamed_candidates(rows, [column for column in columns if column not in assets])
    if not assets:
        areas = [column for column in named(columns, "area") if column not in places]
        areas = [column for column in areas if _distinct(rows, column) > 1 and _repeats(rows, column, 0.6)]
        unnamed = [c for c in areas if rank("owner", c.name) is None] + unnamed if places else unnamed + areas
    best = _finest(rows, assets) if assets else next(iter(places + unnamed), None)
    if best is None:
        return None
    if column_key(best.name) == "asset" and "time" in map(column_key, rows.found.columns):
        return _without_placeholders(rows, best.name, [best], zero=False)
    fill = next((place for place in places if place is not best and _stands_in(rows, place, best)), None)
    if site := next((c for c in named(columns, "site") + named(columns, "line") if _tells_apart(rows, c, best)), None):
        spec = _without_placeholders(rows, [site.name, best.name], [best])
    elif fill:
        spec = _without_placeholders(rows, Column(first=[best.name, fill.name]), [best, fill])
    else:
        spec = _without_placeholders(rows, best.name, [best])
    rivals = [column for column in assets + places + unnamed if column is not best]
    if why := _why_unsure(rows, best, spec, rivals, is_named=bool(assets), is_place=best in places):
        others = f" It could also be {' or '.join(quote(c.name) for c in rivals[:3])}." if rivals else ""
        readings = {_show(best): spec} | {_show(column): column.name for column in rivals[:3]}
        if not assets:
            readings["no, all rows are of one machine"] = Column(value="machine")
        remarks.ask(best.name, "asset", f"Does {quote(best.name)} name the machines? {why}.{others}", readings)
    return spec


def _show(column: ColumnFacts) -> str:
    return f"{quote(column.name)}, like {', '.join(quote(as_text(cell)) for cell in column.sample[:3])}"


def _could_name_assets(column: ColumnFacts) -> bool:
    others = (column_values.holds_written_dates, column_values.holds_clocks, column_values.holds_fractions)
    return bool(column.sample) and not any(holds(column) for holds in (*others, column_values.holds_flags))


def _distinct(rows: SampleRows, column: ColumnFacts) -> int:
    return len(set(rows.texts(column.name)) - {""})


def _repeats(rows: SampleRows, column: ColumnFacts, share: float) -> bool:
    return _distinct(rows, column) < share * sum(map(bool, rows.texts(column.name)))


def _unnamed_candidates(rows: SampleRows, columns: list[ColumnFacts]) -> list[ColumnFacts]:
    """List the columns of unknown names whose values look like machines: tags first, then short names."""
    unknown = [
        column
        for column in columns
        if not is_known(column.name) and not is_about_people(column.name) and _could_name_assets(column)
        if not column_values.holds_guids(column) and _repeats(rows, column, 1) and not mentions("status", column.name)
        if not column_values.mostly(column, lambda cell: _AMOUNT.fullmatch(as_text(cell)))
    ]
    names = [
        column
        for column in unknown
        if _repeats(rows, column, 0.6) and not mentions("kind", column.name) and not mentions("cause", column.name)
        if column_values.mostly(column, lambda cell: len(as_text(cell)) <= 40 and not usual_kind(as_text(cell)))
        if not column_values.holds_numbers(column) or min(len(as_text(cell)) for cell in column.sample) > 2
    ]
    names.sort(key=lambda column: -_distinct(rows, column))
    return list(dict.fromkeys([*filter(_looks_like_tags, unknown), *names]))


def _looks_like_tags(column: ColumnFacts) -> bool:
    return column_values.holds_tags(column) or is_number_of_a_thing(column.name)


def _finest(rows: SampleRows, assets: list[ColumnFacts]) -> ColumnFacts:
    """Prefer "Equipment no." to "Equipment" where that holds only the machines' types or shared names."""
    best = assets[0]
    if column_values.holds_tags(best) or column_values.holds_numbers(best):
        return best
    for rival in assets[1:]:
        is_finer = _distinct(rows, rival) > 1.2 * _distinct(rows, best) and rows.determines(rival.name, best.name)
        is_filled = sum(map(bool, rows.texts(rival.name))) >= 0.95 * sum(map(bool, rows.texts(best.name)))
        if is_finer and is_filled and _repeats(rows, rival, 0.8) and not column_values.holds_guids(rival):
            return rival
    return best


def _divides(rows: SampleRows, numbers: ColumnFacts, names: ColumnFacts) -> bool:
    """Tell whether a column like "Control no." numbers the single machines, of which another has only the types."""
    if _looks_like_tags(names) or column_values.holds_numbers(names) or not is_number_of_a_thing(numbers.name):
        return False
    is_finer = _distinct(rows, numbers) > 1.2 * _distinct(rows, names) and rows.determines(numbers.name, names.name)
    return is_finer and not numbers.has_gaps and _repeats(rows, numbers, 0.5)


def _placeholders(rows: SampleRows, column: ColumnFacts, *, zero: bool = True) -> list[str]:
    """Find values such as "#". Zero is one of them, unless machines are numbered 0, 1, 2."""
    values = set(column.codes or rows.texts(column.name)) - {""}
    zeros = {value for value in values if re.fullmatch(r"0+(?:\.0)?", value)}
    is_counted = not zero or median(map(len, values - zeros or {""})) < 3 or values >= {"1", "2", "3"}
    found = {value for value in values if _PLACEHOLDER.fullmatch(value)} | (set() if is_counted else zeros)
    return sorted(found) if found != values else []


def _without_placeholders(
    rows: SampleRows, spec: ColumnSpec, columns: list[ColumnFacts], *, zero: bool = True
) -> ColumnSpec:
    empty = sorted({value for column in columns for value in _placeholders(rows, column, zero=zero)})
    if not empty:
        return spec
    return Column(first=spec.first, empty=[*empty]) if isinstance(spec, Column) else Column(spec, empty=[*empty])


def _stands_in(rows: SampleRows, place: ColumnFacts, asset: ColumnFacts) -> bool:
    """Tell whether a place names the machine where the asset is empty. A vehicle's place is only where it stood."""
    if not (asset.has_gaps or _placeholders(rows, asset)) or is_vehicle(asset.name):
        return False
    is_coded = column_values.mostly(place, lambda cell: bool(re.search(r"\d|^\S+$", as_text(cell))))
    is_fixed = is_coded or rows.determines(asset.name, place.name)
    return rank("place", place.name) == 0 or (column_key(place.name) == "location" and is_fixed)


def _tells_apart(rows: SampleRows, site: ColumnFacts, asset: ColumnFacts) -> bool:
    """Tell whether one name at several sites or lines is several machines.

    Each line has its own "Filler". A "Pump 1" is one pump that was moved, unless its rows go back and forth.
    """
    if site is asset or is_vehicle(asset.name):
        return False
    visits = defaultdict(list)
    for name, where in zip(rows.texts(asset.name), rows.texts(site.name), strict=True):
        if name and where:
            visits[name_key(name)].append(name_key(where))
    if rank("site", site.name) is not None or not (
        column_values.holds_tags(asset) or column_values.holds_numbers(asset)
    ):
        return any(len(set(places)) > 1 for places in visits.values())
    shared = sum(sum(a != b for a, b in pairwise(places)) > 4 for places in visits.values())
    is_common = column_values.mostly(asset, lambda cell: _COMMON_NAME.fullmatch(as_text(cell)))
    return is_common and 3 * shared >= len(visits) > 0


def _why_unsure(
    rows: SampleRows, best: ColumnFacts, spec: ColumnSpec, rivals: list[ColumnFacts], *, is_named: bool, is_place: bool
) -> str | None:
    differing = [c for c in rivals if not (rows.determines(c.name, best.name) and rows.determines(best.name, c.name))]
    lacking = rows.values("asset", spec).count(None)
    if len(rows) >= 30 and not _repeats(rows, best, 0.9) and any(_repeats(rows, c, 0.5) for c in rivals):
        return "Its values hardly ever repeat"
    if lacking > len(rows) / 3 and not is_vehicle(best.name) and any(is_known(c.name) for c in differing):
        return f"It is empty in {rows.scaled(lacking):,} of {rows.found.rows:,} rows, which can't be counted"
    if is_named:
        numbers = next((c for c in differing if _divides(rows, c, best)), None)
        return f"Its names have several numbers in {quote(numbers.name)}, and may be types" if numbers else None
    if is_place:
        is_vague = _distinct(rows, best) > 30 and not column_values.mostly(best, lambda c: re.search(r"\d", as_text(c)))
        finer = [c for c in differing if _distinct(rows, c) > _distinct(rows, best) and rank("place", c.name) is None]
        if rank("place", best.name) == 0:  # A functional location is a machine, unless tags divide it.
            finer = [c for c in finer if _looks_like_tags(c) and rows.determines(c.name, best.name)]
        return "It names places, and no column is named as the machine" if is_vague or finer else None
    is_clear = _looks_like_tags(best) and not any(map(_looks_like_tags, differing))
    return None if is_clear else "It was chosen by its values alone"
