"""`wearwatch backup`."""

from pathlib import Path
from typing import Annotated

import typer

from wearwatch.cli.options import ConfigOption


def register(app: typer.Typer) -> None:
    app.command()(backup)


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to write.")],
    config: ConfigOption = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite FILE even if it is no earlier backup.")] = False,
) -> None:
    """Write a safe copy of the database, also while the service runs."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.cli.output import say
    from wearwatch.store.backup import back_up
    from wearwatch.store.database import Database

    with Database.open(load_config(config).database) as db:
        back_up(db, file, overwrite=force)
    say(f"Copied {db.path} to {file} ({file.stat().st_size / 1e6:,.1f} MB).")
