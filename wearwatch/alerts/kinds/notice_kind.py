"""The notice of a new finding, which needs no threshold. `assess.notice_rule` is its rule."""

from collections.abc import Sequence
from datetime import tzinfo
from itertools import zip_longest

from msgspec.structs import replace

from wearwatch.alerts.kinds.alert_kind import AlertKind, Case, Round, Step, Words, resolve, seconds
from wearwatch.alerts.kinds.phrases import advised, part_name, resolved_title
from wearwatch.alerts.kinds.reminders import owes_reminder, remind
from wearwatch.assess.notice_rule import Notice, PartFindings, advance_notices
from wearwatch.model.events import name_key
from wearwatch.store import assessments
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.assessments import Assessed
from wearwatch.store.database import Database
from wearwatch.store.found_assets import read_assessed_since
from wearwatch.store.outbox import Notification

_SAYS = {
    "wear": "is wearing out",
    "chronic": "has always failed too often",
    "sudden": "has suddenly got worse",
    "worse-than-fleet": "fails far more often than others like it",
    "chatter": "is flooding the log with reports",
}


class Notices(AlertKind):
    """Each finding of each component has its own. It is told once, and again only at the end of a snooze."""

    name = "notice"
    alertname = "NewFinding"
    end_is_news = False
    headlines = {"notice": ("new finding", "new findings")}

    def __init__(self, db: Database) -> None:
        super().__init__(db)
        self._serial = -1
        self._unseen: set[str] = set()

    def review(self, episodes: Sequence[Episode], this: Round) -> list[Case]:
        open_now: dict[str, list[Episode]] = {}
        for episode in episodes:
            open_now.setdefault(name_key(episode.asset), []).append(episode)
        if (serial := assessments.last_serial(self.db)) != self._serial:
            written = read_assessed_since(self.db, self._serial)
            self._unseen |= {key for key, found in written.items() if found or key in open_now}
            self._unseen |= open_now.keys() - assessments.read_serials(self.db, open_now).keys() if open_now else set()
            self._serial = serial
        self._unseen |= {name_key(one.asset) for one in episodes if _has_waited(one, this)}
        found, cases = assessments.read_assets(self.db, self._unseen), []
        for key in sorted(self._unseen):
            if not this.must_wait(key, found.get(key)):
                self._unseen.remove(key)
                cases += self._cases(open_now.get(key, []), found.get(key), this)
        return cases

    def _cases(self, episodes: list[Episode], assessed: Assessed | None, this: Round) -> list[Case]:
        """Step all of an asset's notices. An end and the opening that follows it are one case, and commit together."""
        results = assessed.components if assessed else []
        parts = [PartFindings(one.component, one.findings, seconds(one.cycle_start)) for one in results]
        stale, retired = (assessed.asset.stale, assessed.asset.retired) if assessed else (False, False)
        notices = [Notice(one.component, one.finding or "", one.renewed_at, one.ends_at) for one in episodes]
        moves = advance_notices(notices, parts, this.now, stale=stale, retired=retired)
        cases: dict[str, Case] = {}
        for (notice, change), before in zip_longest(moves, episodes):
            subject = f"{notice.finding} {name_key(notice.component or '')}"
            fresh = self.new_episode(assessed, "notice", this.now, subject) if assessed and not before else before
            episode = replace(fresh, **notice._asdict())
            if assessed and notice.ends_at is None and (part := assessed.component(notice.component)):
                episode = replace(episode, area=assessed.asset.area, advice=part.advice)
            if change:
                steps = [Step(episode, change) if change == "opened" else resolve(episode, change, this.now)]
            elif episode.snoozed_until is not None and notice.ends_at is None:
                steps = remind(before, episode, this)
            else:
                steps = [] if episode == before else [Step(episode)]
            cases.setdefault(subject, Case(before, [], assessed)).steps.extend(steps)
        return list(cases.values())

    @staticmethod
    def word(episode: Episode, case: Case, zone: tzinfo, now: float) -> Words:
        part = case.assessed.component(episode.component) if case.assessed else None
        name, says = part_name(episode.asset, episode.component), _SAYS[episode.finding or ""]
        if episode.resolved_at is not None:
            cleared = f"the finding that {name} {says} has gone"
            return Words("ok", resolved_title(episode, part.cycle_start if part else None, zone, cleared))
        reasons = [text for finding, text in part.finding_reasons.items() if finding == episode.finding] if part else []
        sentences = [text if text.endswith((".", "?")) else f"{text}." for text in reasons]
        advice = "check the sensor, or set merge_window" if episode.finding == "chatter" else advised(episode.advice)
        return Words("notice", f"{name} {says}: {advice}" if advice else f"{name} {says}", sentences)

    @staticmethod
    def labels(notification: Notification) -> dict[str, str | None]:
        return {"component": notification.component, "finding": notification.finding}


def _has_waited(episode: Episode, this: Round) -> bool:
    """Say whether the notice's end has come, or that of its snooze."""
    if episode.ends_at is not None:
        return episode.ends_at <= this.now
    return episode.snoozed_until is not None and owes_reminder(episode, this)
