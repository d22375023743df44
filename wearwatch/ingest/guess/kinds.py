"""Guess which rows are failures."""

from collections import Counter, defaultdict
from typing import NamedTuple

from wearwatch.config.mapping import KIND_WORDS, Rule, Scalar, code_key
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.codes import (
    PLANNED,
    is_trade,
    may_be_a_cause,
    says_no_failure,
    says_planned,
    statuses_of_no_failure,
    usual_kind,
)
from wearwatch.ingest.guess.survey import ColumnFacts
from wearwatch.ingest.values.column_names import is_cause_of_failure, rank
from wearwatch.ingest.values.texts import read_flag
from wearwatch.support.column_keys import column_key

Kinds = dict[str, list[Scalar]]


class KindGuess(NamedTuple):
    """The column that tells a row's kind, and what its codes mean."""

    column: str
    kinds: Kinds


def guess_kind(columns: list[ColumnFacts], *, has_downtime: bool) -> KindGuess | None:
    """Choose the column of the kind: a type of work, else a breakdown flag, else a reason that may be planned."""
    planned = "stop" if has_downtime else "ignore"
    for column in named(columns, "kind"):
        if column_key(column.name) == "kind":
            return KindGuess(column.name, guess_codes(column, has_downtime=has_downtime))
        if kinds := _by_words(column, planned, "ignore"):
            return KindGuess(column.name, kinds)
    for column in named(columns, "status"):
        if {"restored"} < (kinds := _by_words(column, planned, "failure")).keys() and _is_alarm_state(column):
            return KindGuess(column.name, kinds)
    for field, if_set, if_not in (("breakdown", "failure", "ignore"), ("planned", planned, "failure")):
        for column in named(columns, field):
            if (
                column.codes
                and not column.named_unit
                and column_values.mostly(column, lambda cell: read_flag(cell) is not None, 1)
            ):
                return KindGuess(column.name, _grouped({c: if_set if read_flag(c) else if_not for c in column.codes}))
    for column in named(columns, "cause"):
        if is_cause_of_failure(column.name) and not any(map(says_planned, column.codes or ())):
            continue
        kinds = _by_words(column, planned, "failure")
        if kinds.keys() - {"failure"}:
            return KindGuess(column.name, kinds | {"failure": [*kinds.get("failure", []), "*"]})
    return None


def guess_codes(column: ColumnFacts, *, has_downtime: bool) -> Kinds:
    """Guess the meaning of the usual codes in a column that is known to hold the kind, unless it uses our own words."""
    if column.codes is None or any(code_key(code) in KIND_WORDS for code in column.codes):
        return {}
    return _by_words(column, "stop" if has_downtime else "ignore", None)


def guess_rules(columns: list[ColumnFacts]) -> list[Rule]:
    """Leave out the work orders that were cancelled, and the rows that say that nothing failed."""
    found = [(column, statuses_of_no_failure(list(column.codes or ()))) for column in named(columns, "status")]
    for column in named(columns, "mode") + named(columns, "downtime_hours"):
        found.append((column, [code for code in column.codes or () if says_no_failure(code) or says_planned(code)]))
    return [
        Rule(when={column.name: list[Scalar](sorted(codes))}, kind="ignore")
        for column, codes in found
        if 0 < len(codes) < len(column.codes or ())
    ]


def named(columns: list[ColumnFacts], field: str) -> list[ColumnFacts]:
    """Return the columns that have a usual name of the field, best first."""
    ranked = ((score, n) for n, column in enumerate(columns) if (score := rank(field, column.name)) is not None)
    return [columns[n] for _, n in sorted(ranked)]


def _is_alarm_state(column: ColumnFacts) -> bool:
    return any(code_key(code) in ("active", "raised", "alarm", "alm") for code in column.codes or ())


def _by_words(column: ColumnFacts, planned: str, unknown: str | None) -> Kinds:
    """Sort codes by their words. The rest are `unknown`, or failures where no other code is one, or only trades."""
    codes = [code for code, _ in column.codes.most_common()] if column.codes else []
    found = {code: usual_kind(code) for code in codes}
    if _has_own_words(column, found):
        found |= {code: code_key(code) for code in codes if code_key(code) in KIND_WORDS}
    if not any(found.values()):
        return {}
    failures = [code for code, kind in found.items() if kind == "failure"]
    if unknown and all(map(is_trade, failures)):
        unknown = "failure"
    if unknown == "failure" and (any(map(is_trade, failures)) or is_cause_of_failure(column.name)):
        found |= dict.fromkeys(filter(may_be_a_cause, codes), "failure")
    return _grouped({code: planned if kind == PLANNED else kind or unknown for code, kind in found.items()})


def _has_own_words(column: ColumnFacts, usual: dict[str, str | None]) -> bool:
    """Tell whether words like "start" mean what we do. In a log of machine states, a start follows each failure."""
    counts = column.codes or Counter()
    failures = sum(counts[code] for code, kind in usual.items() if kind == "failure")
    starts = sum(count for code, count in counts.items() if code_key(code) == "start")
    return "failure" in map(code_key, usual) or 2 * starts < failures


def _grouped(kind_of: dict[str, str | None]) -> Kinds:
    kinds: Kinds = defaultdict(list)
    seen = {"*"}
    for code, kind in kind_of.items():
        if kind and code_key(code) not in seen:
            seen.add(code_key(code))
            kinds[kind].append(code)
    return dict(sorted(kinds.items(), key=lambda item: (item[0] != "failure", KIND_WORDS.index(item[0]))))
