"""A forecast as text: the plant, then its areas, types and assets."""

from datetime import tzinfo

from wearwatch.cli.output import say
from wearwatch.cli.views.cells import UNKNOWN, notes, paragraph, section
from wearwatch.planning.forecast_results import Forecast, Losses, Outcome, Range, RangeCheck
from wearwatch.support.times import show_date, show_hours
from wearwatch.support.words import show_count, show_number, show_rounded

_HEADER = ("Failures", "Hours down", "Cost of failures")


def show_forecast(result: Forecast, zone: tzinfo, *, everything: bool) -> None:
    """Print the forecast."""
    total = result.total
    say(f"The {show_hours(result.horizon_hours)} from {show_date(result.as_of, zone)}, with 80% ranges in brackets.")
    rows = [("With no scheduled work", *_cells(total), UNKNOWN)]
    if total.work_cost != 0 or total.with_work.failures != total.failures:
        price = "unknown" if total.work_cost is None else show_rounded(total.work_cost)
        rows.append(("With the scheduled work", *_cells(total.with_work), price))
    section("The plant", ("", *_HEADER, "Cost of the work"), rows if total.failures else [])
    if total.failures and result.unlisted_failures >= 0.5:
        paragraph(
            f"About {result.unlisted_failures:,.0f} of these are on machines that are new to the log, or little known."
        )
    tables: dict[str, list[tuple[str | None, Outcome]]] = {
        "Area": [(one.area, one) for one in result.areas],
        "Type": [(one.type, one) for one in result.types],
        "Asset": [(one.asset, one) for one in result.assets],
    }
    for name, lines in tables.items():
        if total.failures and any(label for label, _ in lines):
            cells = ((label or "(none)", *_cells(one), _after(one)) for label, one in lines)
            section(f"By {name.lower()}", (name, *_HEADER, "Failures with the work"), cells, everything=everything)
    notes(result.notes)


def show_range_check(check: RangeCheck | None) -> None:
    """Print how the range of the plant's total held from past dates."""
    if check is None:
        say("\nThe log is too short to check the 90-day forecast of the whole plant, which takes 270 days.")
        return
    rows = (
        (name, f"{held} of {check.dates}", show_number(score))
        for name, held, score in (
            ("wearwatch", check.held, check.interval_score),
            ("The last eight quarters", check.quarters_held, check.quarters_interval_score),
        )
    )
    title = f"The 80% range of the plant's failures in 90 days, from {show_count(check.dates, 'past date')}:\n"
    section(title, ("By", "Held", "Score (lower is better)"), rows)


def _cells(losses: Losses) -> list[str]:
    return [_range(one) for one in (losses.failures, losses.downtime_hours, losses.cost)]


def _range(figure: Range | None) -> str:
    return (
        f"{show_rounded(figure.mean)} ({show_rounded(figure.low)} to {show_rounded(figure.high)})"
        if figure
        else UNKNOWN
    )


def _after(outcome: Outcome) -> str:
    before, after = (
        show_rounded(one.mean) if one else UNKNOWN for one in (outcome.failures, outcome.with_work.failures)
    )
    return UNKNOWN if before == after else after
