"""`wearwatch void`."""

from typing import Annotated

import typer

from wearwatch.cli.options import ConfigOption
from wearwatch.cli.output import say


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(void)


def void(
    event_id: Annotated[
        str, typer.Argument(metavar="ID", help="The event's id, as its asset's page or `export` shows.")
    ],
    source: Annotated[str, typer.Option(metavar="NAME", help="The event's source, if it has one.")] = "",
    config: ConfigOption = None,
) -> None:
    """Withdraw a wrong event for good."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.store.database import Database
    from wearwatch.web.figure_formats import show_time
    from wearwatch.web.voiding import void_event

    settings = load_config(config)
    with Database.open(settings.database) as db:
        event = void_event(db, settings, source, event_id)
    what = ", ".join(filter(None, (event.asset, event.component)))
    say(f"Voided the {event.kind.word} event of {what} on {show_time(event.time, settings.zone)}.".replace("\xa0", " "))
