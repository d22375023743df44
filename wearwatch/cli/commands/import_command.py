"""`wearwatch import`."""

from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import ConfigOption, JsonOption, SheetOption
from wearwatch.cli.output import print_json, say, warn
from wearwatch.errors import ConfigError


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("import")(import_)


def import_(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Logs to store; - is standard input.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="These are the whole log: withdraw every earlier row that they lack.")
    ] = False,
    rolling: Annotated[
        bool, typer.Option("--rolling", help="Update the rows that were edited since the last export. Keep all others.")
    ] = False,
    sheet: SheetOption = None,
    config_file: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Put logs into the database. What it already holds is not stored twice."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.cli.progress import progress_bar
    from wearwatch.cli.reading_logs import open_checked
    from wearwatch.ingest.sources.files.importing import NothingRead, show_counts, store_logs
    from wearwatch.store.database import Database

    if replace and rolling:
        raise ConfigError("Give --rolling for an export of the latest weeks, or --replace for one of the whole log.")
    config = load_config(config_file)
    try:
        with (
            open_checked(logs, config, sheet, kept=True) as checked,
            progress_bar("Importing") as progress,
            Database.open(config.database, create=True) as db,
        ):
            report = store_logs(db, checked, replace=replace, rolling=rolling, progress=progress)
    except NothingRead as error:
        if as_json:
            print_json(error.report.counts)
        raise
    for note in report.notes:
        warn(note)
    if report.withdrawn:
        fate = "Updated by their edited rows" if rolling else "Withdrawn, since the new export lacks them"
        warn(f"{fate}: {report.withdrawn:,} of the earlier events.")
    if as_json:
        print_json(report.counts)
    else:
        say(show_counts(report.counts))
