"""The config that `init` writes: the guess as TOML, with comments on what to check."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from wearwatch.config import Config
from wearwatch.config.mapping import KIND_WORDS, InputMapping, Scalar, as_column, code_key
from wearwatch.ingest.guess.kinds import named
from wearwatch.ingest.guess.survey import ColumnFacts
from wearwatch.ingest.sources.files.guess_text import assumptions
from wearwatch.ingest.sources.files.log_file import LogFile, open_logs
from wearwatch.ingest.sources.files.refusals import open_questions
from wearwatch.ingest.sources.files.register import is_register
from wearwatch.ingest.values.texts import as_text, quote

_LISTED_CODES = 60


class StarterConfig(NamedTuple):
    """A new config, and what the user must settle in it."""

    text: str
    notes: list[str]


def starter_config(paths: Sequence[Path], folder: Path, sheet: str | None = None) -> StarterConfig:
    """Build the config for these logs, to be saved in `folder`. Logs that differ each get a table under `[files]`."""
    notes: list[str] = []
    with ExitStack() as stack:
        opened = open_logs(stack, paths, Config(), sheet, notes)
    registers = [log for log in opened if is_register(log, Config())]
    logs = [log for log in opened if log not in registers]
    top = [f"register = {_toml(_relative(registers[0].path, folder))}" if registers else '# register = "assets.csv"']
    groups: dict[str, list[LogFile]] = {}
    for log in logs:
        groups.setdefault(log.path.name, []).append(log)
    if len({msgspec.json.encode(_guess(log).columns) for log in logs}) > 1:
        tables = []
        for name, group in groups.items():
            table = "files." + _toml(re.sub(r"([\[*?])", r"[\1]", name))
            tables += ["", f"[{table}]", *_settings(group, sheet, notes), *_tables(group, f"{table}.")]
    elif logs:
        top += _settings(logs, sheet, notes)
        tables = list(_tables(logs, ""))
    else:
        tables = ["", *_template("starter-mapping.toml").splitlines()]
    return StarterConfig(_template("starter.toml").replace("# MAPPING", "\n".join(top + tables)), notes)


def _template(name: str) -> str:
    return (files("wearwatch.ingest") / "templates" / name).read_text(encoding="utf-8")


def _relative(path: Path, folder: Path) -> str:
    """Return the path from the config's folder, unless it lies far from there."""
    near = path.absolute().is_relative_to(folder.parent)
    return Path(os.path.relpath(path, folder) if near else path.absolute()).as_posix()


def _guess(log: LogFile) -> InputMapping:
    return log.mapper.layout.guess


def _settings(logs: list[LogFile], sheet: str | None, notes: list[str]) -> Iterator[str]:
    """Yield the keys that say how the logs are written. What a log leaves open is a comment, for the user to settle."""
    if sheet and any(log.part.sheet for log in logs):
        yield f"sheet = {_toml(sheet)}"
    questions = {key: question for log in logs for key, question in open_questions(log)}
    styles = [log.mapper.layout.styles.get(name) for log in logs for name in _used(log)]
    for key, example in (("date_order", "day-first"), ("decimal", ",")):
        found = {getattr(style, key) for style in styles if style} - {None}
        if key in questions:
            yield from (_comment(questions[key]), f'# {key} = "{example}"')
        elif len(found) == 1:
            yield f"{key} = {_toml(found.pop())}"
    notes += questions.values()


def _used(log: LogFile) -> list[str]:
    return [name for spec in _guess(log).columns.values() for name in as_column(spec).names]


def _tables(logs: list[LogFile], prefix: str) -> Iterator[str]:
    log, guess = logs[0], _guess(logs[0])
    yield from ("", _comment(f"Which column of {log.part.name} holds each field. This is a guess: check it."))
    yield from (_comment(f"{line[0].upper()}{line[1:]}.") for line in assumptions(log, guess.columns))
    yield f"[{prefix}columns]"
    yield from (f'# {field} = "?"' for field in ("time", "asset") if field not in guess.columns)
    if question := dict(open_questions(log)).get("count"):
        yield _comment(question)
    for field, spec in guess.columns.items():
        if field == "count" and question:
            continue
        names = as_column(spec).names
        yield _entry(f"{field} = {_toml(spec)}", _examples(log.found.columns[names[0]]) if names else "")
    if unused := [column for column in log.found.columns.values() if column.name not in _used(log) and column.sample]:
        yield "# Not used:"
        yield from (_entry(_comment(f"  {_toml(column.name)}"), _examples(column)) for column in unused[:100])
    yield from _kinds(logs, prefix)
    for rule in {_toml(rule.when): rule for log in logs for rule in _guess(log).rules}.values():
        yield from ("", f"[[{prefix}rules]]", f"when = {_toml(rule.when)}", f"kind = {_toml(rule.kind)}")


def _kinds(logs: list[LogFile], prefix: str) -> Iterator[str]:
    """Yield the codes that were found, one a line with its number of rows."""
    columns = logs[0].found.columns
    name = _guess(logs[0]).columns.get("kind")
    if not isinstance(name, str) or not name:
        coded = [c for c in named(list(columns.values()), "kind") if c.codes and 1 < len(c.codes) <= _LISTED_CODES]
        if coded and coded[0].codes and not name:
            yield from ("", _comment(f"To tell failures from other work, add kind = {_toml(coded[0].name)} above,"))
            yield from ("# and sort its codes:", f"# [{prefix}kinds]", f"# failure = {_toml(list(coded[0].codes))}")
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
    unsorted = [code for key, (code, kind) in kind_of.items() if kind is None and key and key not in KIND_WORDS]
    if not unsorted and not any(kind for _, kind in kind_of.values()):
        return
    yield from ("", _comment(f"What each code in {quote(name)} means. A code that is not listed is a reject."))
    yield from (f"# The kinds are {', '.join(KIND_WORDS)}.", f"[{prefix}kinds]")
    for word in dict.fromkeys(kind for _, kind in kind_of.values() if kind):
        yield f"{word} = ["
        for key, (listed, kind) in kind_of.items():
            if kind == word:
                count = rows.get(key, 0)
                yield _entry(
                    f"    {_toml(listed)},", f"{count:,} {'row' if count == 1 else 'rows'}" if count else "any other"
                )
        yield "]"
    if unsorted:
        yield f"# Not yet listed: {_toml(unsorted[:_LISTED_CODES])}"


def _examples(column: ColumnFacts) -> str:
    return ", ".join(quote(as_text(cell))[1:-1][:30] for cell in column.sample[:2])


def _entry(text: str, remark: str) -> str:
    return f"{text:<42} {_comment(remark)}" if remark else text


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def _toml(value: Any) -> str:
    value = msgspec.to_builtins(value)
    if isinstance(value, dict):
        keys = {
            key: key if re.fullmatch(r"\w+", key, re.ASCII) else json.dumps(key, ensure_ascii=False) for key in value
        }
        return "{ " + ", ".join(f"{keys[key]} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("${", "$${").replace("\x7f", "\\u007f")
