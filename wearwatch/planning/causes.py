"""Which components, modes, causes or words of the notes account for a part's excess of failures.

A label accounts for the excess where its share of the failures in question is higher than its share of the usual
ones (Fisher's exact test, with Bonferroni's correction for the labels tried), and it holds a quarter of the excess.
The usual failures are the part's own earlier ones where it has got worse, and else those of like machines.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearwatch.assess.results import ComponentResult
from wearwatch.model.events import ALL_COMPONENTS, Event, name_key
from wearwatch.support.words import show_count, show_names

_FEWEST = 4
_CHANCE = 0.05
_OF_THE_EXCESS = 0.25
_COMMON = 0.3
_MOST_LABELS = 3
_LONGEST_LABEL = 60
_WORD = re.compile(r"[^\W\d_]{3,}")
_FILLERS = frozenset(
    {"and", "are", "but", "for", "from", "had", "has", "have", "not", "off", "out", "that", "the", "this", "was"}
    | {"were", "with", "check", "checked", "fault", "failed", "failure", "repair", "repaired", "replace", "replaced"}
)


class _Field(NamedTuple):
    noun: str
    labels: Callable[[Event], Iterable[str | None]]


class _Tally(NamedTuple):
    """The failures in all and with each label, by `name_key`, and the first spelling of each label."""

    total: int
    counts: Counter[str]
    spelled: dict[str, str]


def explain_excess(part: ComponentResult, own: Sequence[Event], others: Sequence[Event]) -> str | None:
    """Say in a sentence where to look for the cause, or return None where the log gives no lead.

    `own` are the failures of the part's asset, and `others` those of like machines.
    """
    failures, usual, ratio = _failures_of(part, own), _failures_of(part, others), part.fleet_ratio
    whose = "like machines have"
    if {"sudden", "wear"} & set(part.findings) and (change := _split_at_change(failures)):
        (usual, failures, ratio), whose = change, "its earlier rate gives"
    elif "worse-than-fleet" not in part.findings:
        ratio = None
    if sum(event.count for event in failures) < _FEWEST:
        return None
    tallies = [(field, _tally(failures, field), _tally(usual, field)) for field in _fields(part)]
    for field, now, before in tallies if ratio and ratio > 1 else ():
        if ratio and (keys := _in_excess(now, before, ratio)):
            return _excess_sentence(field, now, before, keys, ratio, whose)
    for field, now, before in tallies:
        if keys := _commonest(now, before if field.noun == "word" else None):
            shares = [f"{_quoted(now, key)} ({now.counts[key]:,})" for key in keys]
            noun = f"{field.noun}s" if len(keys) > 1 else field.noun
            place = " in the notes" if field.noun == "word" else ""
            return f"Commonest {noun}{place} of its last {show_count(now.total, 'failure')}: {show_names(shares)}."
    return None


def _fields(part: ComponentResult) -> Iterator[_Field]:
    named = set(_WORD.findall(f"{part.asset} {part.component or ''}".casefold())) | _FILLERS
    if part.component == ALL_COMPONENTS:
        yield _Field("component", lambda event: [event.component])
    yield _Field("cause", lambda event: [event.cause])
    yield _Field("mode", lambda event: [event.mode])
    yield _Field("word", lambda event: sorted(set(_WORD.findall((event.note or "").casefold())) - named))


def _failures_of(part: ComponentResult, events: Sequence[Event]) -> list[Event]:
    """Pick the failures of this component, oldest first. A work order of several rows counts once."""
    key = name_key(part.component or "")
    own = (one for one in events if one.count and key in (ALL_COMPONENTS, name_key(one.component or "")))
    orders = {(name_key(one.asset), one.order) if one.order else place: one for place, one in enumerate(own)}
    return sorted(orders.values(), key=lambda event: event.time)


def _split_at_change(failures: list[Event]) -> tuple[list[Event], list[Event], float] | None:
    """Split the failures at the likeliest rise of a Poisson rate, and return the later rate over the earlier."""
    time = np.array([event.time for event in failures])
    counted = np.cumsum([event.count for event in failures])
    first = np.arange(_FEWEST, len(failures) - _FEWEST + 1)
    first = first[(time[first - 1] > time[0]) & (time[-1] > time[first - 1])] if len(first) else first
    if not len(first):
        return None
    earlier, later = counted[first - 1], counted[-1] - counted[first - 1]
    before, after = earlier / (time[first - 1] - time[0]), later / (time[-1] - time[first - 1])
    best = int(np.argmax(np.where(after > before, earlier * np.log(before) + later * np.log(after), -np.inf)))
    rise = float(after[best] / before[best])
    return (failures[: first[best]], failures[first[best] :], rise) if rise > 1 else None


def _tally(failures: Sequence[Event], field: _Field) -> _Tally:
    counts, spelled = Counter[str](), dict[str, str]()
    for event in failures:
        for label in filter(None, field.labels(event)):
            counts[key := name_key(label)] += event.count
            spelled.setdefault(key, label)
    return _Tally(sum(event.count for event in failures), counts, spelled)


def _in_excess(now: _Tally, before: _Tally, ratio: float) -> list[str]:
    """List the labels that account for the excess, the largest share of it first."""
    from scipy.stats import hypergeom  # Slow to import, and seldom needed.

    # A field that was left empty before tells of a new habit of logging, not of a new fault.
    if before.counts.total() < _FEWEST:
        return []
    usual, tried = now.total / ratio, [key for key, count in now.counts.items() if count >= _FEWEST]
    excess = {key: now.counts[key] - usual * before.counts[key] / before.total for key in tried}
    return [
        key
        for key in sorted(tried, key=lambda key: (-excess[key], key))[:_MOST_LABELS]
        if excess[key] >= _OF_THE_EXCESS * (now.total - usual)
        and hypergeom.sf(now.counts[key] - 1, now.total + before.total, now.counts[key] + before.counts[key], now.total)
        <= _CHANCE / len(now.counts)
    ]


def _commonest(now: _Tally, everywhere: _Tally | None) -> list[str]:
    """List the labels that many failures share. A word that nearly all other notes have too is a form's, not a lead."""
    formal = {key for key, n in everywhere.counts.items() if n > 0.8 * everywhere.total} if everywhere else set()
    ranked = sorted(now.counts.keys() - formal, key=lambda key: (-now.counts[key], key))
    return [key for key in ranked[:_MOST_LABELS] if now.counts[key] >= max(_FEWEST, _COMMON * now.total)]


def _excess_sentence(field: _Field, now: _Tally, before: _Tally, keys: list[str], ratio: float, whose: str) -> str:
    def usual(key: str) -> str:
        expected = now.total / ratio * before.counts[key] / before.total
        return f"about {expected:,.0f}" if expected > 0.5 else "less than one" if expected else "none"

    first, *rest = keys
    what = f"{_quoted(now, first)} in the notes" if field.noun == "word" else f"the {field.noun} {_quoted(now, first)}"
    more = f" Also {show_names([f'{_quoted(now, key)} ({now.counts[key]:,})' for key in rest])}." if rest else ""
    counts = f"{now.counts[first]:,} of its last {now.total:,} failures, where {whose} {usual(first)}"
    return f"Look at {what}: {counts}.{more}"


def _quoted(tally: _Tally, key: str) -> str:
    label = " ".join(tally.spelled[key].split())
    return f'"{label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"}"'
