"""When a finding becomes a notice, and when that ends. The service and the backtest both step through it.

A notice outlasts its finding by 90 days, so a finding that comes and goes is told once. Times are epoch seconds.
"""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from wearwatch.assess.overhaul_alert import Resolution
from wearwatch.model.events import ALL_COMPONENTS, name_key
from wearwatch.support.times import DAY

_GONE_FOR = 90 * DAY
_GONE_AFTER_OVERHAUL = 7 * DAY


class PartFindings(NamedTuple):
    """What the rule reads of one component's assessment."""

    component: str | None
    findings: Collection[str]
    cycle_start: float | None


class Notice(NamedTuple):
    """One finding of one component that people have been told of."""

    component: str | None
    finding: str
    renewed_at: float | None
    """The start of the component's cycle when the finding last showed."""
    ends_at: float | None = None
    """Set while the finding is gone: when the notice ends, unless it returns."""


class NoticeStep(NamedTuple):
    """A notice after a step. With no change, people are told nothing."""

    notice: Notice
    change: Literal["opened"] | Resolution | None = None


def advance_notices(
    notices: Sequence[Notice], parts: Sequence[PartFindings], now: float, *, stale: bool = False, retired: bool = False
) -> list[NoticeStep]:
    """Step an asset's open notices, in their order, then open those of its new findings.

    A stale asset has no findings. One of all failures together and the same of a component are one piece of news.
    """
    by_key = {name_key(part.component or ""): part for part in parts}
    steps = [_step(one, by_key.get(name_key(one.component or "")), now, stale, retired) for one in notices]
    standing = [step.notice for step in steps if step.change is None]
    for part in () if stale or retired else sorted(parts, key=lambda one: one.component == ALL_COMPONENTS):
        for finding in part.findings:
            if not any(one.finding == finding and _overlap(one.component, part.component) for one in standing):
                standing.append(Notice(part.component, finding, part.cycle_start))
                steps.append(NoticeStep(standing[-1], "opened"))
    return steps


def _step(notice: Notice, part: PartFindings | None, now: float, stale: bool, retired: bool) -> NoticeStep:
    renewed = part is not None and (part.cycle_start or 0) > (notice.renewed_at or 0)
    if notice.ends_at is not None and notice.ends_at <= now:
        resolution: Resolution = "withdrawn" if part is None else "overhauled" if renewed else "cleared"
        return NoticeStep(notice, resolution)
    if retired:
        return NoticeStep(notice._replace(ends_at=now), "retired")
    if part and notice.finding in part.findings and not stale:
        return NoticeStep(notice._replace(renewed_at=part.cycle_start, ends_at=None))
    ends_at = now + (_GONE_AFTER_OVERHAUL if renewed or part is None else _GONE_FOR)
    return NoticeStep(notice._replace(ends_at=min(ends_at, notice.ends_at or ends_at)))


def _overlap(one: str | None, other: str | None) -> bool:
    return ALL_COMPONENTS in (one, other) or name_key(one or "") == name_key(other or "")
