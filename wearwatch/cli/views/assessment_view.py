"""An assessment as text: a table of the plant, and then what needs attention."""

from collections import Counter
from datetime import datetime, tzinfo

from wearwatch.assess.results import STATES, Assessment, AssetResult, ComponentResult
from wearwatch.cli.output import print_table, say
from wearwatch.model.events import show_component
from wearwatch.support.times import show_date, show_hours
from wearwatch.support.words import show_names

_LISTED = 30
_EXPLAINED = 10
_HEADER = ("Asset", "Component", "State", "Failures", "MTBF", "Threshold", "Due", "Trend", "Model", "Next 30 days")
_NO_THRESHOLD = (
    "No threshold is set, so nothing can be due. In wearwatch.toml, under [defaults], set the shortest MTBF that you"
    ' accept (mtbf_threshold = "5d"), or overhaul_cost and failure_cost. `wearwatch init LOG` writes that file.'
)


def show_assessment(assessment: Assessment, zone: tzinfo, *, everything: bool = False) -> None:
    """Print each asset's critical component, or with `everything` all components."""
    if not assessment.assets:
        say(f"No events up to {show_date(assessment.as_of, zone)}. Check --as-of, or import a log.")
        return
    counts = Counter(asset.state for asset in assessment.assets)
    states = ", ".join(f"{counts[state]:,} {state}" for state in STATES if counts[state])
    say(f"As of {show_date(assessment.as_of, zone)}, by {assessment.method}: {states}.\n")

    assets = {asset.asset: asset for asset in assessment.assets}
    leading = [one for one in assessment.components if one.component == assets[one.asset].critical_component]
    urgent = [one for one in leading if assets[one.asset].state in ("due", "plan", "watch")]
    calm = sorted(leading[len(urgent) :], key=lambda one: (assets[one.asset].stale, -(one.expected_failures_30d or 0)))
    listed = assessment.components if everything else (urgent + calm)[: max(_LISTED, len(urgent))]
    rows = [_row(one, assets[one.asset], zone) for one in listed]
    print_table(_HEADER, rows, right=("Failures", "MTBF", "Threshold", "Next 30 days"))
    if len(listed) < len(leading):
        say(f"{len(leading) - len(listed):,} more need nothing now; --all lists them.")

    for one in urgent if everything else urgent[:_EXPLAINED]:
        say(f"\n{one.asset}, {show_component(one.component)}: {one.state}. {one.reason}{_money(one)}")
    _show_others(assessment, leading)
    if not any(one.threshold_source for one in assessment.components):
        say(f"\n{_NO_THRESHOLD}")


def _row(one: ComponentResult, asset: AssetResult, zone: tzinfo) -> tuple[str, ...]:
    def hours(value: float | None) -> str:
        return "-" if value is None else show_hours(value)

    def day(moment: datetime | None) -> str:
        return f"{moment.astimezone(zone):%Y-%m-%d}" if moment else "-"

    return (
        one.asset,
        show_component(one.component),
        "retired" if asset.retired else one.state + (" (stale)" if asset.stale else ""),
        f"{one.failures:,}",
        hours(one.mtbf_hours),
        hours(one.threshold_hours),
        day(one.due_at),
        one.trend or "-",
        one.model or "-",
        "-" if one.expected_failures_30d is None else f"{one.expected_failures_30d:,.1f}",
    )


def _money(one: ComponentResult) -> str:
    if not (money := one.money):
        return ""
    text = ""
    if one.state == "due" and money.waiting_costs[0] > 0:
        beyond = {"overhaul": "more than the overhaul", "best-interval": "more than overhauling on time"}
        ending = beyond.get(money.waiting_basis, "in failures")
        text = f" The next {show_hours(money.period_hours)} cost about {money.waiting_costs[0]:,.0f} {ending}."
    if money.best_interval_hours:
        text += f" The cheapest overhaul interval is {show_hours(money.best_interval_hours)}"
        text += f", which saves about {money.yearly_saving:,.0f} a year." if money.yearly_saving else "."
    return text


def _show_others(assessment: Assessment, leading: list[ComponentResult]) -> None:
    """Name what the table's states leave out: silent assets, and worsening parts that aren't critical."""
    silent = [asset.asset for asset in assessment.assets if asset.stale]
    if silent:
        say(f"\nSilent for unusually long: {show_names(silent, _EXPLAINED)}. Retired, overhauled or cut off?")
    shown = set(map(id, leading))
    others = [
        f"{one.asset} {show_component(one.component)} ({one.state})"
        for one in assessment.components
        if one.state in ("due", "plan", "watch") and id(one) not in shown
    ]
    if others:
        say(f"\nOther components to look at: {show_names(others, _EXPLAINED)}.")
