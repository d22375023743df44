"""Put a guess into words."""

import textwrap

from wearwatch.config.mapping import Column, ColumnSpec, ColumnTest, Rule, Scalar, as_column
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.survey import named
from wearwatch.ingest.mapping.layout import MARK
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.values.column_names import is_paper_date, mentions
from wearwatch.ingest.values.texts import quote
from wearwatch.support.column_keys import column_key
from wearwatch.support.words import show_count

_SHOWN_CODES = 8


def show_guess(log: LogFile) -> list[str]:
    """Describe what was guessed of the log, in a few lines. Nothing where the config or our own names said it all."""
    used, given = log.mapper.mapping, log.configured
    if MARK in map(column_key, log.found.columns):
        return []
    guessed = {
        field: spec
        for field, spec in used.columns.items()
        if field not in given.columns and spec != "" and column_key(str(spec)) != column_key(field)
    }
    lines = [", ".join(f"{field} = {show_column(spec)}" for field, spec in guessed.items())] if guessed else []
    if used.kinds and not given.kinds:
        lines.append("; ".join(f"{kind}: {_show_codes(codes)}" for kind, codes in used.kinds.items()))
    for rule in used.rules[len(given.rules) :]:
        lines.append(f"{'ignored' if rule.kind == 'ignore' else rule.kind} where {show_rule(rule)}")
    lines += assumptions(log, guessed)
    if not lines:
        return []
    wrapped = (textwrap.fill(line, 118, initial_indent="  ", subsequent_indent="    ") for line in lines)
    return ["\n".join([f"{log.part.name} is read by a guess, which `wearwatch init` writes down to edit:", *wrapped])]


def error_cells(log: LogFile) -> list[str]:
    """Say where formulas failed in the columns that are read."""
    fields, columns = log.rows.fields, list(log.found.columns.values())
    used = {fields.index(name) for column in log.rows.columns.values() for name in column.names}
    lines = []
    for index, column in enumerate(columns):
        if index in used and (errors := column.errors):
            lines.append(
                f"{log.part.name}: {quote(column.name)} has a spreadsheet's error, such as {min(errors)}, "
                f"in {show_count(errors.total(), 'cell')}. The value counts as unknown; mend the formula to get it."
            )
    return lines


def assumptions(log: LogFile, guessed: dict[str, ColumnSpec]) -> list[str]:
    """List what the file gave no sign of, and the user should check."""
    used, columns = log.mapper.mapping, log.found.columns
    lines = []
    if (
        guessed.keys() & {"time", "asset"}
        and not used.columns.get("kind")
        and not used.columns.get("count")
        and not any(r.kind for r in log.configured.rules)
    ):
        coded = [column for column in named(list(columns.values()), "kind") if column.codes and len(column.codes) > 1]
        hint = f"; if {quote(coded[0].name)} tells which are, list its codes under [kinds]" if coded else ""
        lines.append(f"every {'remaining ' if used.rules else ''}row counts as a failure{hint}")
    start = as_column(used.columns.get("time", "")).names[:1]
    if "end" in guessed and not used.columns.get("downtime_hours") and any(map(is_paper_date, start)):
        lines.append(f'downtime counts from {quote(start[0])}; set end = "" if machines run on until their repair')
    labour = columns.get(str(guessed.get("labour_hours")))
    if labour and not labour.named_unit and column_values.holds_numbers(labour):
        lines.append(f'"{labour.name}" names no unit and is read as hours; else set unit = "min" for labour_hours')
    lines += log.notes
    for field, spec in log.mapper.layout.guess.columns.items():
        if spec == "" and field not in log.configured.columns and not any(f'"{field}"' in n.lower() for n in log.notes):
            lines.append(f'the column "{field}" is left out, since its values are not what that field takes')
    return lines


def show_column(spec: ColumnSpec) -> str:
    """Say which columns an entry of `[columns]` reads."""
    column: Column = as_column(spec)
    if column.value is not None:
        return f"{column.value} for the whole file"
    text = " or else ".join(" + ".join(map(quote, names)) for names in column.choices)
    text += f" but not {_show_codes(column.empty)}" if column.empty else ""
    return f"{text} in {column.unit}" if column.unit else f"{text} per {column.per}" if column.per else text


def show_rule(rule: Rule) -> str:
    """Say which rows a guessed rule picks out."""
    name, test = list(rule.when.items())[-1]
    if isinstance(test, ColumnTest) and mentions("status", name):
        return f"{quote(name)} says that it was cancelled or never done"
    if isinstance(test, ColumnTest):
        return f"{quote(name)} {'tells of planned work or waiting' if test.matches else 'is filled'}"
    return f"{quote(name)} is {_show_codes(test)}"


def _show_codes(codes: object) -> str:
    listed: list[Scalar] = codes if isinstance(codes, list) else []
    shown = ["any other" if code == "*" else quote(code) if code else "empty" for code in listed[:_SHOWN_CODES]]
    return ", ".join(shown) + (f" and {len(listed) - _SHOWN_CODES} more" if len(listed) > _SHOWN_CODES else "")
