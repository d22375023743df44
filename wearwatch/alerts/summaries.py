"""Many notifications as one message: a summary of a burst, or the daily digest."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import msgspec

from wearwatch.alerts.kinds import KINDS
from wearwatch.alerts.kinds.phrases import defuse, short_name
from wearwatch.config import Config
from wearwatch.model.events import show_component
from wearwatch.store.outbox import Notification
from wearwatch.support.meter_units import show_use

_LISTED = 15
_COUNTED = {state: words for kind in KINDS.values() for state, words in kind.headlines.items()}
_COUNTED["resolved"] = ("alert has resolved", "alerts have resolved")
_ORDER = tuple(_COUNTED)


class Summary(msgspec.Struct, frozen=True):
    """The body that a webhook gets in place of many. A field keeps its name and meaning."""

    id: str
    kind: Literal["summary", "digest"]
    status: Literal["firing", "resolved"]
    state: str
    """The worst among the alerts."""
    summary: str
    url: str
    title: str
    text: str
    site: str | None
    alerts: list[Notification]


def summarize(
    summary_id: str, members: Sequence[Notification], config: Config, still_open: Sequence[Notification] | None = None
) -> Summary:
    """Write one message for these notifications. Given `still_open`, it is the daily digest, which lists those too."""
    latest = sorted({one.alert_id: one for one in members}.values(), key=_urgency)
    counts = Counter(map(_group, latest))
    headline = ", ".join(f"{count:,} {_COUNTED[group][count != 1]}" for group, count in counts.items())
    url = f"{config.http.base_url}/"
    paragraphs = [f"{headline}.", _listing([_line(one) for one in latest])]
    standing = [one for one in still_open or () if KINDS[one.kind].end_is_news]
    news = {one.alert_id for one in latest}
    if earlier := sorted((one for one in standing if one.alert_id not in news), key=_urgency):
        paragraphs.append("Still open:\n" + _listing([one.title.removeprefix("Reminder: ") for one in earlier]))
    return Summary(
        id=summary_id,
        kind="summary" if still_open is None else "digest",
        status=latest[0].status,
        state=next((one.state for one in latest if one.status == "firing" and one.state == "due"), latest[0].state),
        summary=f"{headline}.",
        url=url,
        title=headline if still_open is None else f"Daily digest: {headline}",
        text="\n\n".join([*paragraphs, url]),
        site=config.site,
        alerts=list(members),
    )


def _group(one: Notification) -> str:
    if one.status == "resolved":
        return "resolved"
    return one.advice if one.advice and one.advice in KINDS[one.kind].headlines else one.state


def _urgency(one: Notification) -> tuple[int, float, str]:
    """Rank by state, and within a state put the furthest below its threshold first."""
    share = one.mtbf_hours / one.threshold_hours if one.mtbf_hours and one.threshold_hours else 1.0
    return _ORDER.index(_group(one)), share, one.asset


def _line(one: Notification) -> str:
    if one.status == "resolved" or one.mtbf_hours is None or one.threshold_hours is None:
        return one.summary if one.finding and one.status == "firing" else one.title
    figures = f"MTBF {show_use(one.mtbf_hours, one.meter)}, threshold {show_use(one.threshold_hours, one.meter)}"
    return defuse(f"{one.title} ({f'{short_name(show_component(one.component))}: ' if one.component else ''}{figures})")


def _listing(lines: Sequence[str]) -> str:
    more = [f"- and {len(lines) - _LISTED:,} more"] if len(lines) > _LISTED else []
    return "\n".join([*(f"- {line}" for line in lines[:_LISTED]), *more])
