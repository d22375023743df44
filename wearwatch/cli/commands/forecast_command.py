"""`wearwatch forecast`."""

from typing import Annotated

import typer

from wearwatch.cli.options import AllOption, AsOfOption, ConfigOption, JsonOption, LogsArgument, SheetOption
from wearwatch.errors import ConfigError
from wearwatch.support.times import YEAR_HOURS, Duration

_LONGEST_YEARS = 30


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(forecast)


def forecast(
    logs: LogsArgument = None,
    horizon: Annotated[str, typer.Option("--horizon", metavar="DURATION", help="How far to look ahead.")] = "90d",
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    everything: AllOption = False,
    json: JsonOption = False,
) -> None:
    """Forecast failures, downtime and cost, with and without the scheduled work."""
    try:
        ahead = Duration.parse(horizon)
    except ValueError as error:
        raise ConfigError(f"--horizon: {error}.") from None
    if not 1 <= ahead <= _LONGEST_YEARS * YEAR_HOURS:
        raise ConfigError(f'--horizon must be from 1h to {_LONGEST_YEARS}y. A quarter is "90d".')

    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.output import print_json
    from wearwatch.cli.scheduling import schedule_plant
    from wearwatch.cli.views.forecast_view import show_forecast

    with open_plant(logs, config, as_of, sheet) as plant:
        work, schedule = schedule_plant(plant)
        result = work.forecast(schedule, ahead.seconds)
    if json:
        print_json(result)
    else:
        show_forecast(result, plant.config.zone, everything=everything)
