"""`wearwatch export`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import ConfigOption
from wearwatch.cli.output import warn


class Format(StrEnum):
    """The formats of an export."""

    CSV = "csv"
    JSONL = "jsonl"


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(export)


def export(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A file to write; .gz packs it. Default: standard output."),
    ] = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="Default: jsonl for a .jsonl or .json file, else csv.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format jsonl.")] = False,
    config_file: ConfigOption = None,
) -> None:
    """Write all events as CSV or JSON Lines, which import back to the same results."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.cli.progress import progress_bar
    from wearwatch.ingest.exporting import export_file, is_json_name, write_events
    from wearwatch.store.database import Database

    config = load_config(config_file)
    to_file = output is not None and str(output) != "-"
    lines = form == Format.JSONL if form else as_json or (output is not None and is_json_name(output))
    with Database.open(config.database) as db:
        if output and to_file:
            with progress_bar("Exporting") as progress:
                count = export_file(db, output, json_lines=lines, progress=progress)
            warn(f"Wrote {count:,} {'event' if count == 1 else 'events'} to {output}.")
        else:
            sys.stdout.flush()
            write_events(db, sys.stdout.buffer, json_lines=lines)
