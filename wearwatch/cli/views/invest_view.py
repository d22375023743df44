"""Read, appraise and show investment options."""

import math
from collections.abc import Sequence

import msgspec

from wearwatch.cli.views.cells import cell, paragraph, section
from wearwatch.engine.policy.investment import OutputLoss, net_present_value, output_loss, payback_years
from wearwatch.errors import ConfigError, InputError
from wearwatch.ingest.sources.files.plain_tables import Table

_GAINS = ("saving", "revenue", "hours_saved")
_LONGEST_YEARS = 200


class Option(msgspec.Struct, frozen=True):
    """One option. `npv` is by the horizon in years."""

    option: str
    investment: float
    yearly_gain: float
    payback_years: float | None
    npv: dict[int, float]


class Appraisal(msgspec.Struct, frozen=True):
    """The JSON of `invest`. `best` names, for each horizon, the option of highest NPV, if that is positive."""

    output_loss: OutputLoss | None
    hour_price: float | None
    rate: float | None
    options: list[Option]
    best: dict[int, str | None]


def parse_rate(text: str | None) -> float:
    """Read the discount rate from `9%` or `0.09`."""
    remedy = "Give the yearly discount rate as a percentage, like --rate 9%."
    try:
        rate = float((text or "").strip().removesuffix("%").replace(",", ".")) / (100 if "%" in (text or "") else 1)
    except ValueError:
        raise ConfigError(f"--rate is {'missing' if text is None else 'not a number'}. {remedy}") from None
    if not 0 <= rate < 1:
        raise ConfigError(f"--rate {text} is not from 0 to under 100%. {remedy}")
    return rate


def parse_years(text: str) -> list[int]:
    """Read the horizons from `10,20`."""
    words = text.replace(",", " ").split()
    if not words or not all(word.isdecimal() and len(word) < 4 and 0 < int(word) <= _LONGEST_YEARS for word in words):
        raise ConfigError(f'--years "{text}": give whole years from 1 to {_LONGEST_YEARS}, like --years 10,20.')
    return sorted(set(map(int, words)))


def read_loss(table: Table) -> OutputLoss:
    """Regress the table's `output` on its `downtime_hours`."""
    hours = _amounts(table, table.find("downtime_hours", "downtime") or "downtime_hours")
    output = table.numbers(table.find("output", "production") or "output")
    try:
        return output_loss(hours, output)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def price_hour(loss: OutputLoss | None, price: float | None) -> float | None:
    """Price an hour of downtime, or return None unless the regression shows a loss."""
    return loss.per_hour * price if loss and price is not None and loss.low > 0 else None


def read_options(table: Table, rate: float, horizons: Sequence[int], hour_price: float | None) -> list[Option]:
    """Appraise each row. An empty gain is none."""
    if not any(map(table.has, _GAINS)):
        raise InputError(f"{table.name} has no yearly gain. Add a column saving, revenue or hours_saved.")
    saving, revenue, hours = (
        table.numbers(name, empty=0) if table.has(name) else [0.0] * len(table) for name in _GAINS
    )
    if any(hours) and hour_price is None:
        raise ConfigError(
            f"{table.name} has hours_saved, but an hour has no price. "
            "Give --price, and a --production table in which output clearly falls with downtime."
        )
    names = table.texts(label) if (label := table.find("option", "name")) else [""] * len(table)
    options = []
    for row, investment in enumerate(_amounts(table, "investment")):
        gain = saving[row] + revenue[row] + hours[row] * (hour_price or 0)
        payback = float(payback_years(investment, gain))
        npv = dict(zip(horizons, net_present_value(investment, gain, rate, horizons).tolist(), strict=True))
        options.append(
            Option(names[row] or str(row + 1), investment, gain, None if math.isnan(payback) else payback, npv)
        )
    return options


def best_options(options: Sequence[Option]) -> dict[int, str | None]:
    """Name the option of highest NPV at each horizon."""
    winners = {years: max(options, key=lambda o: o.npv[years]) for years in (options[0].npv if options else ())}
    return {years: option.option if option.npv[years] > 0 else None for years, option in winners.items()}


def show_appraisal(appraisal: Appraisal) -> None:
    """Print the price of an hour, and the options."""
    if loss := appraisal.output_loss:
        text = (
            f"An hour of downtime loses {cell(loss.per_hour)} of output (95%: {cell(loss.low)} to {cell(loss.high)}; "
            f"R² {loss.r_squared:.2f} over {loss.periods} periods)."
        )
        if loss.low <= 0:
            paragraph(f"{text} That may be no loss at all, so it gives no price. Add periods.")
        elif appraisal.hour_price is None:
            paragraph(f"{text} Give --price to turn that into money.")
        else:
            paragraph(f"{text} That is {cell(appraisal.hour_price)} an hour: use it as downtime_rate.")
    if appraisal.rate is not None:
        header = ("Option", "Investment", "Gain/yr", "Payback years", *(f"NPV {years} y" for years in appraisal.best))
        lines = (
            (o.option, *map(_money, (o.investment, o.yearly_gain)), cell(o.payback_years), *map(_money, o.npv.values()))
            for o in appraisal.options
        )
        section(f"Options at {100 * appraisal.rate:g}%", header, lines)
    for years, name in appraisal.best.items():
        paragraph(f"Best over {years} years: {name}." if name else f"No option pays within {years} years.")


def _money(value: float) -> str:
    return f"{value:,.2f}" if abs(value) < 1e4 else f"{value:,.0f}"


def _amounts(table: Table, name: str) -> list[float]:
    values = table.numbers(name)
    for row, value in enumerate(values):
        if value < 0:
            raise InputError(f"{table.place(row)}: {name} is {value:g}. Write it as a positive number.")
    return values
