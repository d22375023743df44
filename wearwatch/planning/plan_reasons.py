"""The plan's reasons, in a planner's words."""

from wearwatch.engine.life.order_tests import SIGNIFICANCE
from wearwatch.engine.reasons import Reason
from wearwatch.history.life_samples import FEWEST_FAILURES
from wearwatch.history.part_weibulls import Verdict
from wearwatch.model.eventlog import NONE
from wearwatch.planning.grids import Cell
from wearwatch.planning.life_study import Study
from wearwatch.planning.plan_results import Grid, Policy
from wearwatch.support.words import known, show_count, show_names, show_number

TASKS: dict[Policy | None, str] = {
    "preventive": "Service regularly",
    "condition-based": "Monitor its condition",
    "operator-care": "Operators clean and check it",
    "run-to-failure": "Repair when it fails",
    "design-out": "Design the fault out",
    "upgrade-skills": "Train operators to mend it",
    "keep-schedule": "Keep its present upkeep",
    None: "Repair when it fails",
}

_WITHOUT_LIVES = {
    Verdict.TALLIED: "Its failures come as tallies, which give no lives.",
    Verdict.NEVER_RENEWED: "Its repairs put in no new part, so it has no lives and no replacement age.",
    Verdict.NO_COMPONENT: "Only once they name a component can these failures be planned for.",
}


def life_sentence(study: Study, part: int) -> str:
    """Say what the part's lives show, or why they show nothing."""
    wear = study.wear
    verdict, failures = Verdict(wear.verdict[part]), round(wear.failures[part])
    if study.history.parts.is_all[part]:
        return "All of an asset's failures together have no life: look at its components."
    if verdict in _WITHOUT_LIVES:
        return _WITHOUT_LIVES[verdict]
    if verdict == Verdict.SPEEDING_UP:
        whose = (
            "Across its type, these failures" if wear.pooled[part] and failures >= FEWEST_FAILURES else "Its failures"
        )
        return (
            f"{whose} have been speeding up, so no replacement age applies: a repair does not make it as good as new."
        )
    if verdict == Verdict.TOO_FEW:
        return f"With {show_count(failures, 'whole life', 'whole lives')} it is too early to tell whether it wears out."
    if verdict == Verdict.NO_ESTIMATE:
        return f"Its lives give no estimate, because {Reason(wear.reason[part]).text}."
    source = {
        "maker": "by the maker's figures",
        "type": f"from {failures:,} failures in its type",
        "own": f"from {failures:,} failures",
    }
    evidence = source[wear.source(part) or "own"]
    if competing := (mode := wear.leading_mode[part]) != NONE:
        name = wear.mode_name(study.history, mode)
        which = f'"{name}"' if name else "those without a mode"
        evidence = evidence.replace("from", f"for {which}, from {round(wear.modes.failures[mode]):,} of", 1)
    if regression := wear.regression(part):
        evidence += f", at the present {show_names(list(dict.fromkeys(c.factor for c in regression.columns.values())))}"
    if verdict == Verdict.RANDOM:
        return f"It shows no clear wear-out ({evidence}), so there is no age to replace it at."
    if verdict == Verdict.EARLY:
        return f"Failures tend to follow repairs ({evidence}), so replacing by age never pays."
    others = " Its other modes count too, as a new part can fail by those." if competing else ""
    return " ".join((f"It wears out ({evidence}).{others}", *_doubts(study, part)))


def _doubts(study: Study, part: int) -> list[str]:
    wear, doubts = study.wear, []
    if wear.growing_longer[part] and not wear.from_maker[part]:
        doubts.append("Its lives have been growing longer, so this errs on the early side.")
    if wear.correlation_p[part] < SIGNIFICANCE and not wear.from_maker[part]:
        doubts.append("One life tells about the next, so look for a common cause, such as a batch or a season.")
    return doubts


def timing_sentence(study: Study, part: int) -> str:
    """Say why the part is or isn't replaced on time, where there is more to say than its lives do."""
    timing, costs = study.timing, study.costs
    every = known(study.replace_every[part])
    if every is not None and timing.kept[part]:
        return f"The log gives no cause to change its replace_every of {study.show_age(part, every)}."
    if every is not None and timing.dropped[part]:
        return f"Replacing it every {study.show_age(part, every)} does not pay: stop."
    if study.wear.verdict[part] != Verdict.WEARS:
        return ""
    if known(timing.best.cost_rate[part]) is None:
        return (
            f"For a replacement age, set {show_names([key for key, parts in study.lacks.items() if parts[part]], 9)}."
        )
    if timing.terms.by[part] == "downtime":
        planned, failure = (f"{show_number(hours[part])} h" for hours in (costs.replacement_hours, costs.failure_hours))
        prices, measure = f"A planned swap stops it for {planned} and a failure for {failure}", "downtime"
    else:
        planned, failure = (show_number(cost[part]) for cost in (costs.replacement, costs.failure))
        prices, measure = f"A planned swap costs {planned} and a failure {failure}", "cost"
    saving = timing.best.saving[part]
    if known(timing.interval[part]) is not None:
        return f"{prices}, so this takes {saving:.0%} off the {measure} of running to failure."
    verdict = f"replacing early saves only {saving:.1%}, which is under min_saving"
    lacking = [key for key, parts in costs.failure_lacks.items() if parts[part] and measure == "cost"]
    doubt = f" That may change once you set {show_names(lacking, 9)}." if lacking else ""
    return f"{prices}, so {'nothing beats running to failure' if saving < 0.005 else verdict}.{doubt}"


def grid_sentence(
    cell: Cell, grid: Grid, yearly_failures: float | None, cost: float | None, *, forecast: bool, spared: bool
) -> str:
    """Say how often the part fails, and where that puts it. If `spared`, the `cost` leaves out a spare."""
    if yearly_failures is None:
        return "It has been watched for under a week."
    if not yearly_failures:
        return "It has no failures on record."
    fails = "It is expected to fail" if forecast else "It fails"
    if yearly_failures >= 0.5:
        often = f"{fails} {show_number(yearly_failures)} times a year"
    else:
        often = f"{fails} once in {show_number(1 / yearly_failures)} years"
    if cell.grid == "labib":
        return f"{often}: beside the other parts, its frequency is {cell.frequency} and its downtime {cell.loss}."
    if cell.grid == "costs" and cell.frequency == "high":
        return f"{often}, over the critical {grid.critical_frequency:g} a month."
    if cell.grid is None or grid.cost_limits is None or cost is None:
        return f"{often}."
    low, high = map(show_number, grid.cost_limits)
    side = {"low": f"up to {low}", "medium": f"{low} to {high}", "high": f"over {high}"}
    each = f"{show_number(cost)} a failure{' without the spare' if spared else ''}"
    return f"{often}, and {each} is a {cell.loss} cost ({side[cell.loss or 'low']})."
