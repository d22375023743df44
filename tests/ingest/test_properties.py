import contextlib
import io
import json
import random
from datetime import UTC

import msgspec
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.ingest.test_formats import SAVED_AGAIN
from tests.ingest.test_guess import MAXIMO, SAP_NOTIFICATIONS
from wearwatch.config import parse_config
from wearwatch.config.mapping import FIELDS, InputMapping
from wearwatch.errors import InputError
from wearwatch.ingest.exporting import write_events
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.ingest.mapping.plain_events import plain_event
from wearwatch.ingest.mapping.row_mapper import RowMapper
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.model.events import Event
from wearwatch.model.records import Ignored, Origin, Record, Rejected
from wearwatch.store.database import Database
from wearwatch.store.stored_events import iter_events

TEXTS = st.text(max_size=12) | st.text("=+-@'\" ,;\t\n\r#0.1N/A", max_size=6)
HOURS = st.floats(0, 1e6) | st.integers(0, 100)
PLAIN = st.fixed_dictionaries(
    {
        "time": st.integers(10**9, 2 * 10**9)
        | st.floats(1e9, 2e9)
        | st.datetimes().map(lambda moment: moment.isoformat()),
        "asset": st.just("a") | TEXTS,
    },
    optional={
        "kind": st.sampled_from(["failure", "overhaul", "restored", "meter", "void", "ignore"]),
        **dict.fromkeys(("id", "source", "component", "order", "mode", "cause", "owner", "note"), TEXTS),
        **dict.fromkeys(("downtime_hours", "labour_hours", "meter_hours", "revision"), HOURS),
        "cost": st.floats(-1e9, 1e9),
        "severity": st.sampled_from(["I", "negligible", "0.2", ""]),
        "renewed": st.booleans(),
    },
)
EVENTS = st.builds(
    dict.__or__,
    PLAIN,
    st.just({})
    | st.fixed_dictionaries({"since": st.just(9e8), "count": st.integers(0, 9)})
    | st.fixed_dictionaries({"factors": st.dictionaries(TEXTS, TEXTS | HOURS, max_size=2)}),
)
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXTS | st.text("0123456789-:./ TZ+e,h", max_size=25),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXTS, inner, max_size=2),
    max_leaves=3,
)
BUSY_CONFIG = """
timezone = "America/New_York"
aliases.asset = { a = ["b"] }
rules = [{ when = { cost = { above = 1 }, note = { matches = "x" }, mode = 1 }, component = "c" }]
[columns]
time = { first = [["time", "end"], "since"] }
asset = ["source", "asset"]
cost = ["cost", "labour_hours"]
count = { column = "count", per = "month" }
"""


def plant(seed):
    """Events with ids, of which none corrects another."""
    chance = random.Random(seed)
    kinds = ["failure"] * 8 + ["overhaul", "replacement", "stop", "restored"]
    rows = [
        {
            "id": str(number),
            "time": 1_700_000_000 + 86_400 * chance.randrange(60),
            "asset": chance.choice(["press 1", "Press 1", "crane"]),
            "component": chance.choice(["seal", "SEAL", "hook", None]),
            "kind": chance.choice(kinds),
            "order": chance.choice([None, None, "W1", "W2"]),
            "downtime_hours": chance.choice([None, 2, 30]),
        }
        for number in range(80)
    ]
    return rows + [{"kind": "void", "id": str(number)} for number in range(3)]


@pytest.mark.parametrize("seed", range(3))
def test_any_order_split_and_repetition_gives_the_same_results(cli, tmp_path, seed):
    def analysis(*parts):
        for number, part in enumerate(parts):
            (tmp_path / f"{number}.json").write_text(json.dumps(part))
        result = cli("analyze", *(f"{number}.json" for number in range(len(parts))), "--json").json
        return result["as_of"], result["assets"], result["components"]

    (tmp_path / "wearwatch.toml").write_text('[defaults]\nmtbf_threshold = "3d"')
    rows, chance = plant(seed), random.Random(seed)
    mixed = chance.sample(rows * 2, 2 * len(rows))
    assert analysis(mixed[:20], mixed[20:90], mixed[90:]) == analysis(rows)
    nameless = [{key: value for key, value in row.items() if key != "id"} for row in rows[:80]]
    assert analysis(chance.sample(nameless, 80)) == analysis(nameless)


@given(st.lists(EVENTS, min_size=1, max_size=6), st.booleans())
def test_export_and_import_round_trip(imported, rows, json_lines):
    exported = io.BytesIO()
    with Database.temporary() as db:
        import_json(db, json.dumps([{"time": 2e9, "asset": "kept"}, *rows]).encode(), parse_config(""))
        before = list(iter_events(db))
        write_events(db, exported, json_lines=json_lines)
    assert imported(exported.getvalue(), 'timezone = "Asia/Tokyo"').events == before


@settings(max_examples=300)
@given(PLAIN)
def test_the_shortcut_gives_what_the_full_mapping_gives(message):
    quick = plain_event(Record(0, msgspec.json.encode(message), "x"), UTC)
    assert quick is None or quick == RowMapper(InputMapping(), list(message), {}, UTC).map(list(message.values()), "x")


def test_the_shortcut_takes_a_plain_message():
    assert plain_event(Record(0, b'{"time": "2024-01-15T06:00:00Z", "asset": "a", "cost": 3}', "x"), UTC).cost == 3


@settings(max_examples=200)
@given(st.dictionaries(st.sampled_from([*FIELDS, "wearwatch"]), ANY_JSON, max_size=3) | st.binary(max_size=40))
@example({"cost": 10**400, "time": 10**400})
@example({"end": "9999-12-30", "time": "1900-01-03"})
def test_no_message_makes_the_mapping_raise(change):
    sound = {"time": "2024-01-15", "asset": "a", "source": "s"}
    payload = change if isinstance(change, bytes) else json.dumps(sound | change).encode()
    for config in ("", BUSY_CONFIG):
        [outcome] = make_mapper(parse_config(config))(Origin("kafka", "t"), [Record(0, payload, "x")])
        assert isinstance(outcome, Event | Ignored | Rejected)
        assert msgspec.json.decode(msgspec.json.encode(outcome), type=type(outcome)) == outcome


def damaged(data, chance):
    data = bytearray(data.encode() if isinstance(data, str) else data)
    for _ in range(chance.randint(1, 5)):
        at = chance.randrange(len(data) + 1)
        junk = chance.choice(
            [chance.randbytes(3), bytes([chance.choice(b'",;\n\r\0{}[]<>\\9.')]), b"", data[at // 2 : at]]
        )
        data[at : at + chance.choice([0, 1, 8])] = junk
    return bytes(data)


@pytest.mark.parametrize("way", [*SAVED_AGAIN, "SAP", "Maximo"])
def test_no_damage_makes_a_reader_crash(imported, way):
    sound = {"SAP": SAP_NOTIFICATIONS, "Maximo": MAXIMO}.get(way) or SAVED_AGAIN[way]()
    chance = random.Random(way)
    for _ in range(2 if way.startswith(("xlsx", "ods")) else 8):
        with contextlib.suppress(InputError):
            counts = imported(damaged(sound, chance)).counts
            assert counts.read == sum(msgspec.structs.astuple(counts)[1:]) > counts.rejected
