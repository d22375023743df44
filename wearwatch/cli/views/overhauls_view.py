"""Past overhauls as text: the answer in a sentence, each overhaul, and the sums by type."""

from collections.abc import Iterator
from datetime import timedelta, tzinfo

from wearwatch.cli.output import say
from wearwatch.cli.views.cells import UNKNOWN, cell, notes, paragraph, part_name, section
from wearwatch.planning.overhaul_returns import OverhaulReview, OverhaulSum, PastOverhaul, Verdict, add_up
from wearwatch.support.times import YEAR_HOURS, show_date
from wearwatch.support.words import show_count

_VERDICTS: dict[Verdict, str] = {
    "paid": "paid",
    "did-not-pay": "did not pay",
    "helped": "helped",
    "did-not-help": "did not help",
    "too-early": "too early to say",
    "unclear": "can't tell",
}
_FIGURES = ("Failures avoided", "Likely", "Saving", "Likely saving")


def show_overhauls(review: OverhaulReview, zone: tzinfo, *, everything: bool) -> None:
    """Print the review, the latest overhaul first."""
    overhauls = review.overhauls
    if not overhauls:
        paragraph(
            "The log has no overhaul in this span. Enter one with `wearwatch record overhaul ASSET --at DATE`, or list "
            "the log's code for them as `overhaul` under [kinds]."
        )
        return
    last_year = [one for one in overhauls if review.as_of - one.at <= timedelta(hours=YEAR_HOURS)]
    if 0 < len(last_year) < len(overhauls):
        paragraph(f"In the year to {show_date(review.as_of, zone)}: {_summary(add_up(last_year))}")
    paragraph(f"Since {show_date(overhauls[0].at, zone)}: {_summary(add_up(overhauls))}")
    rows = (
        (
            part_name(one.asset, one.component),
            show_date(one.at, zone),
            _VERDICTS[one.verdict],
            cell(one.cost),
            *_figures(one),
        )
        for one in reversed(overhauls)
    )
    section(
        "Overhauls, the latest first",
        ("Asset", "Date", "Verdict", "Cost", *_FIGURES),
        rows,
        text=3,
        everything=everything,
    )
    sums = ((one.type or "(no type)", f"{one.overhauls:,}", *_figures(one)) for one in review.types)
    section("By type", ("Type", "Overhauls", *_FIGURES), sums, everything=everything)
    say()
    paragraph(
        "Each is counted up to the next overhaul, against the machine ageing on without it. One whose cycle still "
        'runs may avoid more. "Likely" is the 80% range.'
    )
    notes(list(_missing(add_up(overhauls))))


def _summary(total: OverhaulSum) -> str:
    text = show_count(total.overhauls, "overhaul")
    if total.failures_avoided is None:
        return f"{text}, with too few failures before to judge by."
    text += ", which" if total.judged == total.overhauls else f". The {total.judged:,} that can be judged"
    avoided = _likely(total.failures_avoided_low, total.failures_avoided_high)
    text += f" avoided about {_rough(total.failures_avoided)} failures{avoided}."
    if total.saving is not None:
        whose = "" if total.priced == total.judged else f" on the {total.priced:,} with prices"
        sign = 1 if total.saving >= 0 else -1
        low, high = sorted(sign * (end or 0) for end in (total.saving_low, total.saving_high))
        outcome = "saving" if sign > 0 else "loss"
        amount = f"{_rough(abs(total.saving))}{_likely(low, high)}"
        text += f" After the cost of the work, the {outcome}{whose} is about {amount}."
    return text


def _figures(one: PastOverhaul | OverhaulSum) -> tuple[str, ...]:
    avoided = cell(one.failures_avoided, _rough), _between(one.failures_avoided_low, one.failures_avoided_high)
    return *avoided, cell(one.saving, _rough), _between(one.saving_low, one.saving_high)


def _likely(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None or _rough(low) == _rough(high) else f" (likely {_between(low, high)})"


def _between(low: float | None, high: float | None) -> str:
    return UNKNOWN if low is None or high is None else f"{_rough(low)} to {_rough(high)}"


def _rough(value: float) -> str:
    """Round to three digits, or to a tenth below ten."""
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 9.95 else f"{round(value, 1) + 0.0:g}"


def _missing(total: OverhaulSum) -> Iterator[str]:
    if total.judged < total.overhauls:
        yield f"{show_count(total.overhauls - total.judged, 'overhaul')} came before the log shows how the machine ran."
    if total.priced < total.judged:
        yield "For the money, set failure_cost and overhaul_cost, or map the log's costs."
