"""The alert that an asset's MTBF has reached its threshold, or soon will. `assess.overhaul_alert` is its rule."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

from msgspec.structs import replace

from wearwatch.alerts.kinds.alert_kind import AlertKind, Case, Round, Step, Words, seconds
from wearwatch.alerts.kinds.phrases import advised, amount, resolved_title, short_name
from wearwatch.alerts.kinds.reminders import owes_reminder, remind
from wearwatch.assess.overhaul_alert import Alert, AssetStatus, PartStatus, advance
from wearwatch.assess.results import ComponentResult, Money
from wearwatch.config import Config
from wearwatch.model.events import ALL_COMPONENTS, name_key
from wearwatch.store import alert_episodes, assessments, job_status
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.assessments import Assessed
from wearwatch.store.database import Database
from wearwatch.store.outbox import Notification
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import show_date, show_hours

_PERIODS = {24.0: "day", 168.0: "week"}


class Overhauls(AlertKind):
    """An asset has one at most, which names its most urgent critical component."""

    name = "overhaul"
    alertname = "OverhaulNeeded"
    headlines = {
        "due": ("asset is due for overhaul", "assets are due for overhaul"),
        "plan": ("overhaul needs planning", "overhauls need planning"),
        "find-cause": ("asset needs its cause of failures found", "assets need their causes of failures found"),
        "replace-asset": ("machine needs replacing", "machines need replacing"),
    }

    def __init__(self, db: Database) -> None:
        super().__init__(db)
        self._seen: dict[str, int] = {}
        self._backdated_since: dict[str, float] = {}

    def review(self, episodes: Sequence[Episode], this: Round) -> list[Case]:
        open_now = {name_key(episode.asset): episode for episode in episodes}
        serials = dict.fromkeys(open_now, 0) | assessments.read_serials(self.db, open_now)
        self._seen = {key: serial for key, serial in self._seen.items() if serials.get(key) == serial}
        keys = [key for key in serials if key not in self._seen or owes_reminder(open_now.get(key), this)]
        found = assessments.read_assets(self.db, keys)
        resolved = {name_key(one.asset): one for one in alert_episodes.read_last_resolved(self.db, self.name, keys)}
        cases = []
        for key in keys:
            episode, assessed = open_now.get(key), found.get(key)
            if this.must_wait(key, assessed):
                continue
            case = Case(episode, self._steps(episode or resolved.get(key), assessed, this), assessed)
            if not self._awaits_full_refit(key, case, this.now):
                self._seen[key] = serials[key]
                cases.append(case)
        return cases

    def _awaits_full_refit(self, key: str, case: Case, now: float) -> bool:
        """Say whether an overhaul that failures have followed must wait to resolve the alert.

        Until a full refit has learned from it, a quick one may miss that the machine is still due.
        """
        part = case.assessed.component(case.before.component) if case.assessed and case.before else None
        if case.assessed and part and part.failures and [step.cause for step in case.steps] == ["overhauled"]:
            since = min(self._backdated_since.setdefault(key, case.assessed.as_of), now)
            if (job_status.read_job(self.db, "full-refit").done_at or since) < since:
                return True
        self._backdated_since.pop(key, None)
        return False

    def _steps(self, latest: Episode | None, assessed: Assessed | None, this: Round) -> list[Step]:
        alert = Alert(*(getattr(latest, name) for name in Alert._fields)) if latest else None
        steps = []
        for moved, change in advance(alert, assessed and _status(assessed, this.config), this.now):
            before = self.new_episode(assessed, "plan", this.now) if assessed and change == "opened" else latest
            assert before is not None
            episode = replace(before, area=assessed.asset.area if assessed else before.area, **moved._asdict())
            if assessed and not moved.resolution and (part := assessed.component(moved.component)):
                episode = replace(episode, advice=part.advice or "overhaul")
            if change == "escalated":
                episode = replace(episode, notified_at=this.now, reminders=0, acknowledged_at=None, snoozed_until=None)
            steps += [Step(episode, change)] if change else remind(before, episode, this)
        return steps

    @staticmethod
    def word(episode: Episode, case: Case, zone: tzinfo, now: float) -> Words:
        part = case.assessed.component(episode.component) if case.assessed else None
        state = case.assessed.asset.state if case.assessed else "unknown"
        if episode.resolved_at is not None:
            need = "needs an overhaul" if episode.advice in (None, "overhaul") else "fails too often"
            cleared = f"{short_name(episode.asset)} no longer {need}"
            title = resolved_title(episode, part.cycle_start if part else None, zone, cleared)
            words = Words(state, title, [_reason(part)] if part and episode.resolution == "cleared" else [])
        elif case.assessed and part:
            words = _firing(episode, part, case.assessed.asset.stale, zone, now)
        else:
            words = Words(episode.state, "This is a test from wearwatch", ["No machine needs anything."])
        return words._replace(threshold_hours=part.threshold_hours, due_at=part.due_at) if part else words

    @staticmethod
    def labels(notification: Notification) -> dict[str, str | None]:
        return {}


def _status(assessed: Assessed, config: Config) -> AssetStatus:
    asset = assessed.asset
    parts = sorted(assessed.components, key=lambda one: one.component != asset.critical_component)
    by_config = config.for_asset(asset.asset).critical is not None
    return AssetStatus(list(map(_part_status, parts)), seconds(asset.last_event), asset.stale, asset.retired, by_config)


def _part_status(part: ComponentResult) -> PartStatus:
    cycle = seconds(part.cycle_start), part.last_overhaul is not None, part.failures
    return PartStatus(part.component, part.state, part.critical, part.clear, *cycle)


def _firing(episode: Episode, part: ComponentResult, stale: bool, zone: tzinfo, now: float) -> Words:
    asset = short_name(episode.asset)
    if stale:
        part = replace(part, money=None, expected_failures_30d=None)  # Nobody knows whether it still runs.
    if episode.advice not in (None, "overhaul"):
        often = "fails too often" if part.state == "due" else "is close to failing too often"
        title, part = f"{asset} {often}: {advised(episode.advice)}", replace(part, money=None)
    elif part.state == "due":
        title = f"{asset} is due for overhaul"
    elif part.due_at and part.due_at.timestamp() > now:
        title = f"{asset} needs an overhaul by {show_date(part.due_at, zone)}"
    else:
        title = f"{asset} may already be due for overhaul"
    figures = [_reason(part), _waiting(part.money) if part.money else ""]
    return Words(part.state, title, list(filter(None, figures)), list(_evidence(part, zone)))


def _reason(part: ComponentResult) -> str:
    if part.component is None:
        return part.reason
    return f"{'All failures' if part.component == ALL_COMPONENTS else short_name(part.component)}: {part.reason}"


def _waiting(money: Money) -> str:
    if not money.waiting_costs or not money.waiting_costs[0] > 0:
        return ""
    period = _PERIODS.get(money.period_hours) or show_hours(money.period_hours)
    beside = {
        "overhaul": " more than the overhaul",
        "best-interval": " more than with overhauls at the cheapest interval",
        "failures": " in failures",
    }
    return f"The next {period} will cost about {amount(money.waiting_costs[0])}{beside[money.waiting_basis]}."


def _evidence(part: ComponentResult, zone: tzinfo) -> Iterator[str]:
    since = f" since {show_date(part.cycle_start, zone)}" if part.cycle_start else ""
    yield f"Failures{since}: {part.failures:,}"
    if part.mtbf_low_hours is not None and part.mtbf_high_hours is not None:
        low, high = (show_use(hours, part.meter) for hours in (part.mtbf_low_hours, part.mtbf_high_hours))
        yield f"MTBF, 80% interval: {low} to {high}"
    if part.probability_due is not None:
        yield f"Chance that it is past the threshold: {min(part.probability_due, 0.99):.0%}"
    if part.state == "plan" and part.due_earliest:
        latest = show_date(part.due_latest, zone) if part.due_latest else "much later"
        yield f"Due, 80% interval: {show_date(part.due_earliest, zone)} to {latest}"
    if part.expected_failures_30d is not None:
        yield f"Failures expected in the next 30 days: {amount(part.expected_failures_30d)}"
