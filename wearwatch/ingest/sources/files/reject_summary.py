"""The rejects of an import, in a few lines."""

from collections import Counter
from collections.abc import Sequence

from wearwatch.model.records import Origin, Outcome, Record, Rejected
from wearwatch.support.reject_reasons import reason_in_general

_SHOWN_REASONS = 4
_MOST_REASONS = 1_000


class RejectSummary:
    """The rejects of an import by their kind of reason, each kind with its first example."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, origin: Origin, records: Sequence[Record], outcomes: Sequence[Outcome]) -> None:
        """Take a batch."""
        for record, outcome in zip(records, outcomes, strict=True):
            if isinstance(outcome, Rejected):
                kind = reason_in_general(outcome.reason)
                if kind in self._counts or len(self._counts) < _MOST_REASONS:
                    self._counts[kind] += 1
                    self._examples.setdefault(kind, f"{origin.place(record.position)}: {outcome.reason}")

    def lines(self) -> list[str]:
        """Write one line for each of the commonest kinds."""
        return [
            f"{self._examples[kind]}{f' (and {count - 1:,} more like it)' if count > 1 else ''}."
            for kind, count in self._counts.most_common(_SHOWN_REASONS)
        ]
