"""`wearwatch rejects`."""

from typing import Annotated

import typer

from wearwatch.cli.options import ConfigOption, JsonOption
from wearwatch.cli.output import print_json, say, warn

_SHOWN = 100
_SHOWN_CHARACTERS = 300


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(rejects)


def rejects(
    ignored: Annotated[bool, typer.Option("--ignored", help="List the ignored records instead.")] = False,
    limit: Annotated[
        int | None, typer.Option("--limit", min=1, metavar="N", help=f"Default: the newest {_SHOWN}; all with --json.")
    ] = None,
    config_file: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the rows and messages that could not be read, each with its place and reason."""
    from wearwatch.cli.inputs import load_config
    from wearwatch.ingest.mapping.unmapped import named_cells
    from wearwatch.store.database import Database
    from wearwatch.store.stored_rejects import count_rejects, list_rejects
    from wearwatch.support.times import instant

    with Database.open(load_config(config_file).database) as db, db.snapshot():
        total = count_rejects(db, ignored=ignored)
        found = list_rejects(db, limit or (None if as_json else _SHOWN), ignored=ignored)[::-1]
    if as_json:
        rows = [
            {"place": r.place, "reason": r.reason, "record": r.payload, "received": instant(r.received)} for r in found
        ]
        print_json({"total": total, "rejects": rows})
        return
    for reject in found:
        cells = named_cells(reject.origin, reject.payload)
        whole = ", ".join(f"{name}: {cell}" for name, cell in cells.items()) if cells else reject.payload
        record = " ".join(whole[: _SHOWN_CHARACTERS + 1].split())
        say(f"{reject.place}: {reject.reason}.\n  {record}{'…' if len(whole) > _SHOWN_CHARACTERS else ''}")
    if not found:
        say(f"No record was {'ignored' if ignored else 'rejected'}.")
    elif len(found) < total:
        warn(f"These are the newest {len(found):,} of {total:,}; --limit shows more.")
    if found and not ignored:
        warn("Correct the config and run `wearwatch rebuild`, or correct the rows and send them again.")
