"""`wearwatch fit`: the estimators alone, on a plain table."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import ConfigOption, JsonOption, SheetOption
from wearwatch.errors import ConfigError


class NhppMethod(StrEnum):
    MLE = "mle"
    LEAST_SQUARES = "least-squares"


class Repair(StrEnum):
    KIJIMA_1 = "kijima-1"
    KIJIMA_2 = "kijima-2"


class LifeMethod(StrEnum):
    MLE = "mle"
    RANK_X = "rank-x"
    RANK_Y = "rank-y"


def _above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"{value:g} is not a number above 0.")
    return value


def _number(flag: str, meaning: str) -> object:
    return typer.Option(flag, metavar="NUMBER", callback=_above_zero, help=meaning)


def _share(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise ConfigError(f"--confidence must be between 0 and 1, such as 0.95, not {confidence:g}.")
    return confidence


ConfidenceOption = Annotated[
    float, typer.Option("--confidence", metavar="SHARE", callback=_share, help="Of the intervals.")
]
TableArgument = Annotated[Path, typer.Argument(metavar="FILE", help="The table; - is standard input.")]
ByOption = Annotated[str | None, typer.Option("--by", metavar="COLUMN", help="Fit each name in this column apart.")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    fit = typer.Typer(no_args_is_help=True, help="Fit a failure rate or a life to a plain table, in its own time unit.")
    fit.command()(nhpp)
    fit.command()(life)
    app.add_typer(fit, name="fit")


def nhpp(
    file: TableArgument,
    method: Annotated[NhppMethod, typer.Option("--method", help="How to fit and pick a model.")] = NhppMethod.MLE,
    period: Annotated[float | None, _number("--period", "The period in which least squares counts failures.")] = None,
    mtbf_threshold: Annotated[float | None, _number("--mtbf-threshold", "Find when the MTBF falls to this.")] = None,
    overhaul_cost: Annotated[float | None, _number("--overhaul-cost", "Find the cheapest overhaul interval.")] = None,
    failure_cost: Annotated[float | None, _number("--failure-cost", "The cost of one failure.")] = None,
    repair: Annotated[
        Repair | None, typer.Option("--repair", help="Also fit how much age the work takes away.")
    ] = None,
    confidence: ConfidenceOption = 0.95,
    by: ByOption = None,
    sheet: SheetOption = None,
    config: ConfigOption = None,
    json: JsonOption = False,
) -> None:
    """Fit the constant, power-law, linear and log-linear failure rates to repairable systems.

    FILE has the columns system,time,event (ages; event 0 ends a system's history) or start,end,count.
    Ages may come with entry (the age from which a system was watched), count, cost, and kind (failure or overhaul).
    """
    from wearwatch.cli.views import fit_nhpp_view, fit_tables
    from wearwatch.estimators import fit_nhpp

    costs = _pair("--overhaul-cost", overhaul_cost, "--failure-cost", failure_cost)
    if period is not None and method is NhppMethod.MLE:
        raise ConfigError("--period needs --method least-squares. Maximum likelihood uses the ages as they are.")
    fit_tables.show_fits(
        fit_tables.open_table(file, sheet, config),
        lambda frame: fit_nhpp_view.summary(
            fit_nhpp(
                frame,
                method=method.value,
                period=period,
                repair=repair.value if repair else None,
                confidence=confidence,
            ),
            mtbf_threshold,
            costs,
        ),
        fit_nhpp_view.show,
        by=by,
        json=json,
    )


def life(
    file: TableArgument,
    method: Annotated[LifeMethod, typer.Option("--method", help="How to fit the Weibull.")] = LifeMethod.MLE,
    confidence: ConfidenceOption = 0.95,
    mode: Annotated[
        str | None, typer.Option("--mode", metavar="NAME", help="Treat failures of other modes as suspensions.")
    ] = None,
    unordered: Annotated[
        bool, typer.Option("--unordered", help="The rows aren't in the order of service: test no trend.")
    ] = False,
    factors: Annotated[str, typer.Option("--factors", metavar="A,B", help="Columns for a Cox regression.")] = "",
    at: Annotated[str, typer.Option("--at", metavar="A=1,B=dry", help="The conditions to plan for.")] = "",
    shape: Annotated[float | None, _number("--shape", "The maker's Weibull shape, to plan by.")] = None,
    scale: Annotated[float | None, _number("--scale", "The maker's Weibull scale, where every factor is 0.")] = None,
    preventive_cost: Annotated[float | None, _number("--preventive-cost", "The cost of a planned replacement.")] = None,
    failure_cost: Annotated[float | None, _number("--failure-cost", "The whole cost of one after a failure.")] = None,
    preventive_time: Annotated[float | None, _number("--preventive-time", "How long a planned one takes.")] = None,
    failure_time: Annotated[float | None, _number("--failure-time", "How long one after a failure takes.")] = None,
    by: ByOption = None,
    sheet: SheetOption = None,
    config: ConfigOption = None,
    json: JsonOption = False,
) -> None:
    """Fit a Weibull and four other distributions to lives or repair times, and find the age to replace at.

    FILE has the columns time,event (event 0 is a suspension) or left,right (the ages between which it failed).
    It may also have entry (the age from which a life was watched), count or weights, mode and system.
    """
    from wearwatch.cli.views import fit_life_view, fit_tables
    from wearwatch.estimators import Costs, fit_life

    maker = _pair("--shape", shape, "--scale", scale)
    prices = _pair("--preventive-cost", preventive_cost, "--failure-cost", failure_cost)
    times = _pair("--preventive-time", preventive_time, "--failure-time", failure_time)
    if times and not prices:
        raise ConfigError("--preventive-time and --failure-time need --preventive-cost and --failure-cost too.")
    names, conditions = _items(factors), _conditions(at)
    fit_tables.show_fits(
        fit_tables.open_table(file, sheet, config),
        lambda frame: fit_life(
            frame,
            method=method.value,
            confidence=confidence,
            mode=mode,
            ordered=not unordered,
            factors=names,
            at=conditions,
            maker=maker,
            costs=Costs(*prices, *(times or ())) if prices else None,
        ),
        fit_life_view.show,
        by=by,
        json=json,
    )


def _pair(first_flag: str, first: float | None, second_flag: str, second: float | None) -> tuple[float, float] | None:
    if first is not None and second is not None:
        return first, second
    if first is not None or second is not None:
        raise ConfigError(f"{first_flag} and {second_flag} go together. Give both.")
    return None


def _items(listed: str) -> list[str]:
    return [item.strip() for item in listed.split(",") if item.strip()]


def _conditions(listed: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in _items(listed)]
    if not all(name and value for name, _, value in pairs):
        raise ConfigError(f'--at takes FACTOR=VALUE pairs with commas between them, not "{listed}".')
    return {name.strip(): value.strip() for name, _, value in pairs}
