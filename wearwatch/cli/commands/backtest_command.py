"""`wearwatch backtest`."""

from datetime import datetime, tzinfo
from typing import TYPE_CHECKING, Annotated

import typer

from wearwatch.cli.options import AsOfOption, ConfigOption, JsonOption, LogsArgument, MethodOption, SheetOption
from wearwatch.cli.output import print_json, print_table, say
from wearwatch.errors import ConfigError
from wearwatch.support.times import Duration, show_date, show_hours

if TYPE_CHECKING:
    from wearwatch.assess.backtest import Backtest

_ENDINGS = {"cycle": "overhauled or retired", "evidence": "evidence gone", None: "still open"}


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(backtest)


def backtest(
    logs: LogsArgument = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    method: MethodOption = None,
    step: Annotated[str, typer.Option("--step", metavar="DURATION", help="How often to look.")] = "1d",
    sheet: SheetOption = None,
    json: JsonOption = False,
) -> None:
    """Replay the log: when would the alert have fired, knowing only the past?"""
    from wearwatch.assess.backtest import backtest as replay
    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.progress import progress_bar

    seconds = _seconds(step)
    with open_plant(logs, config, as_of, sheet) as plant, progress_bar("Replaying") as progress:
        chosen = plant.config.with_method(method.value if method else None)
        result = plant.run(lambda history: replay(history, chosen, seconds, progress))
    if json:
        print_json(result)
    else:
        _show(result, plant.config.zone)


def _seconds(step: str) -> float:
    try:
        seconds = Duration.parse(step).seconds
    except ValueError as error:
        raise ConfigError(f"--step: {error}.") from None
    if seconds < 1:
        raise ConfigError("--step must be at least 1s.")
    return seconds


def _show(result: "Backtest", zone: tzinfo) -> None:
    from wearwatch.model.events import show_component

    def day(moment: datetime | None) -> str:
        return show_date(moment, zone) if moment else "-"

    say(f"Method {result.method}, a look every {show_hours(result.step_hours)}, up to {day(result.as_of)}.")
    if result.alerts:
        say(f"Alerts: {len(result.alerts):,}, or {result.alerts_per_year or 0:.3g} a year.\n")
        rows = [
            (a.asset, show_component(a.component), day(a.start), day(a.first_due), day(a.end), _ENDINGS[a.ended_by])
            for a in result.alerts
        ]
        print_table(("Asset", "Component", "Opened", "First due", "Ended", "How"), rows)
    else:
        say("No alert would have fired. A component needs an mtbf_threshold, or costs, to raise one.")
    scored = {level: scores for level, scores in result.forecasts.items() if scores.forecasts}
    if scored:
        say("\nError of the 30-day forecasts (mean Poisson deviance, lower is better):\n")
        header = ("By", "Forecasts", result.method, "Constant rate", "Last 90 days")
        table = [
            (level, f"{s.forecasts:,}", *(f"{d:.3f}" for d in (s.deviance, s.constant_deviance, s.rolling_deviance)))
            for level, s in scored.items()
        ]
        print_table(header, table, right=header[1:])
