"""`wearwatch report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import AsOfOption, ConfigOption, JsonOption, LogsArgument, SheetOption
from wearwatch.cli.output import print_json, say
from wearwatch.errors import ConfigError, WearwatchError


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(report)


def report(
    logs: LogsArgument = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: report.html; - is standard output."),
    ] = None,
    top: Annotated[int, typer.Option(min=0, metavar="N", help="Show the charts of the N most urgent assets.")] = 10,
    asset: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show this asset's charts instead. May be repeated.")
    ] = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
    json: JsonOption = False,
) -> None:
    """Write the pages' pictures into one HTML file that prints well."""
    from wearwatch.cli.inputs import open_plant
    from wearwatch.cli.scheduling import quiet_solver
    from wearwatch.web.report import Report, render_report

    to_stdout = str(output) == "-"
    if to_stdout and json:
        raise ConfigError("--json and -o - both need standard output. Give -o a file.")
    file = None if to_stdout or (json and output is None) else output or Path("report.html")
    if file and file.is_file() and file.suffix.lower() not in (".html", ".htm"):
        raise ConfigError(f"{file} exists and is no HTML file, so it is left alone. Name another, like report.html.")
    with open_plant(logs, config, as_of, sheet) as plant, quiet_solver():
        made = Report.of(plant, fixed_as_of=as_of is not None)
    if file:
        _write(file, render_report(made, top=top, assets=asset or ()))
    if json:
        print_json(made.figures)
    elif file:
        say(f"Wrote {file}.")
    else:
        sys.stdout.buffer.write(render_report(made, top=top, assets=asset or ()).encode())


def _write(file: Path, page: str) -> None:
    try:
        file.write_bytes(page.encode())
    except OSError as error:
        raise WearwatchError(f"{file} can't be written: {error.strerror}. Name another file with -o.") from None
