"""The list of concerns in words: each one's reason, its outlook, and what changed in the last week."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from wearwatch.assess.results import STATES, Assessment, ComponentResult, Finding
from wearwatch.history.cycles import find_cycles
from wearwatch.history.plant_history import History
from wearwatch.model.events import ALL_COMPONENTS
from wearwatch.planning.attention import TASK_WORDS, Basis, Concern, Ranking
from wearwatch.support.arrays import ratio
from wearwatch.support.times import DAY
from wearwatch.support.words import show_count, show_names, show_number

WEEK = 7 * DAY
FINDING_WORDS: dict[Finding, str] = {
    "wear": "wear",
    "chronic": "chronic fault",
    "sudden": "sudden change",
    "worse-than-fleet": "worse than its fleet",
    "chatter": "chatter",
}
_MOST_PARTS = 3
_SHARED_BY = 3
_FORECAST = re.compile(r"; expect [^.]* in the next 30 days")
"""An entry has its own outlook, which is that of the whole asset."""
_SENTENCE_END = re.compile(r'(?<=[.?])\s+(?=[A-Z0-9])(?=(?:[^"]*"[^"]*")*[^"]*$)')


class Entry(NamedTuple):
    """One machine on the list."""

    concern: Concern
    task: str
    reason: str
    outlook: str
    week: str


class Briefing(NamedTuple):
    """What `analyze` and the plant page lead with."""

    headline: str
    order: str
    """What the entries are ranked by."""
    entries: list[Entry]
    shared: list[str]
    """Sentences that hold for several entries, and are left out of each."""
    unlisted: int


class LastWeek(NamedTuple):
    """The listed assets' assessment seven days earlier, and their history up to now."""

    before: Assessment
    history: History

    def failures(self, asset: str) -> int:
        """Count the asset's failures in the week. A tally counts by the share of its span that lies in it."""
        history, cycles = self.history, find_cycles(self.history)
        part, began = np.repeat(cycles.part, np.diff(cycles.offsets)), history.as_of - WEEK
        own = (history.parts.asset[part] == history.assets.find(asset)) & ~history.parts.is_all[part]
        share = np.minimum(ratio(cycles.time - began, cycles.time - cycles.since, 1.0), 1)
        return round(float(np.sum(cycles.count * share, where=own & (cycles.time > began))))


def write_briefing(ranking: Ranking, leads: Mapping[tuple[str, str | None], str], week: LastWeek | None) -> Briefing:
    """Word the listed concerns. `leads` say where to look."""
    reasons = [list(dict.fromkeys(_reason(one, leads))) for one in ranking.listed]
    uses = Counter(sentence for reason in reasons for sentence in reason[1:])
    shared = [sentence for sentence, count in uses.items() if count >= min(_SHARED_BY, max(len(reasons), 2))]
    entries = [
        Entry(
            concern,
            TASK_WORDS[concern.task][0],
            " ".join([*reason[:1], *(sentence for sentence in reason[1:] if sentence not in shared)]),
            _outlook(concern, ranking.basis),
            _week(concern, week) if week else "",
        )
        for concern, reason in zip(ranking.listed, reasons, strict=True)
    ]

    def once(sentence: str) -> str:
        names = [one.asset.asset for one, reason in zip(ranking.listed, reasons, strict=True) if sentence in reason]
        return f"{'All of these' if len(names) == len(entries) else show_names(names, len(names))}: {sentence}"

    order = f"by the {ranking.basis} expected in the next 30 days"
    return Briefing(ranking.headline, order, entries, list(map(once, shared)), ranking.unlisted)


def finding_sentences(part: ComponentResult) -> list[str]:
    """List the sentence of each of a component's findings."""
    return [text if text.endswith((".", "?")) else f"{text}." for text in part.finding_reasons.values()]


def _reason(concern: Concern, leads: Mapping[tuple[str, str | None], str]) -> Iterator[str]:
    """Yield the sentences on the concern's own part, then on its other findings and its overdue work."""
    first = concern.part
    others = [one for one in concern.components if one is not first and one.findings]
    # The whole machine's findings repeat those of the component that causes them.
    others = [one for one in others if one.component != ALL_COMPONENTS or set(one.findings) - set(first.findings)]
    by_age = concern.task in ("replace-part", "scheduled")
    yield from concern.overdue if by_age else ()
    for part in [first, *others][:_MOST_PARTS]:
        sentences = finding_sentences(part)
        if part is first and not by_age and (part.state in ("due", "plan") or not sentences):
            own = _SENTENCE_END.split(_FORECAST.sub("", part.reason))
            sentences = [*own, *(one for one in sentences if one not in part.reason)]
        if sentences and part is not first:
            sentences[0] = f"{_name(part)}: {sentences[0]}"
        yield from sentences
        if lead := leads.get((part.asset, part.component)):
            yield lead
    yield from () if by_age else concern.overdue


def _name(part: ComponentResult) -> str:
    return {None: "The machine itself", ALL_COMPONENTS: "The whole machine"}.get(part.component, str(part.component))


def _outlook(concern: Concern, basis: Basis) -> str:
    if concern.failures is None or concern.asset.stale:
        return ""
    failures = round(concern.failures)
    text = f"about {show_count(failures, 'failure')}" if failures else "less than one failure"
    if concern.loss:
        loss = show_number(float(f"{concern.loss:.2g}"))
        text += f", costing {loss}" if basis == "cost" else f", with {loss} h down"
    return text


def _week(concern: Concern, week: LastWeek) -> str:
    """Say what happened to the asset in the week: its failures, its state and its new findings."""
    asset, week_ago = concern.asset, week.before
    before = next((one for one in week_ago.assets if one.asset == asset.asset), None)
    if before is None:
        return "new in the log"
    earlier = {one.component: one for one in week_ago.components if one.asset == asset.asset}
    renewed = any(part.last_overhaul != earlier.get(part.component, part).last_overhaul for part in concern.components)
    failures = week.failures(asset.asset)
    count = f"{show_count(failures, 'failure')} logged" if failures else "no failures"
    changes = [count, "overhauled"] if renewed else [count]
    if asset.state != before.state:
        way = "up" if STATES.index(asset.state) < STATES.index(before.state) else "down"
        changes.append(f"{way} from {before.state} to {asset.state}")
    if new := [FINDING_WORDS[finding] for finding in asset.findings if finding not in before.findings]:
        changes.append(f"newly found: {show_names(new)}")
    return "; ".join(changes)
