"""What an export would give, from a sample of its rows."""

from typing import Any, NamedTuple

from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.values.texts import as_text
from wearwatch.model.events import Event, Kind, name_key
from wearwatch.model.records import Ignored, Outcome, Rejected
from wearwatch.support.reject_reasons import reason_in_general

_SHOWN_ROWS = 8


class ShownRow(NamedTuple):
    """A row of the file beside what it is read as."""

    cells: dict[str, str]
    event: Event | None
    verdict: str
    reason: str


class Preview(NamedTuple):
    """The counts under one mapping. Of a large file they are scaled up from the sample."""

    rows: int
    failures: int
    assets: int
    downtime_hours: float | None
    other: int
    rejected: int
    is_estimate: bool
    shown: list[ShownRow]


def preview(logs: list[LogFile]) -> Preview:
    """Count the failures and the rest, and pick some rows of each sort."""
    counts = {"rejected": 0.0, "other": 0.0}
    failures: dict[object, tuple[float, Event]] = {}
    sorts: dict[str, list[tuple[dict[str, Any], Outcome]]] = {}
    for number, log in enumerate(logs):
        weight = log.found.rows / max(len(log.found.sample_rows), 1)
        for row, outcome in zip(log.found.sample_rows, log.sample_outcomes(), strict=True):
            if isinstance(outcome, Event) and outcome.kind == Kind.FAILURE:
                failures[number, outcome.asset, outcome.component, outcome.order or outcome.id] = weight, outcome
            else:
                counts["rejected" if isinstance(outcome, Rejected) else "other"] += weight
            sort = outcome.kind.word if isinstance(outcome, Event) else reason_in_general(outcome.reason)
            sorts.setdefault(sort, []).append((row, outcome))
    downtimes = [weight * e.downtime_hours for weight, e in failures.values() if e.downtime_hours is not None]
    by_size = sorted(sorts.values(), key=len, reverse=True)
    picked = [*(some[0] for some in by_size), *(row for some in by_size for row in some[1:4])][:_SHOWN_ROWS]
    return Preview(
        rows=sum(log.found.rows for log in logs),
        failures=round(sum(weight * event.count for weight, event in failures.values())),
        assets=len({name_key(event.asset) for _, event in failures.values()}),
        downtime_hours=sum(downtimes) if downtimes else None,
        other=round(counts["other"]),
        rejected=round(counts["rejected"]),
        is_estimate=any(len(log.found.sample_rows) < log.found.rows for log in logs),
        shown=[_show(row, outcome) for row, outcome in picked],
    )


def _show(row: dict[str, Any], outcome: Outcome) -> ShownRow:
    cells = {name: text for name, cell in row.items() if (text := as_text(cell)[:80])}
    if isinstance(outcome, Event):
        return ShownRow(cells, outcome, outcome.kind.word, "")
    return ShownRow(cells, None, "left out" if isinstance(outcome, Ignored) else "unreadable", outcome.reason)
