"""`wearwatch alerts`, `ack` and `snooze`."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearwatch.cli.options import ByOption, ConfigOption, JsonOption
from wearwatch.errors import ConfigError, InputError

if TYPE_CHECKING:
    from wearwatch.alerts.quieting import Wish
    from wearwatch.config import Config
    from wearwatch.store.alert_episodes import Episode
    from wearwatch.store.database import Database

AlertArgument = Annotated[str, typer.Argument(metavar="ASSET", help="The asset, or the id of one of its alerts.")]
PartArgument = Annotated[
    str | None, typer.Argument(metavar="[COMPONENT]", help="The component, where the asset has several alerts.")
]
NoteOption = Annotated[str | None, typer.Option("--note", metavar="TEXT", help="Why, for whoever looks next.")]

_PAST_ALERTS = 200


def register(app: typer.Typer) -> None:
    app.command()(alerts)
    app.command()(ack)
    app.command()(snooze)


def alerts(
    asset: Annotated[str | None, typer.Argument(metavar="[ASSET]", help="Only this asset's.")] = None,
    resolved: Annotated[bool, typer.Option("--all", help=f"Also the last {_PAST_ALERTS} that have resolved.")] = False,
    config_path: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the open alerts, and then the notices."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.cli.output import print_json, print_table, say
    from wearwatch.model.events import name_key
    from wearwatch.store.alert_episodes import read_open, read_resolved, split_notices
    from wearwatch.store.database import Database
    from wearwatch.store.outbox import read_given_up
    from wearwatch.support.times import instant

    config, now = load_config(config_path), time.time()
    with Database.open(config.database) as db, db.snapshot():
        episodes, notices = split_notices(read_open(db, None if asset is None else [asset]))
        refused = [
            one
            for one in read_given_up(db, now)
            if asset is None or name_key(one.notification.asset) == name_key(asset)
        ]
        if resolved:
            episodes += read_resolved(db, asset, _PAST_ALERTS)
            notices += read_resolved(db, asset, _PAST_ALERTS, notices=True)
    if as_json:
        given_up = [one._asdict() | {"at": instant(one.at)} for one in refused]
        lists = {"alerts": list(map(_described, episodes)), "notices": list(map(_described, notices))}
        print_json({**lists, "given_up": given_up})
        return
    if episodes:
        _print_episodes("Alert", episodes, config, now)
    else:
        say("No alert is open. `wearwatch run` raises them; `wearwatch analyze` shows each asset's state.")
    if notices:
        say("")
        _print_episodes("Notice", notices, config, now)
    if refused:
        lines = [(one.route, _day(one.at, config), one.notification.title, one.reason) for one in refused]
        print_table(("Route", "Given up", "Message", "Why"), lines)


def _print_episodes(heading: str, episodes: list["Episode"], config: "Config", now: float) -> None:
    from wearwatch.cli.output import print_table

    rows = [
        (one.asset, _part(one), one.finding or one.state, _day(one.opened_at, config), _standing(one, config, now))
        for one in episodes
    ]
    print_table(("Asset", "Component", heading, "Opened", "Status"), rows)


def ack(
    asset: AlertArgument,
    component: PartArgument = None,
    note: NoteOption = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back an acknowledgement or a snooze.")] = False,
    by: ByOption = None,
    config_path: ConfigOption = None,
) -> None:
    """Acknowledge an alert: no more reminders, unless it gets worse."""
    from wearwatch.alerts.quieting import Wish

    _act(
        config_path,
        asset,
        component,
        by,
        lambda config: Wish("lift") if undo else Wish("acknowledge", note=note or None),
    )


def snooze(
    asset: AlertArgument,
    until: Annotated[str, typer.Option("--until", metavar="TIME", help="A date (at 08:00), a time, or a length: 2w.")],
    component: PartArgument = None,
    note: NoteOption = None,
    by: ByOption = None,
    config_path: ConfigOption = None,
) -> None:
    """Hold an alert's reminders until a date, and remind then."""
    from wearwatch.alerts.quieting import Wish

    _act(config_path, asset, component, by, lambda config: Wish("snooze", _end_of_snooze(until, config), note or None))


def _act(
    config_path: Path | None, name: str, component: str | None, by: str | None, wish: Callable[["Config"], "Wish"]
) -> None:
    from wearwatch.alerts.quieting import quieten
    from wearwatch.cli.inputs import load_config
    from wearwatch.cli.output import say, warn
    from wearwatch.store.action_log import Actor
    from wearwatch.store.database import Database

    config, now = load_config(config_path), time.time()
    with Database.open(config.database) as db:
        before = _find(db, name, component)
        episode, _ = quieten(db, before.id, wish(config), Actor(now, by), config.zone)
    if before.is_quiet(now) and episode.is_quiet(now) and episode != before:
        warn(f"Until now it was {_standing(before, config, now)}")
    say(f"{episode.asset}, {_part(episode)} ({episode.finding or episode.state}): {_standing(episode, config, now)}")


def _find(db: "Database", name: str, component: str | None) -> "Episode":
    """Find the open alert: an asset's overhaul alert, or with a component first that part's replacement alert.

    A notice is meant where there is no other, or where its finding is given as the component.
    """
    import difflib

    from wearwatch.model.events import name_key
    from wearwatch.store.alert_episodes import read_episode, read_open

    if episode := read_episode(db, name):
        return episode
    found = read_open(db, [name])
    if component is not None:
        found = [one for one in found if name_key(component) in (name_key(one.component or ""), one.finding)]
    found = [one for one in found if one.kind != "notice"] or found
    found = [one for one in found if one.kind == ("replacement" if component else "overhaul")] or found
    if len(found) > 1 and found[0].kind == "notice":
        notices = ", ".join(f"{one.id} ({_part(one)}, {one.finding})" for one in found)
        raise ConfigError(f'"{name}" has several open notices. Add a component or a finding, or give an id: {notices}.')
    if len(found) > 1:
        parts = ", ".join(f'"{one.component or ""}"' for one in found)
        raise ConfigError(f'"{name}" has several open alerts. Add one of their components: {parts}.')
    if not found:
        near = [] if component else difflib.get_close_matches(name, {one.asset for one in read_open(db)}, 1)
        hint = f'Did you mean "{near[0]}"?' if near else "See `wearwatch alerts`."
        raise InputError(f'''"{name}" has no open alert{f' for "{component}"' if component else ""}. {hint}''')
    return found[0]


def _end_of_snooze(text: str, config: "Config") -> float:
    from wearwatch.alerts.quieting import end_of_snooze
    from wearwatch.support.times import Duration, instant

    now = time.time()
    try:
        until = (
            now + Duration.parse(text).seconds if text[-1:].lower() in "smhdwy" else end_of_snooze(text, config.zone)
        )
    except ValueError as error:
        raise ConfigError(f"--until: {error}.") from None
    if until <= now or instant(until) is None:
        raise ConfigError(f'--until: "{text}" is not ahead of us. Give a later date, or a length such as 2w.')
    return until


def _standing(episode: "Episode", config: "Config", now: float) -> str:
    if episode.resolved_at is not None:
        status = f"{episode.resolution} {_day(episode.resolved_at, config)}"
    elif episode.acknowledged_at is not None:
        status = f"acknowledged {_day(episode.acknowledged_at, config)}"
    elif episode.snoozed_until is not None and episode.is_quiet(now):
        status = f"snoozed until {_day(episode.snoozed_until, config)}"
    else:
        status = "open"
    status += f", work order {episode.order}" if episode.order else ""
    return f"{status}: {episode.note}" if episode.note else status


def _part(episode: "Episode") -> str:
    from wearwatch.model.events import show_component

    return show_component(episode.component) if episode.component else "the machine"


def _day(seconds: float, config: "Config") -> str:
    from wearwatch.support.times import local_time

    return f"{local_time(seconds, config.zone):%Y-%m-%d %H:%M}"


def _described(episode: "Episode") -> dict[str, object]:
    from wearwatch.support.times import instant

    names = ("asset", "component", "area", "kind", "state", "summary", "reminders", "resolution", "note")
    times = ("opened_at", "notified_at", "acknowledged_at", "snoozed_until", "resolved_at")
    return {
        "alert_id": episode.id,
        "status": "firing" if episode.resolved_at is None else "resolved",
        **{name: getattr(episode, name) for name in (*names, "advice", "finding", "order")},
        **{name: instant(getattr(episode, name)) for name in times},
    }
