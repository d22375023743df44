"""`wearwatch plan`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import (
    AllOption,
    AsOfOption,
    AssetOption,
    ConfigOption,
    JsonOption,
    LogsArgument,
    SheetOption,
)
from wearwatch.errors import ConfigError

_SUFFIXES = (".csv", ".xlsx", ".json")


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(plan)


def plan(
    logs: LogsArgument = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    asset: AssetOption = None,
    everything: AllOption = False,
    json: JsonOption = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print the parts as CSV.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .xlsx, .csv or .json file.")
    ] = None,
) -> None:
    """Plan each part's maintenance, with its cost and spares."""
    if json + csv + (output is not None) > 1:
        raise ConfigError("Choose one of --json, --csv and --output.")
    if output and output.suffix.lower() not in _SUFFIXES:
        raise ConfigError(f"--output {output}: end the name with .xlsx, .csv or .json.")
    if output and output.exists() and any(log.exists() and output.samefile(log) for log in logs or ()):
        raise ConfigError(f"--output {output} would overwrite the log. Choose another name.")

    from wearwatch.assess.assessment import assess
    from wearwatch.cli.choice import run_for_asset
    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.output import print_json, warn
    from wearwatch.cli.views.plan_view import show_plan, write_plan
    from wearwatch.planning.plan import make_plan
    from wearwatch.planning.plan_sheets import plan_sheets
    from wearwatch.support.spreadsheets import write_csv

    with open_plant(logs, config, as_of, sheet) as plant:
        result = run_for_asset(
            plant, asset, lambda history, only: make_plan(history, assess(history, plant.config)[0], plant.config, only)
        )
    zone = plant.config.zone
    if json:
        print_json(result)
    elif output:
        write_plan(result, output, zone)
        warn("\n".join((f"Wrote the plan to {output}.", *result.notes)))
    elif csv:
        write_csv(sys.stdout, *plan_sheets(result, zone)["Plan"])
    else:
        show_plan(result, zone, everything=everything)
