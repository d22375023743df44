"""A notification's text: the words of the alert's kind, then its history, the last work orders and the link."""

import uuid
from collections.abc import Iterator, Sequence
from datetime import tzinfo

from wearwatch.alerts.kinds import KINDS
from wearwatch.alerts.kinds.alert_kind import Case
from wearwatch.alerts.kinds.phrases import amount, defuse, one_line, short_name
from wearwatch.config import Config
from wearwatch.model.events import Event, name_key
from wearwatch.planning.work_slots import show_week
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.outbox import Cause, Notification
from wearwatch.support.times import local_time, show_date, show_hours, utc_time

_WORK_ORDERS = 3
_LONGEST_NOTE = 120


def write_notification(
    episode: Episode,
    cause: Cause,
    case: Case,
    work: Sequence[Event],
    config: Config,
    now: float,
    lead: str | None = None,
    scheduled: float | None = None,
) -> Notification:
    """Write the notification of one step of an alert, under a new id.

    `work` is the asset's events, newest first, `lead` says where to look for the cause, and `scheduled` is the
    time of the job in the latest schedule.
    """
    part = case.assessed.component(episode.component) if case.assessed else None
    firing, words = episode.resolved_at is None, KINDS[episode.kind].word(episode, case, config.zone, now)
    title = defuse(f"Reminder: {words.title}" if cause == "reminder" else words.title)
    if firing and scheduled is not None:
        week = show_week(local_time(scheduled, config.zone).date())
        words = words._replace(figures=[*words.figures, f"The work is scheduled for {week}."])
    summary = defuse(" ".join([f"{title}.", *words.figures, *([lead] if lead and firing else [])]))
    url = config.http.asset_url(episode.asset) if case.assessed else f"{config.http.base_url}/"
    paragraphs = [summary, "\n".join([*words.details, *_standing(episode, cause, config.zone)])]
    paragraphs += [_work_orders(episode, work, config.zone) if firing else ""]
    return Notification(
        id=str(uuid.uuid4()),
        alert_id=episode.id,
        status="firing" if firing else "resolved",
        state=words.state,
        asset=episode.asset,
        component=episode.component,
        mtbf_hours=part.mtbf_hours if part else None,
        threshold_hours=words.threshold_hours,
        due_at=words.due_at,
        summary=summary,
        url=url,
        kind=episode.kind,
        cause=cause,
        alert_state=episode.state,
        title=title,
        text="\n\n".join([*map(defuse, filter(None, paragraphs)), url]),
        area=episode.area,
        site=config.site,
        opened_at=utc_time(episode.opened_at),
        time=utc_time(now),
        advice=episode.advice,
        finding=episode.finding,
        order=episode.order,
        meter=case.row.meter if case.row else part.meter if part else None,
    )


def write_test(config: Config, now: float) -> Notification:
    """Write a message that shows that a route works, in the shape of a real one."""
    episode = Episode(str(uuid.uuid4()), "overhaul", "", "wearwatch-test", None, None, "plan", now, now, now)
    return write_notification(episode, "test", Case(None, [], None), (), config, now)


def _standing(episode: Episode, cause: Cause, zone: tzinfo) -> Iterator[str]:
    if cause not in ("opened", "test"):
        yield f"Alert opened: {show_date(utc_time(episode.opened_at), zone)}"
    if episode.order:
        yield f"Work order: {short_name(episode.order)}"
    if episode.note:
        yield f"Note: {one_line(episode.note, _LONGEST_NOTE)}"


def _work_orders(episode: Episode, events: Sequence[Event], zone: tzinfo) -> str:
    """List the last work on the alert's component, or else on the asset. An order of several rows is listed once."""
    work = [event for event in events if event.count]
    own = [event for event in work if name_key(event.component or "") == name_key(episode.component or "")]
    orders = {event.order or _work_order(event, zone): event for event in own or work}
    lines = [f"- {_work_order(event, zone)}" for event in list(orders.values())[:_WORK_ORDERS]]
    return "\n".join(["Last work orders:", *lines]) if lines else ""


def _work_order(event: Event, zone: tzinfo) -> str:
    what = event.kind.word if event.count == 1 else f"{event.count:,} {event.kind.word}s"
    if event.since is not None:
        what += f" since {show_date(utc_time(event.since), zone)}"
    facts = (
        event.order and f"order {short_name(event.order)}",
        f"{short_name(event.component)}, {what}" if event.component else what,
        event.mode and short_name(event.mode),
        f"{show_hours(event.downtime_hours)} down" if event.downtime_hours else None,
        f"cost {amount(event.cost)}" if event.cost else None,
        event.note and f'"{one_line(event.note, _LONGEST_NOTE)}"',
    )
    return f"{show_date(utc_time(event.time), zone)}: {', '.join(filter(None, facts))}"
