"""`wearwatch backtest`."""

from typing import Annotated

import typer

from wearwatch.cli.options import (
    AllOption,
    AsOfOption,
    ConfigOption,
    JsonOption,
    LogsArgument,
    MethodOption,
    ModelsOption,
    SheetOption,
)
from wearwatch.cli.output import print_json
from wearwatch.errors import ConfigError
from wearwatch.support.times import Duration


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
    everything: AllOption = False,
    models: ModelsOption = False,
    json: JsonOption = False,
) -> None:
    """Replay the log: which alerts and notices would have gone out, knowing only the past?"""
    from msgspec.structs import asdict

    from wearwatch.assess.backtest import backtest as replay
    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.progress import progress_bar
    from wearwatch.cli.views.backtest_view import show_backtest
    from wearwatch.cli.views.forecast_view import show_range_check
    from wearwatch.planning.range_check import check_ranges

    seconds = _seconds(step)
    with open_plant(logs, config, as_of, sheet) as plant, progress_bar("Replaying") as progress:
        chosen = plant.config.with_method(method.value if method else None)
        result = plant.run(lambda history: replay(history, chosen, seconds, progress))
        ranges = plant.run(lambda history: check_ranges(history, chosen))
    if json:
        print_json(asdict(result) | {"plant_range": ranges})
    else:
        show_backtest(result, plant.config.zone, models=models, everything=everything)
        show_range_check(ranges)


def _seconds(step: str) -> float:
    try:
        seconds = Duration.parse(step).seconds
    except ValueError as error:
        raise ConfigError(f"--step: {error}.") from None
    if seconds < 1:
        raise ConfigError("--step must be at least 1s.")
    return seconds
