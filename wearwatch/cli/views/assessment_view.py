"""An assessment as text: the machines that deserve attention, and then a table of the plant."""

from collections import Counter
from collections.abc import Callable
from datetime import tzinfo
from functools import partial

from wearwatch.assess.fleet_ratio import FEWEST_MACHINES
from wearwatch.assess.results import STATES, Assessment, AssetResult, ComponentResult
from wearwatch.cli.output import print_table, say
from wearwatch.cli.views.cells import UNKNOWN, cell, part_name
from wearwatch.history.type_names import suggest_types
from wearwatch.model.events import show_component
from wearwatch.planning.briefing import FINDING_WORDS, Briefing, Entry
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import show_date, show_hours
from wearwatch.support.words import show_count, show_names, show_rounded

_LISTED = 30
_NAMED = 10
_SHARED_BY = 4
_RIGHT = ("Failures", "Present MTBF", "Threshold", "Next 30 days")
_SHARED = {"Component": "the component is {}", "Threshold": "the threshold is {}", "Trend": "the trend is {}"}
_NO_THRESHOLD = (
    "No threshold is set, so nothing gets a due date. `{command} --alerts-per-year 12` proposes thresholds that raise"
    " about as many alerts as you can act on. Or set overhaul_cost and failure_cost in wearwatch.toml."
)


def show_assessment(
    assessment: Assessment,
    briefing: Briefing,
    zone: tzinfo,
    *,
    everything: bool = False,
    models: bool = False,
    thresholds_command: str = "wearwatch thresholds",
) -> None:
    """Print the briefing, and each asset's critical component, or with `everything` all components."""
    if not assessment.assets:
        say(f"No events up to {show_date(assessment.as_of, zone)}. Check --as-of, or import a log.")
        return
    counts = Counter(asset.state for asset in assessment.assets)
    states = ", ".join(f"{counts[state]:,} {state}" for state in STATES if counts[state])
    say(f"{briefing.headline}.")
    say(f"As of {show_date(assessment.as_of, zone)}{f', by {assessment.method}' if models else ''}: {states}.")
    _show_briefing(briefing)
    leading = _show_table(assessment, zone, everything=everything, models=models)
    _show_others(assessment, [*leading, *(part for one in briefing.entries for part in one.concern.components)])
    _suggest_types(assessment)
    if not any(one.threshold_source for one in assessment.components):
        say(f"\n{_NO_THRESHOLD.format(command=thresholds_command)}")


def _suggest_types(assessment: Assessment) -> None:
    suggested = suggest_types({one.asset: None for one in assessment.assets if not one.type and not one.retired})
    fleets = {kind: len(assets) for kind, assets in suggested.items() if len(assets) >= FEWEST_MACHINES}
    if fleets:
        kinds = show_names([f'"{kind}"' for kind in sorted(fleets, key=lambda kind: -fleets[kind])])
        say(
            f"\n{show_count(sum(fleets.values()), 'asset')} have no type, so a bad one among its sisters goes unnamed."
            f" Their names suggest {kinds}. `wearwatch init LOG` writes those types down for you to check."
        )


def _show_briefing(briefing: Briefing) -> None:
    if len(briefing.entries) > 1:
        say(f"\nWhere to look first, {briefing.order}:")
    for place, entry in enumerate(briefing.entries, 1):
        _show_entry(f"{place}. " if len(briefing.entries) > 1 else "", entry)
    if briefing.shared:
        say("\n" + "\n".join(briefing.shared))


def _show_entry(number: str, entry: Entry) -> None:
    part, indent = entry.concern.part, " " * (len(number) or 2)
    state = part.state if part.state != "ok" and part.state != "unknown" else "overdue"
    money = _money(part) if entry.concern.task in ("overhaul", "plan-overhaul", "wear") else ""
    say(f"\n{number}{part_name(part.asset, part.component)}: {state}. {entry.reason}{money}")
    facts = (("Next 30 days", entry.outlook), ("Last week", entry.week))
    say(" ".join([f"{indent}{entry.task}.", *(f"{label}: {text}." for label, text in facts if text)]))


def _show_table(assessment: Assessment, zone: tzinfo, *, everything: bool, models: bool) -> list[ComponentResult]:
    """Print the table, without the columns that say nothing, and return each asset's critical component."""
    assets = {asset.asset: asset for asset in assessment.assets}
    leading = [one for one in assessment.components if one.component == assets[one.asset].critical_component]
    urgent = [one for one in leading if assets[one.asset].state in ("due", "plan")]

    def order(one: ComponentResult) -> tuple[bool, bool, float]:
        asset = assets[one.asset]
        return asset.stale or asset.retired, asset.state != "watch", -(one.expected_failures_30d or 0)

    others = sorted(leading[len(urgent) :], key=order)
    listed = assessment.components if everything else (urgent + others)[: max(_LISTED, len(urgent))]
    columns = {name: [show(one) for one in listed] for name, show in _columns(assets, zone, models=models).items()}
    columns = {name: cells for name, cells in columns.items() if set(cells) != {UNKNOWN} or name == "Asset"}
    if all(one.component is None for one in listed):
        del columns["Component"]
    alike = [name for name in _SHARED if len(listed) >= _SHARED_BY and len(set(columns.get(name, ()))) == 1]
    shared = [_SHARED[name].format(columns.pop(name)[0]) for name in alike]
    say()
    print_table(list(columns), zip(*columns.values(), strict=True), right=_RIGHT)
    if shared:
        say(f"In every row, {show_names(shared)}.")
    if len(listed) < len(leading):
        say(f"--all lists the other {len(leading) - len(listed):,}.")
    return leading


def _columns(
    assets: dict[str, AssetResult], zone: tzinfo, *, models: bool
) -> dict[str, Callable[[ComponentResult], str]]:
    def state(one: ComponentResult) -> str:
        asset = assets[one.asset]
        return "retired" if asset.retired else one.state + (" (stale)" if asset.stale else "")

    return {
        "Asset": lambda one: one.asset,
        "Component": lambda one: show_component(one.component),
        "State": state,
        "Failures": lambda one: f"{one.failures:,}",
        "Present MTBF": lambda one: cell(one.mtbf_hours, partial(show_use, meter=one.meter)),
        "Threshold": lambda one: cell(one.threshold_hours, partial(show_use, meter=one.meter)),
        "Due": lambda one: f"{one.due_at.astimezone(zone):%Y-%m-%d}" if one.due_at else UNKNOWN,
        "Trend": lambda one: one.trend or UNKNOWN,
        "Model": lambda one: (models and one.model) or UNKNOWN,
        "Next 30 days": lambda one: cell(one.expected_failures_30d, "{:,.1f}".format),
        "Findings": lambda one: ", ".join(FINDING_WORDS[finding] for finding in one.findings) or UNKNOWN,
    }


def _money(one: ComponentResult) -> str:
    if not (money := one.money):
        return ""
    text = ""
    if one.state == "due" and money.waiting_costs[0] > 0:
        beyond = {"overhaul": "more than the overhaul", "best-interval": "more than overhauling on time"}
        ending = beyond.get(money.waiting_basis, "in failures")
        text = f" The next {show_hours(money.period_hours)} cost about {money.waiting_costs[0]:,.0f} {ending}."
    if money.best_interval_hours:
        text += f" The cheapest overhaul interval is {show_use(money.best_interval_hours, one.meter)}"
        worth_saying = (saving := money.yearly_saving or 0) > 0.01 * (money.yearly_cost or 0)
        text += f", which saves about {show_rounded(saving)} a year." if worth_saying else "."
    return text


def _show_others(assessment: Assessment, shown: list[ComponentResult]) -> None:
    """Name what the list and the table leave out: silent assets, and worsening parts that aren't critical."""
    silent = [asset.asset for asset in assessment.assets if asset.stale and not asset.retired]
    if silent:
        say(f"\nSilent for unusually long: {show_names(silent, _NAMED)}. Retired, overhauled or cut off?")
    for note in dict.fromkeys(asset.meter_note for asset in assessment.assets if asset.meter_note):
        say(f"\n{show_names([one.asset for one in assessment.assets if one.meter_note == note], _NAMED)}: {note}")
    known = set(map(id, shown))
    others = [
        f"{one.asset} {show_component(one.component)} ({one.state})"
        for one in assessment.components
        if one.state in ("due", "plan", "watch") and id(one) not in known
    ]
    if others:
        say(f"\nOther components to look at: {show_names(others, _NAMED)}.")
