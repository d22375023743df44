"""`wearwatch record`."""

import time as clock
from typing import Annotated, Any

import typer

from wearwatch.cli.options import ByOption, ConfigOption, JsonOption
from wearwatch.cli.output import print_json, say, warn
from wearwatch.errors import ConfigError, InputError

_KINDS = ("failure", "overhaul", "replacement", "start", "retire", "meter", "stop", "restored")


def _option(name: str, metavar: str, text: str, *others: str) -> Any:
    return typer.Option(f"--{name}", *others, metavar=metavar, help=text)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(record)


def record(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of {', '.join(_KINDS)}.")],
    asset: Annotated[str, typer.Argument(metavar="ASSET", help="The machine.")],
    component: Annotated[str | None, typer.Argument(metavar="[COMPONENT]", help="The part.")] = None,
    time: Annotated[str | None, _option("time", "TIME", "When it happened. Default: now.", "--at")] = None,
    note: Annotated[str | None, _option("note", "TEXT", "Free text.")] = None,
    event_id: Annotated[str | None, _option("id", "ID", "Its id. A known one corrects that event.")] = None,
    source: Annotated[str | None, _option("source", "NAME", "The system whose id that is.")] = None,
    order: Annotated[str | None, _option("order", "ID", "The work order.")] = None,
    mode: Annotated[str | None, _option("mode", "NAME", "The failure mode.")] = None,
    cause: Annotated[str | None, _option("cause", "NAME", "The cause.")] = None,
    owner: Annotated[str | None, _option("owner", "NAME", "The department that owns the downtime.")] = None,
    severity: Annotated[str | None, _option("severity", "CLASS", "I to IV.")] = None,
    renewed: Annotated[bool, typer.Option("--renewed/--not-renewed", help="Whether a new part was put in.")] = True,
    downtime: Annotated[str | None, _option("downtime-hours", "HOURS", "Such as 1.5, 1:30 or 90min.")] = None,
    labour: Annotated[str | None, _option("labour-hours", "HOURS", "The work that it took.")] = None,
    cost: Annotated[str | None, _option("cost", "AMOUNT", "What it cost.")] = None,
    meter: Annotated[str | None, _option("meter-hours", "HOURS", "The running-hour meter.")] = None,
    reading: Annotated[str | None, _option("meter", "N", "The meter in the asset's meter_unit, such as km.")] = None,
    count: Annotated[str | None, _option("count", "N", "With --since, the failures in a tally.")] = None,
    since: Annotated[str | None, _option("since", "TIME", "The start of the tally's period.")] = None,
    factors: Annotated[str | None, _option("factors", "TEXT", "Conditions, like dust=1,shift=night.")] = None,
    by: ByOption = None,
    config_file: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Enter one event by hand, such as an overhaul."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.ingest.corrections import note_recorded
    from wearwatch.ingest.mapping.finished import finished_fields
    from wearwatch.ingest.sources.posted_events import read_by_hand, unknown_names
    from wearwatch.model.records import Origin
    from wearwatch.store.action_log import Actor
    from wearwatch.store.adding import add_batch
    from wearwatch.store.database import Database
    from wearwatch.support.times import local_time

    if kind.lower() not in _KINDS:
        remedy = "Withdraw an event with `wearwatch void`" if kind == "void" else f"Use one of {', '.join(_KINDS)}"
        raise ConfigError(f'"{kind}" is not a kind that can be recorded. {remedy}.')
    config = load_config(config_file)
    fields = {"time": time, "note": note, "id": event_id, "source": source, "order": order, "severity": severity}
    fields |= {"mode": mode, "cause": cause, "owner": owner, "cost": cost, "count": count, "since": since}
    fields |= {"downtime_hours": downtime, "labour_hours": labour, "meter_hours": meter, "factors": factors}
    fields["meter"] = reading
    try:
        entry, event = read_by_hand(config, kind=kind, asset=asset, component=component, renewed=renewed, **fields)
    except InputError as error:
        raise ConfigError(str(error)) from None
    is_new = not config.database.exists()
    with Database.open(config.database, create=True) as db:
        doubts = unknown_names(db, config, asset, component)
        with db.transaction():
            add_batch(db, Origin("manual"), [entry], [event])
            note_recorded(db, event, Actor(clock.time(), by), config.zone)
    if is_new:
        warn(
            f"There was no database, so a new one was made at {config.database.absolute()}. "
            "If you meant that of a running monitor, delete this one and give --config."
        )
    for doubt in doubts:
        warn(f"{doubt} If it is mistyped, take the event back with `wearwatch void {event.id}`.")
    if as_json:
        print_json(finished_fields(event))
    else:
        part = f"{event.asset}, {event.component}" if event.component else event.asset
        moment = local_time(event.time, config.zone)
        say(f"Recorded {event.kind.word} of {part} at {moment:%Y-%m-%d %H:%M %Z}, with id {event.id}.")
