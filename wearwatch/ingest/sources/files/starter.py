"""The config that `init` writes: the guess as TOML, with comments on what to check."""

import os
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import msgspec

from wearwatch.config import Config
from wearwatch.config.mapping import KIND_WORDS, InputMapping, Scalar, as_column, code_key
from wearwatch.ingest.guess.survey import ColumnFacts, named
from wearwatch.ingest.mapping.toml_text import comment, entry, file_pattern, rule_lines, to_toml
from wearwatch.ingest.sources.files.descriptions import read_descriptions
from wearwatch.ingest.sources.files.guess_text import assumptions
from wearwatch.ingest.sources.files.log_file import LogFile, open_logs
from wearwatch.ingest.sources.files.note_rules import NoteRules, propose_note_rules
from wearwatch.ingest.sources.files.open_doubts import doubts_on
from wearwatch.ingest.sources.files.refusals import open_questions
from wearwatch.ingest.sources.files.register import is_register
from wearwatch.ingest.values.column_names import meter_unit_of
from wearwatch.ingest.values.texts import as_text, quote
from wearwatch.model.doubts import Doubt
from wearwatch.support.words import show_count

_LISTED_CODES = 60


class StarterConfig(NamedTuple):
    """A new config, and what the user must settle in it."""

    text: str
    notes: list[str]
    doubts: list[Doubt]
    rows: int
    descriptions: dict[str, str]
    """By `name_key`, what the logs call their assets in words."""


def starter_config(
    paths: Sequence[Path],
    folder: Path,
    sheet: str | None = None,
    *,
    answer: Callable[[list[LogFile]], list[LogFile]] = list,
    accept: Callable[[NoteRules], bool] = lambda rules: False,
) -> StarterConfig:
    """Build the config for these logs, to be saved in `folder`. Logs that differ each get a table under `[files]`.

    `answer` may settle the logs' questions, and `accept` tells whether proposed components are to hold at once.
    """
    notes: list[str] = []
    with ExitStack() as stack:
        opened = open_logs(stack, paths, Config(), sheet, notes)
        registers = [log for log in opened if is_register(log, Config())]
        descriptions = read_descriptions([log for log in opened if log not in registers], registers)
    logs = answer([log for log in opened if log not in registers])
    top = [f"register = {to_toml(_relative(registers[0].path, folder))}" if registers else '# register = "assets.csv"']
    groups: dict[str, list[LogFile]] = {}
    for log in logs:
        groups.setdefault(log.path.name, []).append(log)
    if len({msgspec.json.encode(_guess(log).columns) for log in logs}) > 1:
        tables = []
        for name, group in groups.items():
            table = "files." + to_toml(file_pattern(name))
            tables += ["", f"[{table}]", *setting_lines(group, sheet, notes), *mapping_lines(group, f"{table}.")]
            tables += _component_lines(group[0], f"{table}.", accept, notes)
    elif logs:
        top += setting_lines(logs, sheet, notes)
        tables = [*mapping_lines(logs, ""), *_component_lines(logs[0], "", accept, notes)]
    else:
        tables = ["", *_template("starter-mapping.toml").splitlines()]
    text = _template("starter.toml").replace("# MAPPING", "\n".join(top + tables))
    text = with_meter_unit(text, map(_guess, logs), notes)
    doubts = doubts_on([log.origin for log in logs], Config())
    return StarterConfig(text, notes, doubts, sum(log.found.rows for log in logs), descriptions)


def with_meter_unit(text: str, mappings: Iterable[InputMapping], notes: list[str]) -> str:
    """Add the unit of the meter to a new config: as a setting where the names of its columns give one."""
    names = [name for mapping in mappings for name in as_column(mapping.columns.get("meter", "")).names]
    units = set(map(meter_unit_of, names))
    if not names:
        return text
    if len(units) == 1 and None not in units:
        line = entry(f"meter_unit = {to_toml(str(units.pop()))}", f"what {quote(names[0])} counts")
    else:
        line = '# meter_unit = "km"         # what the meter counts'
        notes.append(f"{quote(names[0])} is a meter. To go by it, set meter_unit under [defaults].")
    return text.replace("\n[defaults]\n", f"\n[defaults]\n{line}\n", 1)


def _component_lines(log: LogFile, prefix: str, accept: Callable[[NoteRules], bool], notes: list[str]) -> list[str]:
    """Write the components that the notes suggest. Until they are accepted, their rules are comments."""
    if (found := propose_note_rules(log)) is None:
        return []
    off = "" if accept(found) else "# "
    lines = ["", comment(found.summary), "# The first rule that fits holds. Give two the same component to join them."]
    if off:
        lines.append("# To use a rule, take the # from its three lines. `wearwatch init --components` does so for all.")
        notes.append(f"{found.summary} They are in the config as comments; --components switches them on.")
    for one, rule in zip(found.proposal.rules, found.rules, strict=True):
        head, *rest = (off + line for line in rule_lines(rule, prefix))
        lines += [
            "",
            entry(head, f"{show_count(one.rows, 'failure')}, like {', '.join(map(quote, one.samples))}"),
            *rest,
        ]
    left = found.proposal
    examples = f", like {', '.join(map(quote, left.left_over_samples))}" if left.left_over_samples else ""
    return [*lines, "", comment(f"Left over: {show_count(left.left_over, 'failure')}{examples}.")]


def _template(name: str) -> str:
    return (files("wearwatch.ingest") / "templates" / name).read_text(encoding="utf-8")


def _relative(path: Path, folder: Path) -> str:
    """Return the path from the config's folder, unless it lies far from there."""
    near = path.absolute().is_relative_to(folder.parent)
    return Path(os.path.relpath(path, folder) if near else path.absolute()).as_posix()


def _guess(log: LogFile) -> InputMapping:
    return log.mapper.layout.guess


def setting_lines(logs: list[LogFile], sheet: str | None, notes: list[str]) -> Iterator[str]:
    """Yield the keys that say how the logs are written. What a log leaves open is a comment, for the user to settle."""
    if sheet and any(log.part.sheet for log in logs):
        yield f"sheet = {to_toml(sheet)}"
    questions = {key: question for log in logs for key, question in open_questions(log)}
    styles = [log.mapper.layout.styles.get(name) for log in logs for name in _used(log)]
    for key, example in (("date_order", "day-first"), ("decimal", ",")):
        found = {getattr(style, key) for style in styles if style} - {None}
        if key in questions:
            yield from (comment(questions[key]), f'# {key} = "{example}"')
        elif len(found) == 1:
            yield f"{key} = {to_toml(found.pop())}"
    notes += questions.values()


def _used(log: LogFile) -> list[str]:
    return [name for spec in _guess(log).columns.values() for name in as_column(spec).names]


def mapping_lines(logs: list[LogFile], prefix: str) -> Iterator[str]:
    """Yield the tables of the guessed mapping, with comments on what to check."""
    log, guess = logs[0], _guess(logs[0])
    yield from ("", comment(f"Which column of {log.part.name} holds each field. This is a guess: check it."))
    yield from (comment(f"{line[0].upper()}{line[1:]}.") for line in assumptions(log, guess.columns))
    for doubt in log.mapper.layout.questions:
        yield from map(comment, textwrap.wrap(f"DOUBT: {doubt.text}", 116))
    yield f"[{prefix}columns]"
    yield from (f'# {field} = "?"' for field in ("time", "asset") if field not in guess.columns)
    if question := dict(open_questions(log)).get("count"):
        yield comment(question)
    for field, spec in guess.columns.items():
        if field == "count" and question:
            continue
        names = as_column(spec).names
        yield entry(f"{field} = {to_toml(spec)}", _examples(log.found.columns[names[0]]) if names else "")
    if unused := [column for column in log.found.columns.values() if column.name not in _used(log) and column.sample]:
        yield "# Not used:"
        yield from (entry(comment(f"  {to_toml(column.name)}"), _examples(column)) for column in unused[:100])
    yield from _kinds(logs, prefix)
    for rule in {to_toml(rule.when): rule for log in logs for rule in _guess(log).rules}.values():
        yield from ("", *rule_lines(rule, prefix))


def _kinds(logs: list[LogFile], prefix: str) -> Iterator[str]:
    """Yield the codes that were found, one a line with its number of rows."""
    columns = logs[0].found.columns
    name = _guess(logs[0]).columns.get("kind")
    if not isinstance(name, str) or not name:
        asked = [columns[question.column] for question in logs[0].mapper.layout.questions if question.codes]
        coded = [
            c for c in asked + named(list(columns.values()), "kind") if c.codes and 1 < len(c.codes) <= _LISTED_CODES
        ]
        if coded and coded[0].codes and not name:
            yield from ("", comment(f"To tell failures from other work, add kind = {to_toml(coded[0].name)} above,"))
            yield from ("# and sort its codes:", f"# [{prefix}kinds]", f"# failure = {to_toml(list(coded[0].codes))}")
            yield "# ignore = []"
        return
    rows: dict[str, int] = {}
    kind_of: dict[str, tuple[Scalar, str | None]] = {}
    for log in logs:
        kind_of = {code_key(c): (c, kind) for kind, codes in _guess(log).kinds.items() for c in codes} | kind_of
    for log in logs:
        for code, count in (log.found.columns[name].codes or {}).items():
            rows[code_key(code)] = rows.get(code_key(code), 0) + count
            kind_of.setdefault(code_key(code), (code, None))
    codes = (code for question in logs[0].mapper.layout.questions if question.column == name for code in question.codes)
    unclear = {code_key(code.code): f"CHECK: {code.summary}" for code in codes if not code.sure}
    unsorted = [code for key, (code, kind) in kind_of.items() if kind is None and key and key not in KIND_WORDS]
    if not unsorted and not any(kind for _, kind in kind_of.values()):
        return
    yield from ("", comment(f"What each code in {quote(name)} means. A code that is not listed is a reject."))
    yield from (f"# The kinds are {', '.join(KIND_WORDS)}.", f"[{prefix}kinds]")
    for word in dict.fromkeys(kind for _, kind in kind_of.values() if kind):
        yield f"{word} = ["
        for key, (listed, kind) in kind_of.items():
            if kind == word:
                count = rows.get(key, 0)
                remark = unclear.get(key) or (show_count(count, "row") if count else "any other")
                yield entry(f"    {to_toml(listed)},", remark)
        yield "]"
    if unsorted:
        yield f"# Not yet listed: {to_toml(unsorted[:_LISTED_CODES])}"


def _examples(column: ColumnFacts) -> str:
    return ", ".join(quote(as_text(cell))[1:-1][:30] for cell in column.sample[:2])
