"""Ask the person at the terminal what a file's values leave open."""

import sys
import textwrap

from wearwatch.cli.output import plain, warn
from wearwatch.config.mapping import InputMapping
from wearwatch.ingest.mapping.questions import Code, Question
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.sources.files.note_rules import NoteRules

_KINDS = {"f": "failure", "s": "stop", "r": "replacement", "o": "overhaul", "i": "ignore"}
_MOST_ASKED = 20


class _Later(Exception):
    """The person does not want to answer now."""


def answer_logs(logs: list[LogFile]) -> list[LogFile]:
    """Ask once about logs with the same columns, and return them as answered. The others are returned as they are."""
    answers: dict[tuple[str, ...], InputMapping | None] = {}
    for log in logs:
        if log.mapper.layout.questions and (header := tuple(log.found.columns)) not in answers:
            answers[header] = _ask_about(log)
    return [log.read_as(mapping) if (mapping := answers.get(tuple(log.found.columns))) else log for log in logs]


def _ask_about(log: LogFile) -> InputMapping | None:
    """Ask the log's questions. Return its whole mapping as answered, or None if they are left for later."""
    mapping = log.mapper.mapping
    guessed_kind = mapping.columns.get("kind")
    warn(f"{log.part.name} needs a word from you. Enter takes the guess in [ ], and q leaves it all for later.")
    try:
        for question in log.mapper.layout.questions:
            if question.codes and mapping.columns.get("kind") not in (question.column, guessed_kind):
                continue
            warn("\n" + textwrap.fill(question.text, 118))
            if question.codes:
                mapping = question.with_codes(mapping, _ask_codes(question))
            else:
                mapping = question.with_reading(mapping, _ask_reading(question))
    except _Later:
        return None
    return mapping


def ask_about_components(found: NoteRules) -> bool:
    """Show the proposed components, and ask whether to use them."""
    warn(f"\n{found.summary}")
    for rule in found.proposal.rules:
        warn(f"  {rule.rows:>6,}  {rule.name:<14} {'; '.join(note[:40] for note in rule.samples[:2])}")
    try:
        return _choose("Use them? Else they are written as comments. (y/n)", {"y": "yes", "n": "no"}, "n") == "yes"
    except _Later:
        return False


def _ask_codes(question: Question) -> dict[str, str]:
    warn("Answer f for a failure, s for a planned stop, r for a replacement, o for an overhaul, i to ignore it.")
    unsure = [code for code in question.codes if not code.sure][:_MOST_ASKED]
    asked = question.codes if len(question.codes) <= _MOST_ASKED / 2 else unsure
    return {code.code: _ask_code(code) for code in asked}


def _ask_code(code: Code) -> str:
    kinds = _KINDS | ({} if code.kind in _KINDS.values() else {code.kind: code.kind})
    return _choose(f"  {code.label}: {code.summary}", kinds, next(key for key in kinds if kinds[key] == code.kind))


def _ask_reading(question: Question) -> int:
    for number, reading in enumerate(question.readings, 1):
        warn(f"  {number}. {reading.label}")
    return int(_choose("  Which", {str(n): str(n) for n in range(1, len(question.readings) + 1)}, "1")) - 1


def _choose(prompt: str, choices: dict[str, str], default: str) -> str:
    while True:
        print(plain(f"{prompt} [{default}] "), end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        answer = line.strip().lower() or default
        if not line or answer == "q":
            raise _Later
        if answer in choices or answer in choices.values():
            return choices.get(answer, answer)
        warn(f"  Answer {', '.join(choices)} or q.")
