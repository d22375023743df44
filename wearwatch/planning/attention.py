"""The few machines that deserve attention, ranked by what their failures are expected to cost."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import median
from typing import Literal, NamedTuple

from wearwatch.assess.results import AssetResult, ComponentResult
from wearwatch.model.events import ALL_COMPONENTS
from wearwatch.planning.plan_results import Plan, PlanRow
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import HOUR, YEAR_HOURS
from wearwatch.support.words import show_count

Basis = Literal["cost", "downtime", "failures"]
Task = Literal[
    "overhaul", "replace-asset", "find-cause", "replace-part", "scheduled", "plan-overhaul", "chatter", "wear", "watch"
]

TASK_WORDS: dict[Task, tuple[str, str, str]] = {
    "overhaul": ("Overhaul it", "is due for overhaul", "are due for overhaul"),
    "replace-asset": ("Replace the machine", "should be replaced", "should be replaced"),
    "plan-overhaul": ("Plan an overhaul", "needs an overhaul planned", "need an overhaul planned"),
    "find-cause": ("Find the cause", "has a fault to trace", "have a fault to trace"),
    "replace-part": ("Replace the part", "has an overdue part", "have overdue parts"),
    "scheduled": ("Do the scheduled overhaul", "is past its scheduled overhaul", "are past their scheduled overhaul"),
    "wear": ("Think of an overhaul", "is wearing out", "are wearing out"),
    "chatter": ("Check what reports it", "floods the log", "flood the log"),
    "watch": ("Keep an eye on it", "is getting worse", "are getting worse"),
}
"""What to do, and how a headline says it of one asset and of several. The most pressing comes first."""

_COSTLIEST = 8
_MOST_LISTED = 10
_PRESSING = ("due", "plan")


class Concern(NamedTuple):
    """An asset that deserves attention. `part` is the component that the task is about."""

    asset: AssetResult
    components: Sequence[ComponentResult]
    part: ComponentResult
    task: Task
    overdue: Sequence[str]
    """The reasons of its overdue replacements and its overdue scheduled overhaul."""
    failures: float | None = None
    """Expected in the next 30 days, of the whole asset."""
    loss: float | None = None
    """Their cost or their hours of downtime, where that is the basis and is known."""


class Census(NamedTuple):
    """The assets in service, and those of them of which too little is known."""

    in_service: int
    unknown: int


class Ranking(NamedTuple):
    """The plant in a sentence, and the head of its concerns."""

    headline: str
    basis: Basis
    listed: list[Concern]
    unlisted: int


def task_of(part: ComponentResult) -> Task | None:
    """Name what a component's state, advice and findings ask for."""
    if tuple(part.findings) == ("chatter",) and part.state not in _PRESSING:
        return "chatter"
    if part.advice == "find-cause" or part.advice == "replace-asset":
        return part.advice
    if part.state in _PRESSING:
        return "overhaul" if part.state == "due" else "plan-overhaul"
    if part.advice == "overhaul":
        return "wear"
    return "watch" if part.state == "watch" or part.findings else None


def first_part(asset: AssetResult, components: Sequence[ComponentResult]) -> ComponentResult:
    """Choose the component to speak of: the critical one, unless it is calm and another has a finding."""
    critical = next((one for one in components if one.component == asset.critical_component), components[0])
    if critical.state in _PRESSING or critical.findings:
        return critical
    found = [one for one in components if one.findings]
    return min(found, key=lambda one: (one.state not in _PRESSING, one.component == ALL_COMPONENTS), default=critical)


def overdue_assets(plan: Plan | None) -> set[str]:
    """Name the assets with a part past its replacement age, or past their scheduled overhaul."""
    return {row.asset for row in plan.parts if row.due} | _late_overhauls(plan).keys() if plan else set()


def rank_concerns(
    assets: Iterable[tuple[AssetResult, Sequence[ComponentResult]]], plan: Plan | None, census: Census, as_of: float
) -> Ranking:
    """List the costliest concerns, and then those with an alert while there is room. Calm assets may be left out.

    An asset that has been silent for a year is not listed, and one that is stale comes after those that report.
    """
    rows, late = defaultdict[str, list[PlanRow]](list), _late_overhauls(plan)
    for row in plan.parts if plan else ():
        rows[row.asset].append(row)
    found = (_concern(asset, parts, rows[asset.asset], late.get(asset.asset)) for asset, parts in assets)
    concerns = [one for one in found if one and not one.asset.retired]
    heard = [one for one in concerns if not _long_silent(one.asset, as_of)]
    basis, ranked = _by_loss(heard, rows)
    pressing = [one for one in ranked[_COSTLIEST:] if one.asset.state in _PRESSING or one.overdue]
    listed = [*ranked[:_COSTLIEST], *pressing][:_MOST_LISTED]
    silent = sum(one.asset.state in _PRESSING for one in concerns if _long_silent(one.asset, as_of))
    return Ranking(_headline(heard, silent, census), basis, listed, len(heard) - len(listed))


def _late_overhauls(plan: Plan | None) -> dict[str, str]:
    overhauls = plan.overhauls if plan else []
    return {one.asset: one.reason for one in overhauls if plan and one.basis == "schedule" and one.at <= plan.as_of}


def _concern(
    asset: AssetResult, components: Sequence[ComponentResult], rows: list[PlanRow], late: str | None
) -> Concern | None:
    part = first_part(asset, components)
    task = task_of(part)
    if task in ("overhaul", "plan-overhaul") and not part.critical:
        task = "wear"
    due = [row for row in rows if row.due]
    if task in (None, "watch", "wear", "chatter") and (due or late):
        task = "replace-part" if due else "scheduled"
        part = next((one for one in components if due and one.component == due[0].component), part)
    overdue = [_overdue(row) for row in due]
    return Concern(asset, components, part, task, [*overdue, late] if late else overdue) if task else None


def _overdue(row: PlanRow) -> str:
    age, limit = (show_use(hours or 0, row.meter) for hours in (row.age_hours, row.interval_hours))
    return f"Its {row.component or 'part'} has run {age}, and its replacement age is {limit}."


def _long_silent(asset: AssetResult, as_of: float) -> bool:
    return asset.last_event is not None and asset.stale and as_of - asset.last_event.timestamp() > YEAR_HOURS * HOUR


def _by_loss(concerns: list[Concern], rows: dict[str, list[PlanRow]]) -> tuple[Basis, list[Concern]]:
    """Rank by money where half of them have a price, else by downtime likewise, else by failures.

    One without a price is ranked as if its failures cost what the others' typically do.
    """
    concerns = [one._replace(failures=_expected(one)) for one in concerns]
    bases: tuple[Basis, ...] = ("cost", "downtime")
    basis: Basis = "failures"
    typical = 1.0
    for tried in bases:
        priced = [one._replace(loss=_loss(one, rows[one.asset.asset], tried)) for one in concerns]
        each = [one.loss / one.failures for one in priced if one.loss and one.failures]
        if each and 2 * len(each) >= sum(bool(one.failures) for one in concerns):
            basis, concerns, typical = tried, priced, median(each)
            break
    return basis, sorted(concerns, key=lambda one: (one.asset.stale, -(one.loss or typical * (one.failures or 0))))


def _forecasts(concern: Concern) -> dict[str | None, float]:
    parts = (one for one in concern.components if one.component != ALL_COMPONENTS)
    return {one.component: one.expected_failures_30d for one in parts if one.expected_failures_30d is not None}


def _expected(concern: Concern) -> float | None:
    """Give the forecast of the whole asset, which is never under that of one of its components."""
    whole = next((one.expected_failures_30d for one in concern.components if one.component == ALL_COMPONENTS), None)
    each = _forecasts(concern).values()
    return max([whole, *each]) if whole is not None else sum(each) if each else None


def _loss(concern: Concern, rows: list[PlanRow], basis: Basis) -> float | None:
    """Price the asset's expected failures at the mean of its parts' prices, weighted by their own forecasts."""

    def each(row: PlanRow) -> float | None:
        if basis == "cost":
            return row.failure_cost
        hours, failures = row.downtime_hours_per_year, row.failures_per_year
        return hours / failures if hours and failures else None

    forecasts = _forecasts(concern)
    known = [(forecasts[row.component], price) for row in rows if forecasts.get(row.component) and (price := each(row))]
    if not known or not concern.failures:
        return None
    return concern.failures * sum(weight * price for weight, price in known) / sum(weight for weight, _ in known)


def _headline(concerns: list[Concern], silent: int, census: Census) -> str:
    tasks = Counter(one.task for one in concerns)
    if first := next((task for task in TASK_WORDS if tasks[task]), None):
        count, (_, one, many) = tasks[first], TASK_WORDS[first]
        rest = len(concerns) - count
        more = f", and {rest:,} more {'needs' if rest == 1 else 'need'} attention" if rest else ""
        return f"{show_count(count, 'asset')} {one if count == 1 else many}{more}"
    if silent:
        return f"{show_count(silent, 'asset')} needed work when {'it' if silent == 1 else 'they'} fell silent"
    if census.unknown >= census.in_service:
        return "Too little is known yet to say what is due" if census.in_service else "No asset is in service"
    if 2 * census.unknown > census.in_service:
        return f"Too little is known of {census.unknown:,} of the {census.in_service:,} assets to say what is due"
    return "No asset is due or getting worse"
