"""Judge a plant's own codes by their rows: the words of their notes, a maintenance plan, downtime, regular intervals.

Each sign gives points for a failure or against it. Two points, with no sign to the contrary, settle a code.
"""

from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwatch.config.mapping import ColumnSpec, as_column
from wearwatch.ingest.guess import column_values
from wearwatch.ingest.guess.codes import is_abbreviation, usual_kind
from wearwatch.ingest.guess.sample_rows import SampleRows
from wearwatch.ingest.guess.survey import ColumnFacts, named
from wearwatch.ingest.guess.work_words import PLANNED, kind_of_text
from wearwatch.ingest.values.column_names import is_about_people, is_known, mentions, rank
from wearwatch.ingest.values.texts import as_text, read_flag
from wearwatch.support.arrays import Bools, Ints

_NOTES_A_CODE = 300
_MANY_NOTES = 25
_FEW_TYPES = 12
_SETTLED = 2


class Verdict(NamedTuple):
    """What a code means: a kind, `PLANNED`, or None where nothing tells."""

    kind: str | None
    sure: bool
    by_rows: bool = False


class RowEvidence:
    """What the other columns say of each row of the sample."""

    def __init__(self, rows: SampleRows, taken: dict[str, ColumnSpec]) -> None:
        self.rows = rows
        self.taken = taken
        self.columns = list(rows.found.columns.values())
        self._groups: dict[str, dict[str, Ints]] = {}

    @cached_property
    def note_column(self) -> ColumnFacts | None:
        """Return the column of notes or, where none is named so, the one that is most like sentences."""
        for field in ("note", "cause", "mode"):
            for name in as_column(self.taken.get(field, "")).names[:1]:
                column = self.rows.found.columns.get(name)
                if column and (field == "note" or column.codes is None):
                    return column
        used = {name for spec in self.taken.values() for name in as_column(spec).names}
        free = [c for c in self.columns if c.name not in used and not is_known(c.name) and not is_about_people(c.name)]
        free = [column for column in free if not mentions("kind", column.name)]
        wordy = [c for c in free if column_values.mostly(c, lambda cell: len(as_text(cell).split()) > 2, 0.4)]
        return max(
            (c for c in wordy if not column_values.holds_written_dates(c)), key=lambda c: len(c.sample), default=None
        )

    @cached_property
    def notes(self) -> list[str]:
        """Return each row's note."""
        return self.rows.texts(self.note_column.name) if self.note_column else [""] * len(self.rows)

    @cached_property
    def plan_column(self) -> ColumnFacts | None:
        """Return the column that names the maintenance plan behind a row, if some rows have one and some don't."""
        plans = named(self.columns, "plan")
        return next((c for c in plans if c.sample and c.has_gaps and not column_values.holds_flags(c)), None)

    @cached_property
    def has_plan(self) -> Bools:
        """Tell of each row whether a maintenance plan raised it."""
        cells = self.rows.texts(self.plan_column.name) if self.plan_column else [""] * len(self.rows)
        return np.array([bool(cell) for cell in cells], np.bool_)

    @cached_property
    def _flagged(self) -> Bools:
        flags = (c for c in named(self.columns, "breakdown") if column_values.holds_flags(c) and not c.named_unit)
        cells = self.rows.texts(flag.name) if (flag := next(flags, None)) else [""] * len(self.rows)
        meaning = {cell: column_values.reads_as(cell, read_flag) for cell in set(cells)}
        return np.array([meaning[cell] for cell in cells], np.bool_)

    @cached_property
    def _down(self) -> Bools:
        return self.rows.numbers("downtime_hours", self.taken.get("downtime_hours")) > 0

    def groups(self, column: ColumnFacts) -> dict[str, Ints]:
        """List the sample's rows of each code."""
        if column.name not in self._groups:
            found = defaultdict(list)
            for row, code in enumerate(self.rows.texts(column.name)):
                found[code].append(row)
            self._groups[column.name] = {code: np.array(found[code], np.int64) for code in column.codes or ()}
        return self._groups[column.name]

    def usual_notes(self, column: ColumnFacts, code: str) -> tuple[str, ...]:
        """Pick the three commonest notes of a code's rows."""
        notes = Counter(self.notes[row][:60] for row in self.groups(column)[code] if column is not self.note_column)
        return tuple(note for note, _ in notes.most_common(4) if note)[:3]

    def judge(self, column: ColumnFacts) -> dict[str, Verdict]:
        """Judge each code, the commonest first: by its own words, by those of its description, or by its rows."""
        groups, verdicts = self.groups(column), {}
        described = self._descriptions(column)
        regular = {code: self._is_regular(rows) for code, rows in groups.items()} if len(groups) <= 30 else {}
        for code, _ in column.codes.most_common() if column.codes else ():
            kind = usual_kind(code)
            if kind is None or is_abbreviation(code):
                kind = usual_kind(described.get(code, "")) or kind
            if kind and (not is_abbreviation(code) or usual_kind(described.get(code, ""))):
                verdicts[code] = Verdict(kind, True)
                continue
            is_paced = regular.get(code, False) and False in regular.values()
            signs = [*self._signs(column, code), -is_paced]
            verdicts[code] = _weigh(kind, signs)
        return verdicts

    def _descriptions(self, column: ColumnFacts) -> dict[str, str]:
        """Find what each code stands for, where a column beside it spells it out."""
        place = self.columns.index(column)
        for other in self.columns[max(place - 1, 0) : place + 2]:
            if other is column or other is self.note_column or len(other.codes or ()) != len(column.codes or ()):
                continue
            pairs = set(zip(self.rows.texts(column.name), self.rows.texts(other.name), strict=True))
            if len(pairs) == len(dict(pairs)) > 1:
                return {code: words for code, words in pairs if code}
        return {}

    def _signs(self, column: ColumnFacts, code: str) -> list[int]:
        rows = self.groups(column)[code]
        if not len(rows):
            return []
        signs = (
            [self._sign_of_notes(rows) or self._sign_of_silence(column, code)] if column is not self.note_column else []
        )
        if self.has_plan.mean() >= 0.05:
            share = self.has_plan[rows].mean()
            signs.append(-4 if share >= 0.7 else int(share <= 0.05 and sum(signs) > -_SETTLED))
        for marks, points in ((self._flagged, 2), (self._down, 1)):
            shares = [marks[some].mean() for some in self.groups(column).values() if len(some) >= len(self.rows) / 50]
            if shares and max(shares) >= 0.5 and min(shares) <= 0.1:
                share = marks[rows].mean()
                signs.append(points if share >= 0.5 else -int(share <= 0.1))
        return signs

    def _sign_of_notes(self, rows: Ints) -> int:
        some = rows[:: len(rows) // _NOTES_A_CODE + 1]
        kinds = Counter(kind_of_text(self.notes[row]) for row in some)
        telling = len(some) - kinds[None]
        if telling < 0.15 * len(some):
            return 0
        lean = 2 * kinds["failure"] / telling - 1
        points = 2 if abs(lean) >= 0.6 and telling >= 0.3 * len(some) else int(abs(lean) >= 0.3)
        return points if lean > 0 else -points

    def _sign_of_silence(self, column: ColumnFacts, code: str) -> int:
        """Count it against a type of order that its many notes have no symptom, where another's are full of them."""
        if rank("kind", column.name) not in (1, 2, 3) or len(column.codes or ()) > _FEW_TYPES:
            return 0
        shares = {}
        for one, rows in self.groups(column).items():
            notes = [self.notes[row] for row in rows[:: len(rows) // _NOTES_A_CODE + 1] if self.notes[row]]
            if len(notes) >= _MANY_NOTES:
                shares[one] = sum(kind_of_text(note) == "failure" for note in notes) / len(notes)
        return -_SETTLED if code and shares.get(code, 1) <= 0.03 and max(shares.values()) >= 0.3 else 0

    def _is_regular(self, rows: Ints) -> bool:
        """Tell whether most rows follow the last of their asset and note after much the same time."""
        if len(self.rows) < self.rows.found.rows:
            return False
        times, assets = (
            self.rows.numbers("time", self.taken.get("time")),
            self.rows.values("asset", self.taken.get("asset")),
        )
        series = defaultdict(set)
        for row in rows[~np.isnan(times[rows])].tolist():
            series[assets[row], self.notes[row]].add(times[row])
        gaps = [np.diff(sorted(some)) for some in series.values() if len(some) > 3]
        return sum(int((np.abs(one / np.median(one) - 1) < 0.15).sum()) for one in gaps) >= 0.6 * len(rows) > 0


def _weigh(usual: str | None, signs: list[int]) -> Verdict:
    """Add up the signs. A usual code such as PM02 keeps its meaning against all but the plainest evidence."""
    score = sum(signs)
    if usual:
        against = -score if usual == "failure" else score
        if against > _SETTLED:
            return Verdict(PLANNED if usual == "failure" else "failure", against >= 3 * _SETTLED, True)
        return Verdict(usual, against < _SETTLED)
    agree = all(sign * score >= 0 for sign in signs) or score <= -3
    return Verdict(None if not score else "failure" if score > 0 else PLANNED, abs(score) >= _SETTLED and agree, True)
