"""The result of `fit life`."""

import math

from wearwatch.cli.output import print_table, say
from wearwatch.cli.views.fit_tables import figure, p_value
from wearwatch.estimators import LifeFit, OrderCheck, Policy, Weibull
from wearwatch.support.words import show_count

_METHODS = {"mle": "maximum likelihood", "rank-x": "rank regression on x", "rank-y": "rank regression on y"}


def show(fit: LifeFit) -> None:
    """Print the analysis for people."""
    say(f"{show_count(fit.failures, 'failure')} and {show_count(fit.suspensions, 'suspension')}.")
    if fit.order:
        _show_order(fit.order)
    if fit.weibull is None:
        say(f"No Weibull estimate, because {fit.reason}.")
    else:
        if fit.reason:
            say(f"The fits below don't apply, because {fit.reason}. If the rows are only sorted, add --unordered.")
        _show_weibull(fit, fit.weibull)
    if fit.modes:
        rows = ([mode.name or "(none)", *map(figure, (mode.failures, mode.shape, mode.scale))] for mode in fit.modes)
        say()
        print_table(["Mode", "Failures", "Shape", "Scale"], rows, right=["Failures", "Shape", "Scale"])
    _show_distributions(fit)
    _show_conditions(fit)
    _show_policies(fit)
    if fit.notes:
        say("\n" + "\n".join(fit.notes))


def _show_order(order: OrderCheck) -> None:
    trend = "Lives grow shorter" if order.speeding_up else "Lives grow longer" if order.slowing_down else "No trend"
    sentence = f"{trend} from row to row (p {p_value(order.lewis_robinson_p)})"
    if order.serial_correlation is not None:
        finding = "they are serially correlated" if order.correlated else "no serial correlation"
        sentence += f", and {finding} (p {p_value(order.serial_correlation_p)})"
    say(f"{sentence}.")


def _show_weibull(fit: LifeFit, weibull: Weibull) -> None:
    rows = [
        ["Shape", figure(weibull.shape), _interval(weibull.shape_interval)],
        ["Scale", figure(weibull.scale), _interval(weibull.scale_interval)],
        ["B10 life", figure(weibull.b10), _interval(weibull.b10_interval)],
        ["Mean life", figure(weibull.mean_life), ""],
    ]
    interval = f"{100 * fit.confidence:g}% interval" if weibull.shape_interval else ""
    say()
    print_table([f"Weibull by {_METHODS[fit.method]}", "Estimate", interval], rows, right=["Estimate"])
    if math.isnan(weibull.anderson_darling):
        return
    chance = "" if weibull.anderson_darling_p is None else f" (p {p_value(weibull.anderson_darling_p)})"
    limit = "" if weibull.kolmogorov_smirnov_limit is None else f" (5% limit {weibull.kolmogorov_smirnov_limit:.3f})"
    say(
        f"Anderson–Darling {weibull.anderson_darling:.3f}{chance}, "
        f"Kolmogorov–Smirnov {weibull.kolmogorov_smirnov:.4f}{limit}."
    )


def _interval(bounds: tuple[float, float] | None) -> str:
    if bounds is None:
        return ""
    return f"{figure(bounds[0])} or more" if math.isinf(bounds[1]) else f"{figure(bounds[0])} to {figure(bounds[1])}"


def _show_distributions(fit: LifeFit) -> None:
    if not fit.distributions:
        return
    rows = (
        [
            law.name,
            ", ".join(f"{name} {figure(value)}" for name, value in law.parameters.items()),
            figure(law.mean),
            f"{law.aic:.2f}",
            f"{law.anderson_darling:.3f}".replace("nan", "-"),
            f"{law.kolmogorov_smirnov:.4f}".replace("nan", "-"),
        ]
        for law in fit.distributions
    )
    figures = ["Mean", "AIC", "A–D", "K–S"]
    say()
    print_table(["Distribution", "Maximum likelihood", *figures], rows, right=figures)


def _show_conditions(fit: LifeFit) -> None:
    if fit.cox is not None or fit.conditions:
        say()
    if fit.cox:
        rows = ([name, figure(cox.coefficient), figure(cox.se), p_value(cox.p)] for name, cox in fit.cox.items())
        figures = ["Coefficient", "SE", "p"]
        print_table(["Cox factor", *figures], rows, right=figures)
    for name, why in (fit.dropped_factors or {}).items():
        say(f"{name} was dropped, because {why}.")
    if life := fit.conditions:
        at = ", ".join(f"{name} {figure(value)}" for name, value in life.at.items())
        where = f"At {at} (hazard × {figure(life.hazard_ratio)})" if at else "By the maker"
        say(f"{where}, the shape is {figure(life.shape)} and the scale {figure(life.scale)}.")


def _show_policies(fit: LifeFit) -> None:
    policy = fit.replacement
    if policy is None:
        return
    say()
    if policy.cost_rate is None:
        say(f"No replacement age, because {policy.reason}.")
    elif policy.age is None:
        say(f"Run to failure, at {figure(policy.cost_rate)} a unit of time, because {policy.reason}.")
    else:
        say(f"Replace at age {figure(policy.age)}. That costs {_gain(policy)}.")
    if (block := fit.block_replacement) and block.age:
        say(f"Without tracking ages, replace every {figure(block.age)}. That costs {_gain(block)}.")
    if (quickest := fit.least_downtime) and quickest.age:
        say(f"For the least downtime, replace every {figure(quickest.age)}. That loses {_gain(quickest)}.")


def _gain(policy: Policy) -> str:
    rate, otherwise = figure(policy.cost_rate), figure(policy.run_to_failure_rate)
    return f"{rate} a unit of time, {policy.saving:.1%} below the {otherwise} of running to failure"
