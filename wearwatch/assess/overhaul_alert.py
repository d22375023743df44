"""The state machine of an asset's overhaul alert: when it opens, escalates and resolves.

The service and the backtest both step through `advance`. It is pure, and the same input twice changes nothing the
second time. Times are epoch seconds.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from wearwatch.model.events import name_key
from wearwatch.support.times import DAY

Resolution = Literal["overhauled", "replaced", "retired", "cleared", "withdrawn"]
Change = Literal["opened", "escalated"] | Resolution

_WHOLE_CYCLE = 30 * DAY


class PartStatus(NamedTuple):
    """What the machine reads of one component's assessment."""

    component: str | None
    state: str
    critical: bool
    clear: bool
    cycle_start: float | None
    after_overhaul: bool
    failures: int


class AssetStatus(NamedTuple):
    """What the machine reads of one asset's assessment. Of two parts in one state, the alert names the first."""

    parts: Sequence[PartStatus]
    last_event: float | None
    stale: bool = False
    retired: bool = False
    critical_by_config: bool = False
    """Whether the config lists the critical components, so that FMECA doesn't choose them."""

    def part(self, component: str | None) -> PartStatus | None:
        """Find the component of this name, in any spelling."""
        key = name_key(component or "")
        return next((one for one in self.parts if name_key(one.component or "") == key), None)


class Alert(NamedTuple):
    """The machine's state."""

    state: str
    """The worst so far. It doesn't fall back from `due` to `plan`."""
    component: str | None
    renewed_at: float | None
    """The start of the component's cycle."""
    failures: int
    evidence_at: float
    """The asset's last event when the alert opened."""
    resolved_at: float | None = None
    resolution: Resolution | None = None
    seen_at: float | None = None
    """The asset's last event when the alert last followed a change. An overhaul before that is backdated."""
    failures_at_end: dict[str, int] | None = None
    """After an overhaul: the failures that each component's cycle had by then, by `name_key`."""


class Transition(NamedTuple):
    """The alert after a step, and the change that people are told of. With none, it stands as it did."""

    alert: Alert
    change: Change | None = None


def advance(alert: Alert | None, status: AssetStatus | None, now: float) -> list[Transition]:
    """Step the asset's latest alert, open or resolved, by its assessment. `status` is None where it has no events.

    An open alert that is still called for always gives a transition, so that the caller can remind of it.
    """
    if alert is None or alert.resolved_at is not None:
        return _open(alert, status, now) if status else []
    if status is None:
        # A clock that is set back hides events, and withdraws none.
        return [_resolve(alert, "withdrawn", now)] if now >= alert.evidence_at else []
    if resolution := _resolution(alert, status, now):
        resolved = _resolve(alert, resolution, now)
        if resolution == "overhauled" and _urgent_part(status) is None:
            failures = {name_key(one.component or ""): one.failures for one in status.parts if one.failures}
            return [Transition(resolved.alert._replace(failures_at_end=failures), resolution)]
        return [resolved, *_open(resolved.alert, status, now)]
    if (part := _urgent_part(status)) is None:
        return []
    moved = alert._replace(component=part.component, renewed_at=part.cycle_start, failures=part.failures)
    if moved != alert:
        moved = moved._replace(seen_at=status.last_event)
    if part.state == "due" and alert.state == "plan":
        return [Transition(moved._replace(state="due"), "escalated")]
    return [Transition(moved)]


def _urgent_part(status: AssetStatus) -> PartStatus | None:
    """Find the critical part that calls for an alert. One that has not failed since its overhaul calls for none."""
    if status.retired:
        return None
    parts = [one for one in status.parts if one.critical and (one.failures or not one.after_overhaul)]
    return next((one for state in ("due", "plan") for one in parts if one.state == state), None)


def _open(previous: Alert | None, status: AssetStatus, now: float) -> list[Transition]:
    if previous and previous.failures_at_end:
        status = status._replace(parts=[one for one in status.parts if _has_failed_since(previous, one)])
    part = _urgent_part(status)
    if part is None or (previous and _cleared_by_this_silence(previous, status)):
        return []
    evidence_at = min(status.last_event or now, now)
    return [Transition(Alert(part.state, part.component, part.cycle_start, part.failures, evidence_at), "opened")]


def _has_failed_since(previous: Alert, part: PartStatus) -> bool:
    """Say whether the part has a failure that wasn't known when an overhaul resolved the last alert."""
    if (part.cycle_start or 0) > (previous.resolved_at or 0):
        return True
    return part.failures > (previous.failures_at_end or {}).get(name_key(part.component or ""), 0)


def _cleared_by_this_silence(previous: Alert, status: AssetStatus) -> bool:
    """Say whether the asset only looks bad again because its record, now stale, is cut back to its last event."""
    if previous.resolution != "cleared" or not status.stale or status.last_event is None:
        return False
    return (previous.resolved_at or 0) > status.last_event


def _resolution(alert: Alert, status: AssetStatus, now: float) -> Resolution | None:
    if status.retired:
        return "retired"
    part, urgent = status.part(alert.component), _urgent_part(status)
    if part and part.cycle_start is not None and part.cycle_start > (alert.renewed_at or 0):
        if urgent is None and (part.after_overhaul or part.cycle_start >= alert.evidence_at):
            return "overhauled"
        # The alert goes on where another component needs the work too, or where failures since a backdated overhaul
        # show that this one still does. Only a whole cycle that passed unseen, as in an outage, ends it.
        if urgent is part and max(alert.evidence_at, alert.seen_at or 0) <= part.cycle_start < now - _WHOLE_CYCLE:
            return "overhauled"
    if urgent or now < alert.evidence_at:
        return None
    critical = [one for one in status.parts if one.critical]
    too_few = any(one.state == "unknown" for one in critical) and all(one.state != "watch" for one in critical)
    if part is None or (part.failures < alert.failures and too_few and (part.clear or status.stale)):
        return "withdrawn"
    # Two components that take turns at the top of the FMECA must not end and reopen the alert.
    dropped = status.critical_by_config and not part.critical
    clear = all(one.clear for one in critical) and not status.stale
    return "cleared" if clear and (part.clear or dropped) else None


def _resolve(alert: Alert, resolution: Resolution, now: float) -> Transition:
    return Transition(alert._replace(resolved_at=now, resolution=resolution), resolution)
