"""`wearwatch void`."""

import time
from typing import Annotated

import typer

from wearwatch.cli.options import ByOption, ConfigOption
from wearwatch.cli.output import say, warn


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(void)


def void(
    event_id: Annotated[
        str, typer.Argument(metavar="ID", help="The event's id, as its asset's page or `export` shows.")
    ],
    source: Annotated[str, typer.Option(metavar="NAME", help="The event's source, if it has one.")] = "",
    restored: Annotated[bool, typer.Option("--restored", help="Only the `restored` that has this id.")] = False,
    by: ByOption = None,
    config: ConfigOption = None,
) -> None:
    """Withdraw a wrong event. `wearwatch undo` brings it back."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.ingest.corrections import describe_event, void_event
    from wearwatch.store.action_log import Actor
    from wearwatch.store.database import Database

    settings, actor = load_config(config), Actor(time.time(), by)
    with Database.open(settings.database) as db:
        event, action = void_event(db, settings, source, event_id, actor, restored_only=restored)
    if action and action.at == actor.at:
        say(f"{action.words}.")
        warn(f"`wearwatch undo {action.number}` brings it back.")
    else:
        say(f"Nothing to do: {describe_event(event, settings.zone)} is void already.")
