"""The reason for a state, in a planner's words."""

from datetime import datetime, tzinfo
from typing import NamedTuple

from wearwatch.assess.decision import FEWEST_FAILURES
from wearwatch.assess.results import ComponentResult
from wearwatch.engine.reasons import Reason
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import show_date

_FROM_THE_FLEET = 0.2
_BURSTY = 2.5
_TRENDS = {"rising": "Failures are speeding up.", "steady": "Failures are steady.", "falling": "Failures are easing."}
_DRIFTS = {
    "rising": "The failure rate wanders, and is now above its usual level.",
    "steady": "The failure rate wanders around its usual level.",
    "falling": "The failure rate wanders, and is now below its usual level.",
}


class Circumstances(NamedTuple):
    """What the reason needs beyond the result."""

    exposure_hours: float
    no_estimate: int
    seems_past: bool
    clockless: bool
    retired_at: datetime | None
    reports_retired: bool
    silent_since: datetime | None
    meter_note: str | None
    threshold_in_units: bool


def explain(result: ComponentResult, around: Circumstances, zone: tzinfo) -> str:
    """Say the state first, then what is wrong, then what to do or to check."""
    if around.retired_at:
        doubt = " It has reported since: correct that date, or record a start." if around.reports_retired else ""
        return f"Retired on {show_date(around.retired_at, zone)}.{doubt}"
    if around.clockless:
        remedy = around.meter_note or "Set hours_per_week, or log meter_hours."
        return f'No estimate, because clock = "running" has nothing to count by. {remedy}'
    sentences = [_state(result, around, zone), *_evidence(result), *_advice(result)]
    if around.meter_note:
        unused = around.threshold_in_units and result.meter is None
        sentences.append(around.meter_note + " Until then, its mtbf_threshold does not apply." * unused)
    if around.silent_since:
        day = show_date(around.silent_since, zone)
        sentences.insert(0, f"Silent since {day}: was it retired, overhauled or cut off? Until then:")
    return " ".join(sentences)


def _state(result: ComponentResult, around: Circumstances, zone: tzinfo) -> str:
    if result.trend is None:
        return _too_few(result, around, zone)
    if result.mtbf_hours is None:
        return "The fitted failure rate has fallen to nothing, so there is no MTBF."
    mtbf = f"Present MTBF is {show_use(result.mtbf_hours, result.meter)}"
    if result.threshold_hours is None:
        return f"{mtbf}; {_forecast(result)}."
    threshold, when = _threshold(result), result.due_at and show_date(result.due_at, zone)
    if result.state == "due":
        rose = when and result.cycle_start and result.due_at and result.due_at > result.cycle_start
        return f"{mtbf}, below {threshold}{f' since {when}' if rose and result.trend == 'rising' else ''}."
    if around.seems_past:
        return f"{mtbf}, probably below {threshold} but not yet surely ({result.probability_due or 0:.0%})."
    if result.mtbf_hours < result.threshold_hours:
        return f"{mtbf}, near {threshold}, but no rise is proven."
    if when and result.trend == "rising":
        return f"{mtbf}, and is expected to reach {threshold} about {when}."
    return f"{mtbf}, above {threshold}."


def _too_few(result: ComponentResult, around: Circumstances, zone: tzinfo) -> str:
    count = {0: "No failures", 1: "1 failure"}.get(result.failures, f"{result.failures:,} failures")
    seen = f"{count} in {show_use(around.exposure_hours, result.meter)}" if around.exposure_hours else count
    if result.last_overhaul:
        seen += f" since the overhaul of {show_date(result.last_overhaul, zone)}"
    if result.due_at and result.fleet_share:
        return f"{seen}. Like cycles reach {_threshold(result)} about {show_date(result.due_at, zone)}."
    if result.state == "ok":
        return f"{seen}: well clear of {_threshold(result)}."
    if result.failures > FEWEST_FAILURES:
        return f"{seen}. No estimate, because {Reason(around.no_estimate or Reason.NEVER_WATCHED).text}."
    return f"{seen}: too little to say."


def _evidence(result: ComponentResult) -> list[str]:
    sentences = list(result.finding_reasons.values())
    if result.trend is None:
        return sentences
    if not {"wear", "sudden", "chronic"} & set(result.findings):
        sentences.append((_DRIFTS if result.model == "drifting" else _TRENDS)[result.trend])
    if (result.dispersion or 1) >= _BURSTY:
        sentences.append("They come in bursts, which widens the range.")
    if (result.fleet_share or 0) >= _FROM_THE_FLEET:
        sentences.append(f"{result.fleet_share:.0%} of this comes from its earlier cycles and from like machines.")
    return sentences


def _advice(result: ComponentResult) -> list[str]:
    sentences = []
    if result.advice == "replace-asset":
        sentences.append("A new machine would cost less than overhauling this one.")
    if result.state not in ("due", "plan"):
        if result.advice == "overhaul" and result.threshold_source is None:
            sentences.append("For a due date, set mtbf_threshold, or overhaul_cost and failure_cost.")
        return sentences
    if result.advice == "find-cause":
        lead = "An overhaul" if "wear" in result.findings else "No wear shows, so an overhaul"
        sentences.append(f"{lead} may not help: look for the root cause.")
    if (effect := result.overhaul_effect) and effect.lowered is not None:
        verdict = "lowered the rate" if effect.lowered else "did not lower the rate"
        counts = f"{effect.failures_before:,} failures before, {effect.failures_after:,} after"
        sentences.append(f"Past overhauls {verdict} ({counts}).")
    return sentences


def _threshold(result: ComponentResult) -> str:
    name = "the break-even" if result.threshold_source == "break-even" else "the threshold"
    return f"{name} of {show_use(result.threshold_hours, result.meter)}" if result.threshold_hours else name


def _forecast(result: ComponentResult) -> str:
    expected = result.expected_failures_30d or 0
    if expected < 0.95:
        return "expect less than one failure in the next 30 days"
    return f"expect about {expected:,.0f} failure{'s' if expected >= 1.5 else ''} in the next 30 days"
