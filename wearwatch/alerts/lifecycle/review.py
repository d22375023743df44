"""From stored assessments and plans to episodes and the outbox. Only one process does this."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from wearwatch.alerts.delivery import dispatch
from wearwatch.alerts.lifecycle.gate import AlertGate, is_history
from wearwatch.alerts.lifecycle.messages import Facts, write_notification
from wearwatch.alerts.lifecycle.state_machine import Step, next_reminder, review_overhaul, review_replacement
from wearwatch.config import Config
from wearwatch.model.events import Kind, name_key
from wearwatch.planning.plan_results import PlanRow
from wearwatch.store import alert_episodes, assessments, job_status, plans
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.assessments import Assessed
from wearwatch.store.database import Database
from wearwatch.store.log_reader import changed_assets
from wearwatch.store.outbox import Notification
from wearwatch.store.stored_events import recent_events_by_asset

log = logging.getLogger(__name__)

_WORK = (Kind.FAILURE, Kind.REPLACEMENT, Kind.OVERHAUL)
_EVENTS_READ = 12
_LOGGED_AT_ONCE = 10
_FRESH_PLAN_SECONDS = 600.0
"""A busy asset always has events that the plan has not seen, so a plan this recent counts for it."""

Part = tuple[str, str]
"""The `name_key`s of an asset and a component."""


class Case(NamedTuple):
    """An open alert or the lack of one, and what is to become of it."""

    before: Episode | None
    steps: list[Step]
    assessed: Assessed | None
    row: PlanRow | None = None


class Reviewer:
    """Looks at whatever was assessed since it last did, and at the reminders that have come due."""

    def __init__(self, db: Database, gate: AlertGate | None = None) -> None:
        self._db, self._gate = db, gate
        self._seen: dict[str, int] = {}
        self._plan_stamp, self._plan_change = 0, 0
        self._rows: dict[Part, PlanRow] = {}
        self._parts_seen: set[Part] = set()
        self._routed_by: Config | None = None

    def review(self, config: Config, now: float) -> list[Notification]:
        """Bring the alerts up to date, and give what was put in the outbox."""
        if config is not self._routed_by:
            with self._db.transaction():
                dispatch.adopt_routes(self._db, config.routes, now)
            self._routed_by = config
        episodes = alert_episodes.read_open(self._db)
        try:
            cases = self._overhauls([one for one in episodes if one.kind == "overhaul"], config, now)
            cases += self._replacements([one for one in episodes if one.kind == "replacement"], config, now)
            told = self._commit([case for case in cases if case.steps], config, now)
        except BaseException:
            self._look_at_all_again()
            raise
        for notification in told[:_LOGGED_AT_ONCE]:
            log.info("%s", notification.summary)
        if len(told) > _LOGGED_AT_ONCE:
            log.info("%d more alerts changed; see `wearwatch alerts`.", len(told) - _LOGGED_AT_ONCE)
        return told

    def _look_at_all_again(self) -> None:
        self._seen, self._parts_seen = {}, set()

    def _held(self, key: str, assessed: Assessed | None, now: float) -> bool:
        return self._gate is not None and self._gate.holds(key, assessed, now)

    def _overhauls(self, episodes: Iterable[Episode], config: Config, now: float) -> list[Case]:
        open_now = {name_key(episode.asset): episode for episode in episodes}
        serials = dict.fromkeys(open_now, 0) | assessments.read_serials(self._db, open_now)
        self._seen = {key: serial for key, serial in self._seen.items() if serials.get(key) == serial}
        keys = [key for key in serials if key not in self._seen or _owes_reminder(open_now.get(key), config, now)]
        found = assessments.read_assets(self._db, keys)
        resolved = {name_key(one.asset): one for one in alert_episodes.read_last_resolved(self._db, "overhaul", keys)}
        cases = []
        for key in keys:
            episode, assessed = open_now.get(key), found.get(key)
            if not self._held(key, assessed, now):
                self._seen[key] = serials[key]
                steps = review_overhaul(episode or resolved.get(key), assessed, config, now)
                cases.append(Case(episode, steps, assessed))
        return cases

    def _replacements(self, episodes: Iterable[Episode], config: Config, now: float) -> list[Case]:
        self._read_plan()
        open_now = {_part(episode): episode for episode in episodes}
        wanted = dict.fromkeys([*open_now, *(part for part, row in self._rows.items() if row.due)])
        parts = [one for one in wanted if one not in self._parts_seen or _owes_reminder(open_now.get(one), config, now)]
        if not parts:
            return []
        found = assessments.read_assets(self._db, {asset for asset, _ in parts})
        newer_than_plan = changed_assets(self._db, self._plan_change)
        plan_is_old = (job_status.read_job(self._db, "plan").done_at or now) < now - _FRESH_PLAN_SECONDS
        cases = []
        for part in parts:
            episode, row, assessed = open_now.get(part), self._rows.get(part), found.get(part[0])
            outdated = part[0] in newer_than_plan and (plan_is_old or is_history(assessed, now))
            if not outdated and not self._held(part[0], assessed, now):
                self._parts_seen.add(part)
                cases.append(Case(episode, review_replacement(episode, row, assessed, config, now), assessed, row))
        return cases

    def _read_plan(self) -> None:
        if (stamp := plans.plan_stamp(self._db)) != self._plan_stamp:
            rows, self._plan_change = plans.read_replacements(self._db)
            self._plan_stamp, self._rows, self._parts_seen = stamp, {_part(row): row for row in rows}, set()

    def _commit(self, cases: list[Case], config: Config, now: float) -> list[Notification]:
        """Each change of an alert commits with its notification."""
        if not cases:
            return []
        drafts = self._draft(cases, config, now)
        told = []
        with self._db.transaction():
            for case, draft in zip(cases, drafts, strict=True):
                if case.before and alert_episodes.read_episode(self._db, case.before.id) != case.before:
                    self._look_at_all_again()  # Someone acknowledged it meanwhile.
                    continue
                for episode, notification in draft:
                    alert_episodes.save(self._db, episode)
                    if notification:
                        dispatch.post(self._db, notification, config.routes, now)
                        told.append(notification)
            if any(case.before and case.before.area != case.steps[0].episode.area for case in cases):
                dispatch.adopt_routes(self._db, config.routes, now)
        return told

    def _draft(self, cases: list[Case], config: Config, now: float) -> list[list[tuple[Episode, Notification | None]]]:
        assets = {step.episode.asset for case in cases for step in case.steps if step.cause}
        work = recent_events_by_asset(self._db, assets, _EVENTS_READ, until=now, kinds=_WORK) if assets else {}

        def worded(case: Case, step: Step) -> tuple[Episode, Notification | None]:
            if step.cause is None:
                return step.episode, None
            facts = Facts(step.episode, case.assessed, case.row, work[name_key(step.episode.asset)])
            notification = write_notification(facts, step.cause, config, now)
            return replace(step.episode, summary=notification.summary), notification

        return [[worded(case, step) for step in case.steps] for case in cases]


def _part(one: Episode | PlanRow) -> Part:
    return name_key(one.asset), name_key(one.component or "")


def _owes_reminder(episode: Episode | None, config: Config, now: float) -> bool:
    due = next_reminder(episode, config.alerts) if episode else None
    return due is not None and due <= now
