"""The alert that a part has reached the age at which the plan replaces it."""

from collections.abc import Sequence
from datetime import tzinfo

from msgspec.structs import replace

from wearwatch.alerts.kinds.alert_kind import AlertKind, Case, Round, Step, Words, resolve, seconds
from wearwatch.alerts.kinds.phrases import amount, part_name, resolved_title
from wearwatch.alerts.kinds.reminders import owes_reminder, remind
from wearwatch.assess.overhaul_alert import Resolution
from wearwatch.model.events import name_key
from wearwatch.planning.plan_results import PlanRow
from wearwatch.store import assessments, job_status, plans
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.assessments import Assessed
from wearwatch.store.database import Database
from wearwatch.store.log_reader import changed_assets
from wearwatch.store.outbox import Notification
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import show_date

_CLEARLY_YOUNGER = 0.75
"""A refit moves a replacement age a little. Only a part under this share of its new age no longer needs replacing."""
_FRESH_PLAN_SECONDS = 600.0
"""A busy asset always has events that the plan has not seen, so a plan this recent counts for it."""

Part = tuple[str, str]
"""The `name_key`s of an asset and a component."""


class Replacements(AlertKind):
    """Each part has its own."""

    name = "replacement"
    alertname = "PartReplacementDue"
    headlines = {"replace": ("part needs replacing", "parts need replacing")}

    def __init__(self, db: Database) -> None:
        super().__init__(db)
        self._plan_stamp, self._plan_change = 0, 0
        self._rows: dict[Part, PlanRow] = {}
        self._seen: set[Part] = set()

    def review(self, episodes: Sequence[Episode], this: Round) -> list[Case]:
        self._read_plan()
        open_now = {_part(episode): episode for episode in episodes}
        wanted = dict.fromkeys([*open_now, *(part for part, row in self._rows.items() if row.due)])
        parts = [one for one in wanted if one not in self._seen or owes_reminder(open_now.get(one), this)]
        if not parts:
            return []
        found = assessments.read_assets(self.db, {asset for asset, _ in parts})
        newer_than_plan = changed_assets(self.db, self._plan_change)
        plan_is_old = (job_status.read_job(self.db, "plan").done_at or this.now) < this.now - _FRESH_PLAN_SECONDS
        cases = []
        for part in parts:
            episode, row, assessed = open_now.get(part), self._rows.get(part), found.get(part[0])
            outdated = part[0] in newer_than_plan and (plan_is_old or this.may_be_backfill(assessed))
            if not outdated and not this.must_wait(part[0], assessed):
                self._seen.add(part)
                cases.append(Case(episode, self._steps(episode, row, assessed, this), assessed, row))
        return cases

    def _read_plan(self) -> None:
        if (stamp := plans.plan_stamp(self.db)) != self._plan_stamp:
            rows, self._plan_change = plans.read_replacements(self.db)
            self._plan_stamp, self._rows, self._seen = stamp, {_part(row): row for row in rows}, set()

    def _steps(
        self, episode: Episode | None, row: PlanRow | None, assessed: Assessed | None, this: Round
    ) -> list[Step]:
        """Step a part's alert by the plan. `row` is None where the part has no replacement age."""
        if episode is None:
            return self._open(row, assessed, this.now)
        if resolution := _resolution(episode, row, assessed, this.now):
            return [resolve(episode, resolution, this.now), *self._open(row, assessed, this.now)]
        if row is None or not row.due:
            return []
        return remind(episode, replace(episode, area=row.area, renewed_at=seconds(row.renewed_at)), this)

    def _open(self, row: PlanRow | None, assessed: Assessed | None, now: float) -> list[Step]:
        """Open an alert for a part that is due, unless its asset is silent and may not be running."""
        if row is None or not row.due or row.stale or assessed is None or assessed.asset.retired:
            return []
        episode = self.new_episode(assessed, "replace", now, name_key(row.component or ""))
        return [Step(replace(episode, component=row.component, renewed_at=seconds(row.renewed_at)), "opened")]

    @staticmethod
    def word(episode: Episode, case: Case, zone: tzinfo, now: float) -> Words:
        row, name = case.row, part_name(episode.asset, episode.component)
        if episode.resolved_at is not None or row is None:
            renewed_at, next_at = (row.renewed_at, row.next_at) if row else (None, None)
            cleared = f"the plan no longer calls for replacing {name} now"
            return Words("ok", resolved_title(episode, renewed_at, zone, cleared), due_at=next_at)
        figures = []
        if row.age_hours is not None and row.interval_hours is not None:
            age, interval = show_use(row.age_hours, row.meter), show_use(row.interval_hours, row.meter)
            figures.append(f"Its age is {age}; the plan replaces at {interval}.")
        if row.failure_cost is not None and row.replacement_cost is not None:
            failure, swap = amount(row.failure_cost), amount(row.replacement_cost)
            figures.append(f"A failure costs {failure}, a planned swap {swap}.")
        fitted = [f"In place since {show_date(row.renewed_at, zone)}"] if row.renewed_at else []
        return Words("replace", f"{name} is due for replacement", figures, [row.reason, *fitted], due_at=row.next_at)

    @staticmethod
    def labels(notification: Notification) -> dict[str, str | None]:
        return {"component": notification.component}


def _part(one: Episode | PlanRow) -> Part:
    return name_key(one.asset), name_key(one.component or "")


def _resolution(episode: Episode, row: PlanRow | None, assessed: Assessed | None, now: float) -> Resolution | None:
    if assessed and assessed.asset.retired:
        return "retired"
    if row and not row.due and (seconds(row.renewed_at) or 0) > (episode.renewed_at or 0):
        return "replaced"
    if now < episode.evidence_at:
        return None
    if assessed is None:
        return "withdrawn"
    if row is None:
        return None if assessed.asset.stale else "cleared"
    young = not row.due and (row.age_hours or 0) < _CLEARLY_YOUNGER * (row.interval_hours or 0)
    return "cleared" if young and not row.stale else None
