"""`wearwatch withdraw`, `undo` and `actions`."""

import math
import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wearwatch.cli.options import ByOption, ConfigOption, JsonOption
from wearwatch.cli.output import print_json, print_table, say
from wearwatch.errors import ConfigError
from wearwatch.support.times import instant, show_moment
from wearwatch.support.words import show_count

if TYPE_CHECKING:
    from wearwatch.config import Config
    from wearwatch.store.withdrawing import Found

_ASSETS_SHOWN = 10
_ACTIONS_SHOWN = 200


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=text)


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(withdraw)
    app.command()(undo)
    app.command()(actions)


def withdraw(
    assets: Annotated[list[str] | None, _option("asset", "NAME", "Of this asset. May be repeated.")] = None,
    like: Annotated[list[str] | None, _option("asset-like", "PATTERN", "Of assets named like 'test-*'.")] = None,
    source: Annotated[str | None, _option("source", "NAME", "With this `source`, or from this file or topic.")] = None,
    start: Annotated[str | None, _option("from", "TIME", "That happened at or after this time.")] = None,
    end: Annotated[str | None, _option("to", "TIME", "That happened before this time.")] = None,
    arrived_start: Annotated[str | None, _option("arrived-from", "TIME", "That arrived at or after this time.")] = None,
    arrived_end: Annotated[str | None, _option("arrived-to", "TIME", "That arrived before this time.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would go, and change nothing.")] = False,
    note: Annotated[str | None, _option("note", "TEXT", "Why, for whoever looks next.")] = None,
    by: ByOption = None,
    config_file: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Take out many wrong events at once: those that meet every option given."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.ingest.corrections import withdraw_events
    from wearwatch.store.action_log import Actor
    from wearwatch.store.database import Database
    from wearwatch.store.withdrawing import Selection, find_events

    config = load_config(config_file)
    happened, arrived = _range("", start, end, config), _range("arrived-", arrived_start, arrived_end, config)
    selection = Selection(tuple(assets or ()), tuple(like or ()), source, happened, arrived)
    if selection == Selection():
        raise ConfigError("Say which events to withdraw, with --asset, --asset-like, --source or a range of time.")
    with Database.open(config.database) as db:
        if dry_run:
            found, action = find_events(db, selection), None
        else:
            found, action = withdraw_events(db, selection, Actor(time.time(), by), note)
    if as_json:
        span = {"first": instant(found.first), "last": instant(found.last)}
        counts = {"events": found.assets.total(), "assets": dict(found.assets.most_common())}
        print_json({"dry_run": dry_run, **counts, **span, "action": action and action.number})
    elif not found.assets:
        say("No event meets all of that, so nothing is withdrawn.")
    else:
        _show(found, "Withdrew" if action else "Would withdraw", config)
        say(f"`wearwatch undo {action.number}` brings them back." if action else "Nothing was changed.")


def undo(
    number: Annotated[int, typer.Argument(metavar="ACTION", help="Its number, as `wearwatch actions` shows.")],
    by: ByOption = None,
    config_file: ConfigOption = None,
) -> None:
    """Bring back the events that a void or a withdrawal took out."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.ingest.corrections import undo_action
    from wearwatch.store.action_log import Actor
    from wearwatch.store.database import Database

    with Database.open(load_config(config_file).database) as db:
        say(f"{undo_action(db, number, Actor(time.time(), by)).words}.")


def actions(
    asset: Annotated[str | None, typer.Argument(metavar="[ASSET]", help="Only those on this asset.")] = None,
    config_file: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """List who acknowledged, snoozed, recorded, voided or withdrew what."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.store.action_log import read_actions
    from wearwatch.store.database import Database

    config = load_config(config_file)
    with Database.open(config.database) as db:
        found = read_actions(db, asset, _ACTIONS_SHOWN)
    if as_json:
        names = ("number", "verb", "words", "who", "note", "can_be_undone")
        print_json({"actions": [{"at": instant(one.at), **{n: getattr(one, n) for n in names}} for one in found]})
    elif found:
        rows = [
            (str(one.number), show_moment(one.at, config.zone), one.who or "", one.words, one.note or "")
            for one in found
        ]
        print_table(("Action", "When", "Who", "What", "Note"), rows, right=("Action",))
    else:
        say("Nobody has done anything by hand yet.")


def _range(prefix: str, start: str | None, end: str | None, config: "Config") -> tuple[float, float]:
    from wearwatch.cli.inputs import parse_time

    low, high = parse_time(f"--{prefix}from", start, config), parse_time(f"--{prefix}to", end, config)
    if low is not None and high is not None and low >= high:
        raise ConfigError(
            f"--{prefix}to must be after --{prefix}from. For one whole day, give the next day as its end."
        )
    return -math.inf if low is None else low, math.inf if high is None else high


def _show(found: "Found", verb: str, config: "Config") -> None:
    span = f"from {show_moment(found.first, config.zone)} to {show_moment(found.last, config.zone)}"
    say(f"{verb} {show_count(found.assets.total(), 'event')} of {show_count(len(found.assets), 'asset')}, {span}.")
    rows = [(name, f"{count:,}") for name, count in found.assets.most_common(_ASSETS_SHOWN)]
    print_table(("Asset", "Events"), rows, right=("Events",))
