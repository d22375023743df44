"""What a notification says: which asset, which part, the figures, by when, what waiting costs, the last work."""

import uuid
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import NamedTuple

from msgspec.structs import replace

from wearwatch.assess.results import ComponentResult, Money
from wearwatch.config import Config
from wearwatch.model.events import ALL_COMPONENTS, Event, name_key
from wearwatch.planning.plan_results import PlanRow
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.assessments import Assessed
from wearwatch.store.outbox import Cause, Notification
from wearwatch.support.times import show_date, show_hours, utc_time

_WORK_ORDERS = 3
_LONGEST_NAME = 80
_LONGEST_NOTE = 120
_PERIODS = {24.0: "day", 168.0: "week"}


class Facts(NamedTuple):
    """What is known of an alert. `work` is the asset's latest events, newest first."""

    episode: Episode
    assessed: Assessed | None
    row: PlanRow | None
    work: Sequence[Event]


class _Words(NamedTuple):
    title: str
    figures: Sequence[str] = ()
    """With the title, these sentences are the summary."""
    details: Sequence[str] = ()


def write_notification(facts: Facts, cause: Cause, config: Config, now: float) -> Notification:
    """The notification of this step of the alert, under a new id."""
    episode, assessed, row, _ = facts
    part = assessed.component(episode.component) if assessed else None
    firing, overhaul = episode.resolved_at is None, episode.kind == "overhaul"
    if not firing:
        words = _resolved(facts, part, config.zone)
    elif row:
        words = _replacement(row, config.zone)
    else:
        words = _overhaul(facts, part, config.zone, now)
    title = f"Reminder: {words.title}" if cause == "reminder" else words.title
    summary = " ".join([f"{title}.", *words.figures])
    url = config.http.asset_url(episode.asset) if assessed else f"{config.http.base_url}/"
    paragraphs = [summary, "\n".join([*words.details, *_standing(episode, cause, config.zone)])]
    paragraphs += [_work_orders(facts, config.zone) if firing else "", url]
    return Notification(
        id=str(uuid.uuid4()),
        alert_id=episode.id,
        status="firing" if firing else "resolved",
        state=_state(facts),
        asset=episode.asset,
        component=episode.component,
        mtbf_hours=part.mtbf_hours if part else None,
        threshold_hours=part.threshold_hours if part and overhaul else None,
        due_at=row.next_at if row else part.due_at if part and overhaul else None,
        summary=summary,
        url=url,
        kind=episode.kind,
        cause=cause,
        alert_state=episode.state,
        title=title,
        text="\n\n".join(filter(None, paragraphs)),
        area=episode.area,
        site=config.site,
        opened_at=utc_time(episode.opened_at),
        time=utc_time(now),
    )


def write_test(config: Config, now: float) -> Notification:
    """A message that shows that a route works, in the shape of a real one."""
    episode = Episode(str(uuid.uuid4()), "wearwatch-test", None, None, "plan", now, now, now)
    return write_notification(Facts(episode, None, None, ()), "test", config, now)


def _state(facts: Facts) -> str:
    if facts.episode.kind == "replacement":
        return "replace" if facts.episode.resolved_at is None else "ok"
    if facts.assessed:
        return facts.assessed.asset.state
    return facts.episode.state if facts.episode.resolved_at is None else "unknown"


def _overhaul(facts: Facts, part: ComponentResult | None, zone: tzinfo, now: float) -> _Words:
    if part is None:
        return _Words("This is a test from wearwatch", ["No machine needs anything."])
    asset = _name(facts.episode.asset)
    if facts.assessed and facts.assessed.asset.stale:
        part = replace(part, money=None, expected_failures_30d=None)  # Nobody knows whether it still runs.
    if part.state == "due":
        title = f"{asset} is due for overhaul"
    elif part.due_at and part.due_at.timestamp() > now:
        title = f"{asset} needs an overhaul by {show_date(part.due_at, zone)}"
    else:
        title = f"{asset} may already be due for overhaul"
    figures = [_reason(part), _waiting(part.money) if part.money else ""]
    return _Words(title, list(filter(None, figures)), list(_evidence(part, zone)))


def _reason(part: ComponentResult) -> str:
    if part.component is None:
        return part.reason
    return f"{'All failures' if part.component == ALL_COMPONENTS else _name(part.component)}: {part.reason}"


def _waiting(money: Money) -> str:
    if not money.waiting_costs or not money.waiting_costs[0] > 0:
        return ""
    period = _PERIODS.get(money.period_hours) or show_hours(money.period_hours)
    beside = {
        "overhaul": " more than the overhaul",
        "best-interval": " more than with overhauls at the cheapest interval",
        "failures": " in failures",
    }
    return f"The next {period} will cost about {_amount(money.waiting_costs[0])}{beside[money.waiting_basis]}."


def _evidence(part: ComponentResult, zone: tzinfo) -> Iterator[str]:
    since = f" since {show_date(part.cycle_start, zone)}" if part.cycle_start else ""
    yield f"Failures{since}: {part.failures:,}"
    if part.mtbf_low_hours is not None and part.mtbf_high_hours is not None:
        yield f"MTBF, 80% interval: {show_hours(part.mtbf_low_hours)} to {show_hours(part.mtbf_high_hours)}"
    if part.probability_due is not None:
        yield f"Chance that it is past the threshold: {min(part.probability_due, 0.99):.0%}"
    if part.state == "plan" and part.due_earliest:
        latest = show_date(part.due_latest, zone) if part.due_latest else "much later"
        yield f"Due, 80% interval: {show_date(part.due_earliest, zone)} to {latest}"
    if part.expected_failures_30d is not None:
        yield f"Failures expected in the next 30 days: {_amount(part.expected_failures_30d)}"


def _replacement(row: PlanRow, zone: tzinfo) -> _Words:
    title = f"{_part_name(row.asset, row.component)} is due for replacement"
    figures = []
    if row.age_hours is not None and row.interval_hours is not None:
        figures.append(
            f"Its age is {show_hours(row.age_hours)}; the plan replaces at {show_hours(row.interval_hours)}."
        )
    if row.failure_cost is not None and row.replacement_cost is not None:
        figures.append(f"A failure costs {_amount(row.failure_cost)}, a planned swap {_amount(row.replacement_cost)}.")
    fitted = [f"In place since {show_date(row.renewed_at, zone)}"] if row.renewed_at else []
    return _Words(title, figures, [row.reason, *fitted])


def _resolved(facts: Facts, part: ComponentResult | None, zone: tzinfo) -> _Words:
    episode, _, row, _ = facts
    asset, swap = _name(episode.asset), _part_name(episode.asset, episode.component)
    renewed = row.renewed_at if row else part and part.cycle_start
    when = f" on {show_date(renewed, zone)}" if renewed else ""
    if episode.resolution == "overhauled":
        return _Words(f"Resolved: {asset} was overhauled{when}")
    if episode.resolution == "replaced":
        return _Words(f"Resolved: {swap} was replaced{when}")
    if episode.resolution == "retired":
        return _Words(f"Resolved: {asset} has left service")
    if episode.resolution == "withdrawn":
        return _Words(f"Resolved: the events behind the alert for {asset} were withdrawn")
    if episode.kind == "replacement":
        return _Words(f"Resolved: the plan no longer calls for replacing {swap} now")
    return _Words(f"Resolved: {asset} no longer needs an overhaul", [_reason(part)] if part else [])


def _standing(episode: Episode, cause: Cause, zone: tzinfo) -> Iterator[str]:
    if cause not in ("opened", "test"):
        yield f"Alert opened: {show_date(utc_time(episode.opened_at), zone)}"
    if episode.note:
        yield f"Note: {_shortened(episode.note, _LONGEST_NOTE)}"


def _work_orders(facts: Facts, zone: tzinfo) -> str:
    """The alert's own component's, where it has any. An order of several rows is listed once."""
    work = [event for event in facts.work if event.count]
    own = [event for event in work if name_key(event.component or "") == name_key(facts.episode.component or "")]
    orders = {event.order or _work_order(event, zone): event for event in own or work}
    lines = [f"- {_work_order(event, zone)}" for event in list(orders.values())[:_WORK_ORDERS]]
    return "\n".join(["Last work orders:", *lines]) if lines else ""


def _work_order(event: Event, zone: tzinfo) -> str:
    what = event.kind.word if event.count == 1 else f"{event.count:,} {event.kind.word}s"
    if event.since is not None:
        what += f" since {show_date(utc_time(event.since), zone)}"
    facts = (
        event.order and f"order {_name(event.order)}",
        f"{_name(event.component)}, {what}" if event.component else what,
        event.mode and _name(event.mode),
        f"{show_hours(event.downtime_hours)} down" if event.downtime_hours else None,
        f"cost {_amount(event.cost)}" if event.cost else None,
        event.note and f'"{_shortened(event.note, _LONGEST_NOTE)}"',
    )
    return f"{show_date(utc_time(event.time), zone)}: {', '.join(filter(None, facts))}"


def _part_name(asset: str, component: str | None) -> str:
    return _name(asset) if component is None else f"{_name(component)} on {_name(asset)}"


def _name(text: str) -> str:
    return _shortened(text, _LONGEST_NAME)


def _shortened(text: str, longest: int) -> str:
    """On one line, since a title becomes the header of a mail."""
    line = " ".join("".join(" " if ord(letter) < 32 else letter for letter in text[: 4 * longest]).split())
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def _amount(value: float) -> str:
    """To three digits: a forecast holds no more."""
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 10 else f"{value:.2g}"
