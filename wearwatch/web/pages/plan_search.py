"""The plan page's search: any name or label that the page prints, with exact names first."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from wearwatch.model.events import name_key
from wearwatch.planning.plan_results import PlanRow
from wearwatch.web.figure_formats import show_part
from wearwatch.web.policy_grid import POLICY_WORDS

Row = TypeVar("Row")
Labels = Sequence[str | None]
"""The asset, the component, and then whatever else is printed."""

_MOST_WORDS = 20


@dataclass(frozen=True)
class Search:
    """What was typed. Every word must be found."""

    text: str

    @cached_property
    def words(self) -> list[str]:
        """The words, without the dots that the page sets between labels."""
        return [name_key(word) for word in self.text.split()[:_MOST_WORDS] if word != "·"]

    def find(self, rows: Iterable[tuple[Row, Labels]]) -> list[Row]:
        """Keep the rows that match: first those of an asset with exactly that name, then of such a component."""
        if not self.words:
            return [row for row, _ in rows]
        typed, found = f" {' '.join(self.words)} ", []
        for row, labels in rows:
            keys = [" ".join(name_key(label or "").split()) for label in labels]
            if all(any(word in key for key in keys) for word in self.words):
                asset, *others = (len(key) if f" {key} " in typed else 0 for key in keys)
                found.append(((-asset, -max(others, default=0)), row))
        return [row for _, row in sorted(found, key=lambda one: one[0])]


def part_labels(row: PlanRow, *, overdue: bool) -> Labels:
    """List what the page prints of a part."""
    policy, machine_class = row.policy and POLICY_WORDS[row.policy], row.machine_class and f"Class {row.machine_class}"
    marks = {"Stale data": row.stale, "Overdue": overdue, "with the overhaul": row.with_overhaul}
    named = row.asset, show_part(row.component), row.area, row.task, policy, machine_class
    return *named, *(word for word, holds in marks.items() if holds)
