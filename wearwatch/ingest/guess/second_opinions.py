"""Look in the columns that the guess has not used for signs that it counts the wrong rows. These only raise doubts."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearwatch.config.mapping import ColumnTest, Rule, Scalar, as_column
from wearwatch.ingest.guess.codes import (
    is_abbreviation,
    is_catch_all,
    may_be_a_cause,
    owns_repairs,
    says_planned,
    usual_kind,
)
from wearwatch.ingest.guess.kinds import FEW_CODES, MUCH, KindColumns, KindGuess
from wearwatch.ingest.guess.statuses import is_status
from wearwatch.ingest.guess.survey import ColumnFacts
from wearwatch.ingest.guess.work_words import PLANNED, TRADES, is_not_about_the_machine, kind_of_text
from wearwatch.ingest.values.column_names import fold, is_about_people, is_cause_of_failure, is_known, mentions, rank
from wearwatch.ingest.values.texts import quote
from wearwatch.support.arrays import Bools
from wearwatch.support.words import show_names

_LEAST_ROWS = 3
_SOME = 0.02
_MOST_CODES = 100
_MOST_NOTES = 1_000
_AFTER_THE_FAILURE = re.compile(
    r"action|remed|solu[ct]|resol|correct|done|fix|detect|found|discover|next|follow|recommend|prevent|acao|accion|"
    r"ma(?:ss|ß)nahme|product|customer|locat|station"
)
"""Names of columns in which "Inspection" tells how a failure was found or mended, or where."""


class RuleDoubt(NamedTuple):
    """A question whose one answer is a rule, and whose other is to do without it."""

    column: str
    text: str
    rule: Rule


class SecondOpinions:
    """The signs against one guess. `counted` marks its failures in the sample, which the tests `when` pick out."""

    def __init__(
        self,
        candidates: KindColumns,
        chosen: KindGuess | None,
        counted: Bools,
        when: dict[str, Scalar | list[Scalar] | ColumnTest],
    ) -> None:
        self.candidates, self.chosen, self.counted, self.when = candidates, chosen, counted, when
        self.evidence, self.rows = candidates.evidence, candidates.evidence.rows

    def find(self, columns: list[ColumnFacts], *, has_doubt: bool) -> list[RuleDoubt]:
        """Find what these columns say. One doubt that too many rows count is enough, and `has_doubt` is one."""
        is_plain = self.chosen is not None and self.candidates.is_either_or(self.chosen.column)
        columns = [c for c in columns if rank("kind", c.name) is not None] if is_plain else columns
        too_many = [] if has_doubt else [*self._by_codes(columns), *self._by_owner(columns)]
        return too_many[:1] + [*self._by_sparse_flag()][:1]

    def _counts(self, column: ColumnFacts) -> Counter[str]:
        return Counter(np.array(self.rows.texts(column.name), object)[self.counted])

    def _is_much(self, rows: int) -> bool:
        return max(_LEAST_ROWS, MUCH * self.counted.sum()) <= rows < self.counted.sum()

    def _leaving_out(self, column: ColumnFacts, codes: Counter[str], question: str) -> RuleDoubt:
        names = [code for code, _ in codes.most_common()]
        text = (
            f"{self.rows.scaled(codes.total()):,} of the failures have {show_names([*map(quote, names)], 5)} in "
            f"{quote(column.name)}. They count. {question}"
        )
        return RuleDoubt(column.name, text, Rule(self.when | {column.name: [*names]}, kind=self.candidates.planned))

    def _by_codes(self, columns: list[ColumnFacts]) -> Iterator[RuleDoubt]:
        """Find columns of codes that call many of the failures planned work or waiting."""
        used = {
            n for f, spec in self.evidence.taken.items() if f not in ("cause", "mode") for n in as_column(spec).names
        }
        for column in columns:
            name = column.name
            if not 1 < len(column.codes or ()) <= _MOST_CODES or name in used or name in self.when:
                continue
            is_named = any(rank(f, name) is not None or mentions(f, name) for f in ("kind", "cause"))
            is_note = column is self.evidence.note_column and not is_named
            if is_note or is_about_people(name) or is_status(column):
                continue
            if is_cause_of_failure(name) or (_AFTER_THE_FAILURE.search(fold(name)) and not is_named):
                continue
            sound = Counter({c: n for c, n in self._counts(column).items() if _is_sound(c, is_named=is_named)})
            if is_named and sound.total() >= max(_LEAST_ROWS, _SOME * self.counted.sum()):
                # The column is not only about faults, so its codes that can't be read may be none either.
                sound.update({c: n for c, n in self._counts(column).items() if _is_unread(c)})
            if self._is_much(sound.total()) and not self.candidates.belongs_to_the_asset(column):
                yield self._leaving_out(column, sound, "Are they failures?")

    def _by_owner(self, columns: list[ColumnFacts]) -> Iterator[RuleDoubt]:
        """Find the stops that other departments own, where their texts don't call them failures."""
        owners = as_column(self.evidence.taken.get("owner", "")).names
        if self.candidates.planned != "stop" or (self.chosen and self.chosen.tells_apart):
            return
        for column in (c for c in columns if c.codes and (c.name in owners or _lists_trades(c))):
            counts = self._counts(column)
            if not any(map(owns_repairs, counts)) or self.candidates.belongs_to_the_asset(column):
                continue
            others = Counter(
                {c: n for c, n in counts.items() if c and not owns_repairs(c) and self._is_mute(column, c)}
            )
            if self._is_much(others.total()):
                yield self._leaving_out(column, others, "Did a machine fail in those stops?")

    def _is_mute(self, column: ColumnFacts, code: str) -> bool:
        """Tell whether a code's rows have texts, and few of these tell of a failure."""
        names = [n for f in ("mode", "cause", "note") for n in as_column(self.evidence.taken.get(f, "")).names]
        texts = [self.rows.texts(name) for name in names if name in self.rows.found.columns]
        texts += [self.evidence.notes] if self.evidence.note_column else []
        rows = self.evidence.groups(column)[code][:_MOST_NOTES]
        telling = sum(any(usual_kind(cells[row]) == "failure" for cells in texts) for row in rows)
        return bool(texts) and telling < 0.2 * len(rows)

    def _by_sparse_flag(self) -> Iterator[RuleDoubt]:
        """Find a type of work that the breakdown flag marks only now and then, though its notes tell of failures."""
        if self.chosen is None or not self.candidates.is_flag(self.chosen.column):
            return
        for column in self.candidates.unread_types():
            missed: Counter[str] = Counter()
            for code, rows in self.evidence.groups(column).items():
                unflagged = rows[~self.counted[rows]]
                kinds = Counter(kind_of_text(self.evidence.notes[row]) for row in unflagged[:_MOST_NOTES])
                has_flags = self.counted[rows].sum() >= MUCH * self.counted.sum()
                if has_flags and 2 * len(unflagged) > len(rows) and kinds["failure"] >= kinds[PLANNED]:
                    missed[code] = len(unflagged)
            if missed.total() >= max(_LEAST_ROWS, self.counted.sum()):
                text = (
                    f"Only the rows that {quote(self.chosen.column.name)} marks count as failures. Another "
                    f"{self.rows.scaled(missed.total()):,} have {show_names([*map(quote, missed)], 5)} in "
                    f"{quote(column.name)}, as those do, and are left out. Are they failures too?"
                )
                yield RuleDoubt(column.name, text, Rule({column.name: [*missed]}, kind="failure"))


def _lists_trades(column: ColumnFacts) -> bool:
    """Tell whether a column of unknown name has trades among its few codes, and so names departments."""
    trades = [code for code in column.codes or () if re.fullmatch(TRADES, fold(code))]
    return not is_known(column.name) and len(column.codes or ()) <= FEW_CODES and len(trades) > 1


def _is_unread(code: str) -> bool:
    return usual_kind(code) is None and not is_catch_all(code)


def _is_sound(code: str, *, is_named: bool) -> bool:
    """Tell whether a code says that nothing failed. In a column that is not named for that, it must say so plainly."""
    if says_planned(code) or is_not_about_the_machine(code):
        return is_named or not is_abbreviation(code)
    is_vague = may_be_a_cause(code) or fold(code) in ("maintenance", "service")
    return is_named and usual_kind(code) == PLANNED and not is_vague
