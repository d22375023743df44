"""`wearwatch schedule`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import AllOption, AsOfOption, ConfigOption, JsonOption, LogsArgument, SheetOption
from wearwatch.errors import ConfigError


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(schedule)


def schedule(
    logs: LogsArgument = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    everything: AllOption = False,
    json: JsonOption = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print the jobs as CSV.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .xlsx, .csv, .ics or .json file.")
    ] = None,
) -> None:
    """Put overhauls and replacements into weeks, within the crew, the shutdowns and the budget."""
    if json + csv + (output is not None) > 1:
        raise ConfigError("Choose one of --json, --csv and --output.")
    if output and output.suffix.lower() not in (".xlsx", ".csv", ".ics", ".json"):
        raise ConfigError(f"--output {output}: end the name with .xlsx, .csv, .ics or .json.")
    if output and output.exists() and any(log.exists() and output.samefile(log) for log in logs or ()):
        raise ConfigError(f"--output {output} would overwrite the log. Choose another name.")

    import msgspec

    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.output import print_json, warn
    from wearwatch.cli.scheduling import schedule_plant
    from wearwatch.cli.views.schedule_view import show_schedule
    from wearwatch.planning.schedule_files import schedule_file, schedule_sheets
    from wearwatch.support.spreadsheets import write_csv

    with open_plant(logs, config, as_of, sheet) as plant:
        result = schedule_plant(plant)[1]
    if json:
        print_json(result)
    elif output:
        suffix = output.suffix.lower()
        output.write_bytes(
            msgspec.json.encode(result) if suffix == ".json" else schedule_file(result, plant.config, suffix)
        )
        warn("\n".join((f"Wrote the schedule to {output}.", *result.notes)))
    elif csv:
        write_csv(sys.stdout, *schedule_sheets(result, plant.config.zone)["Jobs"])
    else:
        show_schedule(result, plant.config.zone, everything=everything)
