"""Refuse a log, before any of it is stored, where reading it would take a guess that could be silently wrong."""

import difflib
from collections.abc import Iterable, Iterator

from wearwatch.config.mapping import HOUR_FIELDS, TIME_FIELDS, Column, as_column
from wearwatch.errors import InputError
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.survey import ColumnFacts, named
from wearwatch.ingest.mapping.layout import MARK, ColumnStyle
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.values.texts import quote
from wearwatch.support.column_keys import column_key

_EXAMPLES = {"time": '"Malfunction start"', "asset": '"Equipment", or asset = { value = "press-1" } for one machine'}
_TALLIES = (
    '"{0}" seems to count the failures of a period. Name the period under [columns] in the config, like '
    'count = {{ column = "{0}", per = "month" }}, or set count = "" if each row is one failure.'
)


def require_readable(log: LogFile) -> list[str]:
    """Raise InputError for a missing column or an ambiguous one. Gives warnings of lesser doubts."""
    if not log.found.columns or MARK in map(column_key, log.found.columns):
        return []
    warnings = _missing_columns(log)
    for _, question in open_questions(log):
        raise InputError(question)
    return warnings


def open_questions(log: LogFile) -> Iterator[tuple[str, str]]:
    """List what the log leaves open: the key of the config that settles it, and a message that asks for it."""
    name, fields, in_use = log.part.name, log.rows.fields, log.rows.columns
    only_voids = set(map(column_key, getattr(log.found.columns.get("kind"), "codes", None) or "?")) == {"void"}
    for field, example in _EXAMPLES.items():
        if not only_voids and not (field in in_use and fields.of(field, in_use[field])):
            remedy = f"Name it under [columns] in the config, like {field} = {example}."
            yield field, f"{name}: no column was recognised as the {field}. {list_columns(fields.header)} {remedy}"
    if "count" not in log.configured.columns and not log.mapper.mapping.columns.get("count"):
        for facts in named(list(log.found.columns.values()), "count"):
            if column_values.holds_counts(facts) and facts.sample not in (["1"], [1]) and not _is_kind(facts, in_use):
                yield "count", f"{name}: {_TALLIES.format(facts.name)}"
    for field, column in in_use.items():
        for index in map(fields.index, column.names):
            if index is None or column.pattern or column.format:
                continue
            facts, style = log.found.columns[fields.header[index]], fields.style(index)
            if field in TIME_FIELDS and (doubt := date_doubt(facts, style)):
                yield "date_order", f"{name}: {doubt}"
            if field in (*HOUR_FIELDS, "cost", "count", "meter") and (
                doubt := decimal_doubt(facts, style, log.found.separator)
            ):
                yield "decimal", f"{name}: {doubt}"


def date_doubt(column: ColumnFacts, style: ColumnStyle) -> str | None:
    """Return why it is not clear whether the column has the day or the month first, if it is not."""
    votes, where = column.date_votes(), f'in column "{column.name}"'
    if style.date_order and style.date_order != "year-first" and not votes[style.date_order] and votes.total() > 2:
        return (
            f'date_order is "{style.date_order}", but the dates {where} are {votes.most_common(1)[0][0]}. '
            "Correct it, or set it for this file in a table under [files]."
        )
    if style.date_order or not (example := column.doubtful_date()):
        return None
    if column.may_be_year_first():
        cause, choices = "could have its year first or last", '"year-first", "day-first" or "month-first"'
    else:
        cause, choices = "could have its day or its month first", '"day-first" or "month-first"'
        cause += ", and the column has dates of both sorts" if votes else ""
    return f'"{example}" {where} {cause}. Set date_order = {choices} at the top of the config.'


def decimal_doubt(column: ColumnFacts, style: ColumnStyle, separator: str) -> str | None:
    """Return why it is not clear what the mark in a number like 1,234 is, if it is not."""
    number = column.doubtful_number
    if not number or style.decimal or not ("," in number or separator == ";" or column.marks[","]):
        return None
    return (
        f'"{number}" in column "{column.name}" could be {number.replace(",", ".")} or '
        f'{number.replace(",", "").replace(".", "")}. Set decimal = "." or "," at the top of the config.'
    )


def list_columns(names: Iterable[str], wanted: str = "") -> str:
    """Build a sentence that lists a file's columns, and the nearest to a name that it lacks."""
    names = list(names)
    near = "".join(f' Did you mean "{name}"?' for name in difflib.get_close_matches(wanted, names, 1))
    return f"Its columns are {', '.join(map(quote, names[:30]))}{', …' if len(names) > 30 else ''}.{near}"


def _is_kind(column: ColumnFacts, in_use: dict[str, Column]) -> bool:
    return "kind" in in_use and column.name in in_use["kind"].names


def _missing_columns(log: LogFile) -> list[str]:
    name, fields, in_use = log.part.name, log.rows.fields, log.rows.columns
    if not fields.mapping.columns and not fields.mapping.rules:
        return []
    warnings = []
    for field, spec in log.configured.columns.items():
        column = as_column(spec)
        absent = [wanted for wanted in column.names if fields.index(wanted) is None]
        if not absent or in_use[field] != column or (column.first and fields.of(field, column)):
            continue
        text = f'{name} has no column "{absent[0]}", which the config names for `{field}`.'
        if field in ("time", "asset") or (field == "kind" and log.part.header):
            remedy = "Correct [columns], or give this file a table of its own under [files]."
            raise InputError(f"{text} {list_columns(fields.header, absent[0])} {remedy}")
        warnings.append(text)
    tested = {wanted for rule in log.configured.rules for wanted in rule.when if fields.index(wanted) is None}
    return warnings + [f'{name} has no column "{wanted}", which a rule tests.' for wanted in sorted(tested)]
