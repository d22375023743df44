"""`wearwatch rebuild`."""

import typer

from wearwatch.cli.options import ConfigOption, JsonOption
from wearwatch.cli.output import print_json, say, warn


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(rebuild)


def rebuild(config_file: ConfigOption = None, as_json: JsonOption = False) -> None:
    """Map all records again, after a change to the mapping or the time zone."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.cli.progress import progress_bar
    from wearwatch.ingest.mapping.mapper import make_mapper
    from wearwatch.ingest.sources.files.importing import show_counts
    from wearwatch.store import rebuilding
    from wearwatch.store.database import Database
    from wearwatch.store.stored_rejects import count_rejects

    config = load_config(config_file)
    with Database.open(config.database) as db, progress_bar("Rebuilding") as progress:
        before = count_rejects(db)
        counts = rebuilding.rebuild(db, make_mapper(config), progress)
        after = count_rejects(db)
    if after:
        warn(f"Rejected records: {after:,}, and {before:,} before the rebuild; see `wearwatch rejects`.")
    if as_json:
        print_json(counts)
    else:
        say(show_counts(counts))
