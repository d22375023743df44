"""From stored assessments and plans to episodes and the outbox. Only one process does this."""

import logging

from msgspec.structs import replace

from wearwatch.alerts.delivery import dispatch
from wearwatch.alerts.kinds import KINDS
from wearwatch.alerts.kinds.alert_kind import Case, Round, Step
from wearwatch.alerts.lifecycle.gate import AlertGate, is_history
from wearwatch.alerts.lifecycle.messages import write_notification
from wearwatch.config import Config
from wearwatch.model.events import Kind, name_key
from wearwatch.store import alert_episodes
from wearwatch.store.assessments import Assessed
from wearwatch.store.cause_leads import read_leads
from wearwatch.store.database import Database
from wearwatch.store.outbox import Notification
from wearwatch.store.schedules import scheduled_at
from wearwatch.store.stored_events import recent_events_by_asset

log = logging.getLogger(__name__)

_WORK = (Kind.FAILURE, Kind.REPLACEMENT, Kind.OVERHAUL)
_EVENTS_READ = 12
_LOGGED_AT_ONCE = 10


class Reviewer:
    """Looks at whatever was assessed since it last did, and at the reminders that have come due."""

    def __init__(self, db: Database, gate: AlertGate | None = None) -> None:
        self._db, self._gate = db, gate
        self._look_at_all_again()
        self._routed_by: Config | None = None

    def review(self, config: Config, now: float) -> list[Notification]:
        """Bring the alerts up to date, and give what was put in the outbox."""
        if config is not self._routed_by:
            with self._db.transaction():
                dispatch.adopt_routes(self._db, config.routes, now)
            self._routed_by = config
        episodes = alert_episodes.read_open(self._db)

        def must_wait(key: str, assessed: Assessed | None) -> bool:
            return self._gate is not None and self._gate.holds(key, assessed, now)

        this = Round(config, now, must_wait, lambda assessed: is_history(assessed, now))
        try:
            cases = []
            for kind in self._kinds:
                cases += kind.review([one for one in episodes if one.kind == kind.name], this)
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
        self._kinds = [kind(self._db) for kind in KINDS.values()]

    def _commit(self, cases: list[Case], config: Config, now: float) -> list[Notification]:
        """Store each change of an alert in one transaction with its notification."""
        if not cases:
            return []
        drafts = self._draft(cases, config, now)
        told = []
        with self._db.transaction():
            for case, draft in zip(cases, drafts, strict=True):
                if case.before and alert_episodes.read_episode(self._db, case.before.id) != case.before:
                    self._look_at_all_again()  # Someone acknowledged it meanwhile.
                    continue
                for step, notification in draft:
                    alert_episodes.save(self._db, step.episode)
                    if notification and step.cause:
                        dispatch.post(self._db, notification, config.routes, now)
                        told.append(notification)
                    elif notification:
                        dispatch.post_to_untold(self._db, notification, config.routes, now)
        return told

    def _draft(self, cases: list[Case], config: Config, now: float) -> list[list[tuple[Step, Notification | None]]]:
        assets = {step.episode.asset for case in cases for step in case.steps if _is_told(case, step, now)}
        work = recent_events_by_asset(self._db, assets, _EVENTS_READ, until=now, kinds=_WORK) if assets else {}
        firing = ((case.assessed, step.episode) for case in cases for step in case.steps if _is_told(case, step, now))
        parts = (found.component(one.component) for found, one in firing if found and one.resolved_at is None)
        leads = read_leads(self._db, config, filter(None, parts), now)

        def worded(case: Case, step: Step) -> tuple[Step, Notification | None]:
            if not _is_told(case, step, now):
                return step, None
            events = work[name_key(step.episode.asset)]
            lead = leads.get((step.episode.asset, step.episode.component))
            one, at = step.episode, None
            if one.kind == "replacement" or one.advice == "overhaul":
                at = scheduled_at(self._db, one.asset, one.component, whole=one.kind != "replacement")
            notification = write_notification(one, step.cause or "opened", case, events, config, now, lead, at)
            return step._replace(episode=replace(step.episode, summary=notification.summary)), notification

        return [[worded(case, step) for step in case.steps] for case in cases]


def _is_told(case: Case, step: Step, now: float) -> bool:
    """Say whether a step needs a notification: it is news, or the alert may now pass the filter of another route."""
    before, after = case.before or step.episode, step.episode
    return bool(step.cause) or ((before.area, before.advice) != (after.area, after.advice) and not after.is_quiet(now))
