"""Guess which rows are failures: choose the column of the kind, and sort its codes."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from wearwatch.config.mapping import KIND_WORDS, as_column, code_key
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.code_evidence import RowEvidence, Verdict
from wearwatch.ingest.guess.codes import (
    is_catch_all,
    is_trade,
    may_be_a_cause,
    says_breakdown,
    says_planned,
    usual_kind,
)
from wearwatch.ingest.guess.sample_rows import agreement
from wearwatch.ingest.guess.survey import ColumnFacts, named
from wearwatch.ingest.guess.work_words import PLANNED, is_not_about_the_machine, kind_of_text
from wearwatch.ingest.mapping.questions import Code, Kinds, group_codes
from wearwatch.ingest.values.column_names import (
    is_about_people,
    is_cause_of_failure,
    is_known,
    mentions,
    rank,
    says_fault,
    words,
)
from wearwatch.ingest.values.texts import read_flag
from wearwatch.support.column_keys import column_key

MUCH = 0.1
"""Rows change the failures by much where they are this share of them."""
FEW_CODES = 30


class KindGuess(NamedTuple):
    """A column that may tell a row's kind, and what its codes would mean."""

    column: ColumnFacts
    codes: list[Code]
    others: str | None = None
    """The kind of codes that later exports may bring."""

    @property
    def kinds(self) -> Kinds:
        """Return the table `[kinds]`."""
        return group_codes({code.code: code.kind for code in self.codes}, self.others)

    @property
    def failures(self) -> int:
        """Count the rows whose code is a failure."""
        return sum(code.rows for code in self.codes if code.kind == "failure")

    @property
    def unsure(self) -> int:
        """Count the rows whose code could mean something else. Among nothing but failures, "Other" is one too."""
        unsure = sum(code.rows for code in self.codes if not code.sure)
        rest = sum(code.rows for code in self.codes if not code.sure and is_catch_all(code.code))
        return unsure if self.tells_apart or rest > self.failures / 3 else unsure - rest

    @property
    def tells_apart(self) -> bool:
        """Tell whether any code is no failure."""
        return any(code.kind != "failure" for code in self.codes)


def guess_codes(column: ColumnFacts, planned: str) -> Kinds:
    """Sort the usual codes of a column that is known to hold the kind, unless it uses our own words."""
    if column.codes is None or any(code_key(code) in KIND_WORDS for code in column.codes):
        return {}
    usual = {code: kind for code, _ in column.codes.most_common() if (kind := usual_kind(code))}
    return group_codes({code: planned if kind == PLANNED else kind for code, kind in usual.items()})


class KindColumns:
    """The columns of one table that could tell the kind. `planned` is the kind that planned work gets."""

    def __init__(self, evidence: RowEvidence, columns: list[ColumnFacts], planned: str) -> None:
        self.evidence = evidence
        self.planned = planned
        self.coded = [column for column in columns if column.codes]
        self._verdicts: dict[str, dict[str, Verdict]] = {}

    def best(self) -> KindGuess | None:
        """Choose a type of work, else a breakdown flag, else a reason, else any column whose codes tell."""
        tried = []
        for guess in self._candidates():
            if guess.tells_apart:
                return guess
            tried.append(guess)
        known = (
            g for g in tried if rank("kind", g.column.name) is not None and g.unsure < sum(c.rows for c in g.codes)
        )
        return next((guess for guess in known if any(usual_kind(code.code) for code in guess.codes)), None)

    def unexplained(self, *, any_name: bool) -> list[KindGuess]:
        """List the columns that may tell the kind in codes that can't be read. `any_name` is for other languages."""
        found = []
        for column in self._types() + self._reasons() + (self._unnamed() if any_name else []):
            if says_fault(column.name) or len(column.codes or ()) < 2 or self.belongs_to_the_asset(column):
                continue
            verdicts, is_type = self._judged(column), column in self._types()
            sure = [code for code, verdict in verdicts.items() if verdict.sure and verdict.kind == "failure"]
            if is_type:
                # Notes can't tell a breakdown from a planned repair, so they vouch for one type of work only.
                sure = [code for code in sure if not verdicts[code].by_rows or code == sure[0]]
            guess = KindGuess(column, self._codes(column, {code: ("failure", code in sure) for code in verdicts}))
            # Where most reasons can be read, and all of those are failures, the rest are too.
            share = 0.7 if is_cause_of_failure(column.name) else MUCH if is_type else 0.5
            share = MUCH if "incident" in words(column.name) else share
            if guess.unsure >= share * guess.failures:
                found.append(guess)
        return found

    def sort(self, column: ColumnFacts) -> KindGuess:
        """Sort the codes of a column that a person has chosen."""
        flag = next((guess for guess in self._flags() if guess.column is column), None)
        return flag or (self._as_reasons(column) if column in self._reasons() else self._as_types(column))

    def is_flag(self, column: ColumnFacts) -> bool:
        """Tell whether the column says yes or no to a breakdown."""
        return column in named(self.coded, "breakdown") and column_values.holds_flags(column)

    def is_either_or(self, column: ColumnFacts) -> bool:
        """Tell whether the column is named after its two codes, one of which is a breakdown."""
        return any(guess.column is column for guess in self._either_or())

    def unread_types(self) -> list[ColumnFacts]:
        """List the columns that are named as types of work, and whose codes are the plant's own."""
        types = [column for column in named(self.coded, "kind") if not self.belongs_to_the_asset(column)]
        return [c for c in types if self._has_few_codes(c) and not any(map(usual_kind, c.codes or ()))]

    def _candidates(self) -> Iterator[KindGuess]:
        yield from self._either_or()
        for column in named(self.coded, "kind"):
            if any(map(usual_kind, column.codes or ())) and not self._is_a_type_of_machine(column):
                yield self._as_types(column)
        for column in named(self.coded, "status"):
            codes = set(map(code_key, column.codes or ()))
            if codes & {"active", "raised", "alarm", "alm"} and "restored" in map(usual_kind, codes):
                kinds = {code: usual_kind(code) or "failure" for code in column.codes or ()}
                yield KindGuess(column, self._codes(column, {code: (kind, True) for code, kind in kinds.items()}))
        flags = list(self._flags())
        yield from (
            guess
            for guess in map(self._as_types, self._types())
            if guess.unsure <= MUCH * guess.failures and self._splits(guess)
        )
        yield from flags
        yield from (self._as_reasons(column) for column in self._reasons() if self._has_other_reasons(column))
        yield from filter(self._splits, map(self._as_types, self._types()))
        guesses = [self._as_reasons(column) for column in self._unnamed() if self._mostly_understood(column)]
        yield from sorted(filter(self._splits, guesses), key=lambda guess: guess.unsure)

    def _either_or(self) -> Iterator[KindGuess]:
        """Find columns that are named after their two codes, like "Breakdown or running late" and "PPM/UPM"."""
        for column in self.coded:
            codes, name = list(column.codes or ()), "".join(words(column.name))
            is_named = len(codes) == 2 and all(code and "".join(words(code)) in name for code in codes)
            if is_named and sum(map(says_breakdown, codes)) == 1 and rank("kind", column.name) is None:
                kinds = {c: ("failure" if says_breakdown(c) else usual_kind(c) or "ignore", True) for c in codes}
                yield KindGuess(column, self._codes(column, kinds))

    def _is_a_type_of_machine(self, column: ColumnFacts) -> bool:
        """Tell a bare "Type" that holds Pump and Boiler from one that holds types of work."""
        return rank("type", column.name) is not None and self.belongs_to_the_asset(column)

    def _splits(self, guess: KindGuess) -> bool:
        return guess.tells_apart and guess.failures > 0 and not self.belongs_to_the_asset(guess.column)

    def _types(self) -> list[ColumnFacts]:
        loose = [c for c in self.coded if mentions("kind", c.name) and not is_known(c.name) and self._has_few_codes(c)]
        return named(self.coded, "kind") + loose

    def _reasons(self) -> list[ColumnFacts]:
        loose = [c for c in self.coded if mentions("cause", c.name) and not is_known(c.name) and _holds_words(c)]
        loose += [c for c in self.coded if column_key(c.name) in ("code", "codigo") and _holds_words(c)]
        found = named(self.coded, "cause") + named(self.coded, "mode") + [c for c in loose if c not in self._types()]
        return [column for column in found if not holds_sentences(column)]

    def _unnamed(self) -> list[ColumnFacts]:
        taken = self._types() + self._reasons()
        found = [
            column
            for column in self.coded
            if column not in taken and not is_known(column.name) and not is_about_people(column.name)
            if not mentions("asset", column.name) and not mentions("status", column.name)
            if self._has_few_codes(column) and _holds_words(column) and not column_values.holds_flags(column)
        ]
        return sorted(found, key=lambda column: len(column.codes or ()))[:20]

    def _has_few_codes(self, column: ColumnFacts) -> bool:
        is_few = 1 < len(column.codes or ()) <= min(FEW_CODES, max(self.evidence.rows.found.rows / 2, 2))
        return is_few and not column_values.holds_written_dates(column) and not column_values.holds_guids(column)

    def belongs_to_the_asset(self, column: ColumnFacts) -> bool:
        """Tell whether a column has one value for each asset, and so says nothing of a single row."""
        rows = self.evidence.rows
        assets = rows.values("asset", self.evidence.taken.get("asset"))
        is_telling = len(set(assets)) > 1 and len(rows) >= len(set(assets)) + 4
        return is_telling and (agreement(assets, rows.texts(column.name)) or 0) >= 0.98

    def _mostly_understood(self, column: ColumnFacts) -> bool:
        """Tell whether a column of unknown name has codes that say by their own words what their rows are."""
        counts = column.codes or Counter()
        telling = sum(rows for code, rows in counts.items() if usual_kind(code) and len(code) > 2)
        says_so = any(says_planned(code) or is_not_about_the_machine(code) for code in counts)
        is_settled = all(verdict.sure for verdict in self._judged(column).values()) and len(counts) <= 6
        return (says_so and telling >= counts.total() / 2) or is_settled

    def _has_other_reasons(self, column: ColumnFacts) -> bool:
        """Tell whether some reasons are no failures. Under "Root cause", "Lubrication" is to blame for one."""
        codes = column.codes or ()
        if rank("cause", column.name) is None and rank("mode", column.name) is not None:
            return any(is_not_about_the_machine(code) and not says_planned(code) for code in codes)
        # In a log without downtime, a set-up is rather a mistake that led to the failure.
        sound = (code for code in codes if self.planned == "stop" or code_key(code) not in ("setup", "set-up"))
        return not is_cause_of_failure(column.name) or any(
            says_planned(c) or is_not_about_the_machine(c) for c in sound
        )

    def _flags(self) -> Iterator[KindGuess]:
        for field, if_set, if_not in (("breakdown", "failure", "ignore"), ("planned", PLANNED, "failure")):
            for column in named(self.coded, field):
                if not column.named_unit and column_values.holds_flags(column):
                    kinds = {code: (if_set if read_flag(code) else if_not, True) for code in column.codes or ()}
                    yield KindGuess(column, self._codes(column, kinds))

    def _judged(self, column: ColumnFacts) -> dict[str, Verdict]:
        if column.name not in self._verdicts:
            verdicts = self.evidence.judge(column)
            if _has_own_words(column):
                verdicts |= {code: Verdict(code_key(code), True) for code in verdicts if code_key(code) in KIND_WORDS}
            self._verdicts[column.name] = verdicts
        return self._verdicts[column.name]

    def _as_types(self, column: ColumnFacts) -> KindGuess:
        """Sort types of work. Beside a type that is plainly a failure, a rare or unexplained one is left out."""
        verdicts, counts = self._judged(column), column.codes or Counter()
        plain = [code for code, verdict in verdicts.items() if verdict.kind == "failure" and not verdict.by_rows]
        if plain and all(map(is_trade, plain)):
            return self._as_reasons(column)._replace(others=None)
        likely = [code for code, verdict in verdicts.items() if verdict.kind == "failure" and verdict.by_rows and code]
        kinds: dict[str, tuple[str, bool]] = {}
        for code, (kind, sure, by_rows) in verdicts.items():
            if not code and (kind not in (None, PLANNED) or self._explains_empty_codes(column)):
                kinds[code] = "failure", sure or self._explains_empty_codes(column)
            elif kind == "failure" and by_rows and (plain or code != likely[0]):
                is_common = counts[code] >= MUCH * sum(counts[one] for one in plain)
                kinds[code] = "failure" if is_common else "ignore", False
            elif by_rows and plain:
                kinds[code] = "ignore", sure
            else:
                kinds[code] = kind or ("ignore" if plain or likely else "failure"), sure
        return KindGuess(column, self._codes(column, kinds))

    def _explains_empty_codes(self, column: ColumnFacts) -> bool:
        """Tell whether another column gives reasons, most of them understood, for the rows that have no code."""
        rows = self.evidence.groups(column)[""]
        for name in (n for field in ("cause", "mode") for n in as_column(self.evidence.taken.get(field, "")).names):
            reasons = self.evidence.rows.texts(name) if name in self.evidence.rows.found.columns else []
            if reasons and sum(bool(reasons[row]) for row in rows) > 0.7 * len(rows):
                return True
        return False

    def _as_reasons(self, column: ColumnFacts) -> KindGuess:
        """Sort reasons for a stop. One that can't be read is a failure, unless most stops are not the machine's."""
        verdicts, counts = self._judged(column), column.codes or Counter()
        trades = [code for code in verdicts if is_trade(code)]
        outside = sum(rows for code, rows in counts.items() if kind_of_text(code) == "ignore")
        unknown = "ignore" if trades and outside >= MUCH * counts.total() else "failure"
        kinds = {}
        for code, (kind, sure, _) in verdicts.items():
            if (trades or is_cause_of_failure(column.name)) and may_be_a_cause(code):
                kinds[code] = "failure", True
            elif unknown == "ignore" and "investigat" in code.lower():
                kinds[code] = unknown, False
            else:
                kinds[code] = kind or unknown, sure
        return KindGuess(column, self._codes(column, kinds), "failure" if unknown == "failure" else None)

    def _codes(self, column: ColumnFacts, kinds: dict[str, tuple[str, bool]]) -> list[Code]:
        counts = column.codes or Counter()
        return [
            Code(
                code,
                counts[code],
                self.planned if kind == PLANNED else kind,
                sure,
                self.evidence.usual_notes(column, code),
            )
            for code, (kind, sure) in sorted(kinds.items(), key=lambda item: -counts[item[0]])
        ]


def holds_sentences(column: ColumnFacts) -> bool:
    """Tell whether a column of reasons is free text: there are too many for codes, or they hardly repeat."""
    if column.codes is None:
        return True
    rows = column.codes.total() - column.codes[""]
    is_varied = len(column.codes) > max(0.7 * rows, 15)
    return is_varied and column_values.mostly(column, lambda cell: len(str(cell).split()) > 2)


def _holds_words(column: ColumnFacts) -> bool:
    others = (column_values.holds_numbers, column_values.holds_clocks, column_values.holds_guids)
    return bool(column.sample) and not any(holds(column) for holds in others)


def _has_own_words(column: ColumnFacts) -> bool:
    """Tell whether words like "start" mean what we do. In a log of machine states, a start follows each failure."""
    counts = column.codes or Counter()
    failures = sum(rows for code, rows in counts.items() if usual_kind(code) == "failure")
    starts = sum(rows for code, rows in counts.items() if code_key(code) == "start")
    return "failure" in map(code_key, counts) or 2 * starts < failures
