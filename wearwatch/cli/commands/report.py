"""`wearwatch report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import AsOfOption, ConfigOption, LogsArgument, SheetOption
from wearwatch.cli.output import say
from wearwatch.errors import ConfigError, WearwatchError


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(report)


def report(
    logs: LogsArgument = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write; - is standard output.")
    ] = Path("report.html"),
    top: Annotated[int, typer.Option(min=0, metavar="N", help="Show the charts of the N most urgent assets.")] = 10,
    asset: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show this asset's charts instead. May be repeated.")
    ] = None,
    config: ConfigOption = None,
    as_of: AsOfOption = None,
    sheet: SheetOption = None,
) -> None:
    """Write the pages' pictures into one HTML file that prints well."""
    from wearwatch.cli.plant import open_plant
    from wearwatch.web.report import render_report

    to_stdout = str(output) == "-"
    if not to_stdout and output.is_file() and output.suffix.lower() not in (".html", ".htm"):
        raise ConfigError(f"{output} exists and is no HTML file, so it is left alone. Name another, like report.html.")
    with open_plant(logs, config, as_of, sheet) as plant:
        page = render_report(plant, top=top, assets=asset or (), whole_logs=bool(logs) and as_of is None).encode()
    if to_stdout:
        sys.stdout.buffer.write(page)
        return
    try:
        output.write_bytes(page)
    except OSError as error:
        raise WearwatchError(f"{output} can't be written: {error.strerror}. Name another file with -o.") from None
    say(f"Wrote {output}.")
