"""Life analyses on a terminal."""

from collections.abc import Sequence

from wearwatch.cli.output import say
from wearwatch.cli.views.cells import UNKNOWN, cell, paragraph, part_name, section
from wearwatch.planning.life_results import Conditions, Distribution, LifeFit, PartLife, Timing
from wearwatch.planning.life_scaling import scale_life
from wearwatch.support.words import show_count, show_factor, show_number

_FIT = ("Shape", "Scale", "B10", "Mean life")
_POLICIES = {"age": "At an age", "block": "In blocks", "downtime": "For least downtime"}


def show_overview(lives: Sequence[PartLife], *, everything: bool) -> None:
    """Print a line for each part, the steepest wear first."""
    units = {life.meter.unit if life.meter else "h" for life in lives}
    mixed = len(units) > 1
    ordered = sorted(map(_in_its_unit, lives), key=lambda life: -life.weibull.shape if life.weibull else 0)
    say(f"{sum(life.weibull is not None for life in lives):,} of {show_count(len(lives), 'part')} have a Weibull life.")
    say("--asset with --component shows one in full.")
    lines = (
        (
            life.asset,
            life.component or UNKNOWN,
            life.finding,
            life.source or UNKNOWN,
            f"{life.failures:,}",
            *_fit(life.weibull),
            *[life.meter.unit if life.meter else "h"] * mixed,
        )
        for life in ordered
    )
    figures = (*_FIT, "Unit") if mixed else _fit_header(min(units, default="h"))
    header = ("Asset", "Component", "Finding", "From", "Whole lives", *figures)
    section("Lives", header, lines, text=4, everything=everything)


def show_life(life: PartLife) -> None:
    """Print all that is known of one part's life."""
    life, unit = _in_its_unit(life), life.meter.unit if life.meter else "h"
    counts = f"{show_count(life.failures, 'failure')} and {show_count(life.suspensions, 'suspension')}"
    paragraph(f"{part_name(life.asset, life.component)}: lives end in {counts}. {life.reason}")
    for name, p in (("Trend", life.trend_p), ("Serial correlation", life.serial_correlation_p)):
        if p is not None:
            say(f"{name}: p = {p:.2g}")
    fits = {
        "The maker's" if life.source == "maker" else "Likelihood": life.weibull,
        "Rank regression": life.rank_regression,
    }
    section(
        "Weibull, with 95% intervals",
        ("Method", *_fit_header(unit)),
        ((name, *_fit(fit)) for name, fit in fits.items() if fit),
    )
    modes = ((mode.mode or "(no mode)", f"{mode.failures:,}", *_fit(mode.weibull)) for mode in life.modes)
    section("By mode, with the other modes as suspensions", ("Mode", "Failures", *_fit_header(unit)), modes)
    for title, candidates, own in (("Lives", life.distributions, unit), ("Repair times", life.repair_times, "h")):
        columns = (
            "Distribution",
            f"Parameters, in {'hours' if own == 'h' else own}",
            "AIC",
            "Anderson-Darling",
            "Kolmogorov-Smirnov",
        )
        section(f"{title}, best fit first", columns, map(_distribution, candidates), text=2)
    if life.conditions:
        _show_conditions(life.conditions, unit)
    header = ("Policy", f"Interval {unit}", f"Cost / {unit}" if life.meter else "An hour", "Run to failure")
    section("Replacement", header, map(_timing, life.timings))
    for change in life.what_if:
        paragraph(change.summary)


def _in_its_unit(life: PartLife) -> PartLife:
    return scale_life(life, life.meter.per_hour) if life.meter else life


def _fit_header(unit: str) -> tuple[str, ...]:
    return _FIT[0], *(f"{name} {unit}" for name in _FIT[1:])


def _fit(fit: LifeFit | None) -> list[str]:
    if fit is None:
        return [UNKNOWN] * len(_FIT)
    values = fit.shape, fit.scale_hours, fit.b10_hours, fit.mean_life_hours
    intervals = fit.shape_interval, fit.scale_interval_hours, fit.b10_interval_hours, None
    return [
        show_number(value) + (f" ({cell(bounds[0])} to {cell(bounds[1])})" if bounds else "")
        for value, bounds in zip(values, intervals, strict=True)
    ]


def _distribution(fit: Distribution) -> tuple[str, ...]:
    parameters = ", ".join(f"{name} {show_number(value)}" for name, value in fit.parameters.items())
    return (
        fit.name,
        parameters,
        cell(fit.aic, "{:,.1f}".format),
        cell(fit.anderson_darling),
        cell(fit.kolmogorov_smirnov),
    )


def _show_conditions(conditions: Conditions, unit: str) -> None:
    lines = ((name, f"{f.coefficient:.4g}", f"{f.se:.4g}", f"{f.p:.2g}") for name, f in conditions.factors.items())
    whose = f' to "{conditions.mode}"' if conditions.mode else ""
    section(
        f"Conditions that matter{whose}; a positive coefficient shortens life",
        ("Factor", "Coefficient", "se", "p"),
        lines,
    )
    for name, why in conditions.dropped.items():
        paragraph(f"{name} was dropped, because {why}.")
    if conditions.shape is not None:
        present = ", ".join(f"{name} {show_factor(value)}" for name, value in conditions.present.items())
        shape, scale = cell(conditions.shape), cell(conditions.scale_hours)
        paragraph(f"At present ({present}) the shape is {shape} and the scale {scale} {unit}.")


def _timing(timing: Timing) -> tuple[str, ...]:
    rates = timing.rate, timing.run_to_failure_rate
    shown = (f"{rate:.3%} down" if timing.by == "downtime" else show_number(rate) for rate in rates)
    return _POLICIES[timing.by], "never" if timing.interval_hours is None else cell(timing.interval_hours), *shown
