"""Events that come one request at a time: over HTTP, or by hand."""

import difflib
import io
import time
import uuid
from typing import NamedTuple

import msgspec

from wearwatch.config import Config
from wearwatch.errors import InputError
from wearwatch.ingest import limits
from wearwatch.ingest.formats.encodings import as_text
from wearwatch.ingest.formats.jsons import read_message, split_messages
from wearwatch.ingest.mapping.fields import name_reader
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.ingest.mapping.row_ids import RowNames, message_digest
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Event, name_key
from wearwatch.model.records import Counts, Origin, Record, Rejected
from wearwatch.store.adding import add_batch
from wearwatch.store.database import Database
from wearwatch.store.log_reader import read_log
from wearwatch.store.totals import held
from wearwatch.support.decoding import detect_encoding
from wearwatch.support.times import local_time

_SHOWN_REJECTS = 20


class Received(NamedTuple):
    """What became of a request."""

    counts: Counts
    rejects: list[tuple[str, str]]
    """The place and the reason of the first few."""


def import_json(db: Database, body: bytes, config: Config) -> Received:
    """Store one JSON event, an array or JSON Lines in one transaction. Raises InputError if it is none of these."""
    messages = _messages(body)
    names = RowNames().of([message_digest(payload) for _, payload in messages])
    records = [Record(number, payload, name) for (number, payload), name in zip(messages, names, strict=True)]
    origin = Origin("http")
    outcomes = make_mapper(config)(origin, records)
    pairs = zip(records, outcomes, strict=True)
    rejects = [(origin.place(record.position), one.reason) for record, one in pairs if isinstance(one, Rejected)]
    return Received(add_batch(db, origin, records, outcomes) if records else Counts(), rejects[:_SHOWN_REJECTS])


def record_event(db: Database, config: Config, **fields: object) -> Event:
    """Store one event with these fields; its time is now unless given. A bad one raises InputError and is not kept."""
    record, event = read_by_hand(config, **fields)
    add_batch(db, Origin("manual"), [record], [event])
    return event


def read_by_hand(config: Config, **fields: object) -> tuple[Record, Event]:
    """What `record_event` would store."""
    given = {name: value for name, value in fields.items() if value is not None and value != ""}
    if given.get("kind") != "void":
        given.setdefault("time", local_time(round(time.time(), 3), config.zone))
    try:
        record = Record(1, msgspec.json.encode(given), uuid.uuid4().hex)
    except UnicodeError:
        raise InputError("The event was not recorded: its text is not valid Unicode. Check the terminal.") from None
    [outcome] = make_mapper(config)(Origin("manual"), [record])
    if not isinstance(outcome, Event):
        raise InputError(f"The event was not recorded: {outcome.reason.replace(' in column ', ' as ')}.")
    return record, outcome


def unknown_names(db: Database, config: Config, asset: str, component: str | None) -> list[str]:
    """A sentence on an asset or component that is new to a database that has others: it may be mistyped."""
    try:
        asset, component = name_reader("asset", config)(asset) or "", name_reader("component", config)(component)
    except ValueError:
        return []
    log = read_log(db, [name_key(asset)])
    if not len(log) and name_key(asset) not in config.asset_names:
        return [f'"{asset}" is a new asset.'] if held(db).stored else []
    parts = {name_key(log.texts[code]): log.texts[code] for code in set(log.component.tolist()) - {NONE}}
    parts |= config.component_names(asset)
    if component is None or not parts or name_key(component) in parts:
        return []
    near = "".join(f' It has "{name}".' for name in difflib.get_close_matches(component, parts.values(), 1))
    return [f'"{component}" is a new component of {asset}.{near}']


def _messages(body: bytes) -> list[tuple[int, bytes]]:
    if len(body) > limits.REQUEST_BYTES:
        raise InputError(f"The request is larger than the limit of {limits.REQUEST_BYTES // limits.MIB} MiB. Split it.")
    if not body.strip():
        raise InputError("The request is empty. Send one JSON event, an array of them, or JSON Lines.")
    with as_text(io.BytesIO(body), detect_encoding(body)) as text:
        if not any(line.lstrip().startswith(("{", "[")) for line in text.read(limits.MIB).split("\n")[:10]):
            try:
                read_message(body[: limits.MESSAGE_BYTES])
            except ValueError as error:
                raise InputError(f"The request can't be read: {error}.") from None
        text.seek(0)
        messages = []
        for message in split_messages(text, "The request"):
            messages.append(message)
            if len(messages) > limits.REQUEST_EVENTS:
                raise InputError(f"The request has more than the limit of {limits.REQUEST_EVENTS:,} events. Split it.")
        return messages
