"""Decide which rows count as failures, check them against the other columns, and ask where that is unclear."""

import re
from collections import Counter

import numpy as np
from msgspec.structs import replace

from wearwatch.config.mapping import ColumnSpec, ColumnTest, InputMapping, Rule, Scalar, as_column, code_key
from wearwatch.ingest.guess.code_evidence import RowEvidence
from wearwatch.ingest.guess.codes import is_working, may_be_a_cause, says_only_unplanned, says_planned, usual_kind
from wearwatch.ingest.guess.column_values import holds_guids, holds_numbers
from wearwatch.ingest.guess.kinds import MUCH, KindColumns, KindGuess, holds_sentences
from wearwatch.ingest.guess.remarks import Remarks
from wearwatch.ingest.guess.sample_rows import SampleRows
from wearwatch.ingest.guess.second_opinions import RuleDoubt, SecondOpinions
from wearwatch.ingest.guess.statuses import StatusCheck
from wearwatch.ingest.guess.survey import ColumnFacts, TableFacts, named
from wearwatch.ingest.guess.work_words import PLANNED, is_not_about_the_machine, kind_of_text, telling_word
from wearwatch.ingest.mapping.questions import Code, Question, Reading
from wearwatch.ingest.values.column_names import is_known, is_paper_date, mentions, rank, says_fault
from wearwatch.ingest.values.texts import quote
from wearwatch.support.arrays import Bools
from wearwatch.support.words import show_names

_MOST_NOTES = 2_000
_MOST_WORDS = 12
_LEAST_ROWS = 3


class FailureRows:
    """Guesses `kind`, `[kinds]` and the rules that refine them. `left_out` are the rules that hold already."""

    def __init__(self, evidence: RowEvidence, columns: list[ColumnFacts], planned: str, left_out: list[Rule]) -> None:
        self.evidence, self.rows, self.columns, self.planned = evidence, evidence.rows, columns, planned
        self.candidates = KindColumns(evidence, columns, planned)
        self.chosen = self.candidates.best()
        self.rules: list[Rule] = []
        self.counted: Bools = np.ones(len(self.rows), np.bool_)
        for rule in left_out:
            for name, test in rule.when.items():
                self.counted &= ~(self._has(name, test) if isinstance(test, list) else self._matches(name, test))
        codes_left_out = (c for rule in left_out for test in rule.when.values() if isinstance(test, list) for c in test)
        self.has_states = any(is_working(str(code)) for code in codes_left_out)
        self.failure_codes: dict[str, Scalar | list[Scalar] | ColumnTest] = {}
        if self.chosen and self.has_states:
            others: list[Scalar] = [code.code for code in self.chosen.codes if code.kind != "failure"]
            self.chosen = self.chosen if (self.counted & self._has(self.chosen.column.name, others)).any() else None
        if self.chosen:
            self.chosen = self._without_idle_doubts(self.chosen)
            codes: list[Scalar] = [code.code for code in self.chosen.codes if code.kind == "failure"]
            self.counted &= self._has(self.chosen.column.name, codes)
            self.failure_codes = {self.chosen.column.name: codes}

    def guess(self, remarks: Remarks, *, own_shape: bool) -> InputMapping:
        """Build the keys of the mapping that tell the kind, and add any questions on them."""
        doubted = [] if own_shape else self._refine()
        is_settled = bool(self.rules) and not doubted
        never_done = None if own_shape or self.has_states else self._by_status()
        mapping = self._mapping(self.rules)
        chosen = self.chosen
        if chosen and chosen.unsure >= MUCH * max(chosen.failures, 1):
            remarks.questions.append(self._ask_codes(chosen, mapping))
        if not self.has_states and not (chosen and chosen.tells_apart):
            any_name = not own_shape and self._is_in_another_language()
            unread = [
                self._without_idle_doubts(guess)
                for guess in self.candidates.unexplained(any_name=any_name)
                if not chosen or guess.column is not chosen.column
            ]
            for guess in [] if is_settled else [guess for guess in unread if guess.unsure][:2]:
                reading = InputMapping(columns={"kind": guess.column.name}, kinds=guess.kinds, rules=self.rules)
                remarks.questions.append(self._ask_codes(guess, reading))
        if not own_shape:
            asked = {question.column for question in remarks.questions} | {doubt.column for doubt in doubted}
            opinions = SecondOpinions(self.candidates, self.chosen, self.counted, self.failure_codes)
            doubted += opinions.find([c for c in self.evidence.columns if c.name not in asked], has_doubt=bool(doubted))
        for column, text, rule in filter(None, (*doubted, never_done)):
            without = self._mapping([other for other in self.rules if other is not rule])
            with_rule = self._mapping(self.rules if rule in self.rules else [*self.rules, rule])
            labels = ["leave them out", "count them as failures"][:: -1 if rule.kind == "failure" else 1]
            readings = [Reading(labels[0], with_rule), Reading(labels[1], without)]
            remarks.questions.append(Question(column, "kind", text, readings[:: 1 if rule in self.rules else -1]))
        return mapping

    def _refine(self) -> list[RuleDoubt]:
        """Add rules for the rows of which a plan, a reason or a note says that they are no failures."""
        doubts = [self._by_plan(), *map(self._by_reason, self._other_reasons())]
        return [doubt for doubt in (*doubts, *map(self._by_notes, self._free_texts())) if doubt]

    def _without_idle_doubts(self, guess: KindGuess) -> KindGuess:
        """Be sure of the codes whose rows are all left out by their status anyway."""
        groups = self.evidence.groups(guess.column)
        idle = {code for code, rows in groups.items() if len(rows) and not self.counted[rows].any()}
        return guess._replace(codes=[replace(code, sure=True) if code.code in idle else code for code in guess.codes])

    def _mapping(self, rules: list[Rule]) -> InputMapping:
        if self.chosen is None:
            return InputMapping(columns={"kind": ""}, rules=rules)
        return InputMapping(columns={"kind": self.chosen.column.name}, kinds=self.chosen.kinds, rules=rules)

    def _has(self, name: str, codes: list[Scalar]) -> Bools:
        keys, cells = set(map(code_key, codes)), self.rows.texts(name)
        fits = {cell: code_key(cell) in keys for cell in set(cells)}
        return np.array([fits[cell] for cell in cells], np.bool_)

    def _matches(self, name: str, test: object) -> Bools:
        assert isinstance(test, ColumnTest)
        return np.array([bool(re.search(test.matches or "", cell)) for cell in self.rows.texts(name)], np.bool_)

    def _is_in_another_language(self) -> bool:
        names = [column.name for column in self.evidence.columns]
        assets = as_column(self.evidence.taken.get("asset", "")).names
        is_named = any(is_known(name) or mentions("asset", name) for name in assets)
        unknown = [column for column in self.evidence.columns if not is_known(column.name)]
        is_accented = any(not str(cell).isascii() and str(cell).isalpha() for c in unknown for cell in c.sample)
        is_mute = not self.evidence.taken.keys() & {"note", "cause", "mode"} and len(unknown) >= len(names) / 2
        return not is_named or (is_accented and is_mute) or sum(not c.name.isascii() for c in unknown) > len(names) / 3

    def _ask_codes(self, guess: KindGuess, reading: InputMapping) -> Question:
        name, unsure = guess.column.name, [code for code in guess.codes if not code.sure]
        parts = []
        for outcome, is_failure in (("counted as failures", True), ("left out", False)):
            if some := [f"{c.label} ({c.rows:,})" for c in unsure if (c.kind == "failure") == is_failure]:
                parts.append(f"{outcome}: {show_names(some, 5)}")
        text = f"Which codes in {quote(name)} are failures? These are unclear, and are {'; '.join(parts)}."
        return Question(name, "kind", text, [Reading("as guessed", reading)], guess.codes)

    def _leave_out(self, name: str, test: list[Scalar] | ColumnTest, rows: Bools, kind: str) -> tuple[Rule, float]:
        """Add a rule for these rows. Also return the share of the failures that they were."""
        share = (rows & self.counted).sum() / max(self.counted.sum(), 1)
        self.rules.append(Rule(when=self.failure_codes | {name: test}, kind=kind))
        self.counted &= ~rows
        return self.rules[-1], float(share)

    def _by_plan(self) -> RuleDoubt | None:
        """Leave out the rows that a maintenance plan raised, unless their code says plainly that they failed."""
        plan, rows = self.evidence.plan_column, self.evidence.has_plan
        count = int((rows & self.counted).sum())
        if plan is None or count < MUCH * self.counted.sum() or count in (0, self.counted.sum()):
            return None
        rule, _ = self._leave_out(plan.name, ColumnTest(is_not=""), rows, self.planned)
        text = f"{self.rows.scaled(count):,} rows with the code of a failure have a plan in {quote(plan.name)}."
        return RuleDoubt(plan.name, f"{text} They are left out. Are they planned work?", rule) if self.chosen else None

    def _by_status(self) -> RuleDoubt | None:
        """Ask about statuses that can't be read. Their rows are left out where they show no work."""
        columns = [column for column in self.columns if not self.chosen or column is not self.chosen.column]
        if (found := StatusCheck(self.evidence, self.counted).find(columns)) is None:
            return None
        codes = [code for code, _ in found.rows.most_common()]
        rule = Rule(when={found.column: [*codes]}, kind="ignore")
        text = (
            f"{self.rows.scaled(found.rows.total()):,} rows have {show_names([*map(quote, codes)], 5)} in "
            f"{quote(found.column)}"
        )
        if not found.lacking:
            return RuleDoubt(found.column, f"{text}, and count as failures. Were they cancelled or never done?", rule)
        self.rules.append(rule)
        self.counted &= ~self._has(found.column, [*codes])
        text += f", and nothing in {show_names([*map(quote, found.lacking)])}. They are left out as never done."
        return RuleDoubt(found.column, f"{text} Is that right?", rule)

    def _other_reasons(self) -> list[ColumnFacts]:
        return [
            column
            for column in self.columns
            if column.codes and self.chosen and column is not self.chosen.column and not holds_guids(column)
            if any(rank(f, column.name) is not None or mentions(f, column.name) for f in ("cause", "kind"))
            if is_known(column.name) or not holds_numbers(column)
        ]

    def _vague_codes(self) -> list[Scalar]:
        """List the codes of failures that leave it to the reason whether the machine was at fault."""
        codes = [code.code for code in self.chosen.codes if code.kind == "failure"] if self.chosen else []
        return [code for code in codes if not code or says_only_unplanned(code)]

    def _by_reason(self, column: ColumnFacts) -> RuleDoubt | None:
        """Leave out the rows of which a second column says that the machine was sound."""
        assert self.chosen is not None
        present = set(np.array(self.rows.texts(column.name), object)[self.counted])
        unexplained = self.counted & self._has(self.chosen.column.name, self._vague_codes())
        by_reason_alone = unexplained.sum() >= self.counted.sum() / 2 and not says_fault(column.name)
        sound = [
            code
            for code in column.codes or ()
            if code in present and usual_kind(code) in (PLANNED, "ignore")
            if (by_reason_alone and not may_be_a_cause(code)) or says_planned(code) or is_not_about_the_machine(code)
        ]
        rule, share, rows = None, 0.0, self._has(column.name, [*sound]) & self.counted
        if sound and rows.sum() < self.counted.sum():
            is_planned = PLANNED in map(usual_kind, sound)
            rule, share = self._leave_out(column.name, [*sound], rows, self.planned if is_planned else "ignore")
        if by_reason_alone:
            return self._unread_reasons(column, unexplained & self.counted)
        text = (
            f"{self.rows.scaled(int(rows.sum())):,} rows have the code of a failure, but {quote(column.name)} says "
            f"{show_names([*map(quote, sound)])}. They are left out. Is that right?"
        )
        return RuleDoubt(column.name, text, rule) if rule and share >= MUCH else None

    def _unread_reasons(self, column: ColumnFacts, rows: Bools) -> RuleDoubt | None:
        """Ask about rows with a vague code, or none, whose reasons can't be read either."""
        reasons = Counter(np.array(self.rows.texts(column.name), object)[rows])
        unread = [code for code, _ in reasons.most_common() if usual_kind(code) is None]
        if self.candidates.belongs_to_the_asset(column):
            return None
        count = sum(reasons[code] for code in unread)
        if count < max(MUCH * self.counted.sum(), 1) or self.chosen is None:
            return None
        text = (
            f"{self.rows.scaled(count):,} rows are not explained by {quote(self.chosen.column.name)}, and "
            f"{quote(column.name)} says {show_names([quote(code) if code else 'nothing' for code in unread], 5)}. "
            "They count. Are they failures?"
        )
        return RuleDoubt(
            column.name,
            text,
            Rule(when={self.chosen.column.name: self._vague_codes(), column.name: [*unread]}, kind=self.planned),
        )

    def _free_texts(self) -> list[ColumnFacts]:
        reasons = [c for c in named(self.columns, "cause") if holds_sentences(c)]
        return [*dict.fromkeys(filter(None, (*reasons[:1], self.evidence.note_column)))]

    def _by_notes(self, column: ColumnFacts) -> RuleDoubt | None:
        """Find the rows whose notes tell of routine or waiting. Where no code says otherwise, leave them out."""
        rows, texts = np.flatnonzero(self.counted), self.rows.texts(column.name)
        if self.chosen and column is self.chosen.column:
            return None
        notes = [texts[row] for row in rows[:: len(rows) // _MOST_NOTES + 1]]
        sound = [note for note in notes if kind_of_text(note) in (PLANNED, "ignore")]
        is_coded = bool(self.chosen and self.chosen.tells_apart)
        if self.chosen and self._has(self.chosen.column.name, self._vague_codes())[rows].sum() > len(rows) / 2:
            is_coded = False
        if len(sound) < max(_LEAST_ROWS, (2.5 if is_coded else 1) * MUCH * len(notes)):
            return None
        routine = _any_of(sound)
        symptoms = _any_of([n for n in notes if kind_of_text(n) == "failure" and re.search(routine, n, re.IGNORECASE)])
        pattern = f"^(?!.*(?:{symptoms})).*(?:{routine})" if symptoms else routine
        rule = Rule(when=self.failure_codes | {column.name: ColumnTest(matches=pattern)}, kind=self.planned)
        applies = not is_coded and len(sound) < len(notes)
        self.rules += [rule] * applies
        examples = show_names([quote(note) for note, _ in Counter(sound).most_common(3)])
        text = (
            f"About {len(sound) / len(notes):.0%} of the failures read like planned work or waiting in "
            f"{quote(column.name)}, such as {examples}. They {'are left out' if applies else 'count'}. Is that right?"
        )
        return RuleDoubt(column.name, text, rule)


def sort_codes(found: TableFacts, mapping: InputMapping, name: str) -> list[Code]:
    """Guess what the codes of this column mean, the commonest first."""
    evidence = RowEvidence(SampleRows(found, mapping), mapping.columns)
    return KindColumns(evidence, evidence.columns, planned_kind(mapping.columns)).sort(found.columns[name]).codes


def planned_kind(columns: dict[str, ColumnSpec]) -> str:
    """Choose the kind of planned work: a stop where the log has its downtime.

    Such work is asked for weeks ahead. As a stop from that date, it would hide the failures of those weeks.
    """
    from_paper = any(map(is_paper_date, as_column(columns.get("time", "")).names[:1]))
    return "stop" if columns.get("downtime_hours") or (columns.get("end") and not from_paper) else "ignore"


def _any_of(notes: list[str]) -> str:
    """Write a regular expression for the commonest telling words of these notes."""
    words = Counter(filter(None, map(telling_word, notes))).most_common(_MOST_WORDS)
    return "|".join(
        (r"\b" if word.isascii() else "")
        + re.escape(word).replace("\\ ", " ")
        + (r"\b" if len(word) < 4 and word.isascii() else "")
        for word, _ in words
    )
