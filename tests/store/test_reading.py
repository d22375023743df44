"""Events come back as they went in: as columns, and whole."""

import math
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.store import add, failure
from wearwatch.errors import StoreError
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Event, Kind, name_key
from wearwatch.model.records import Ignored, Origin, Rejected
from wearwatch.store import event_blocks
from wearwatch.store.coverage import read_coverage
from wearwatch.store.database import Database
from wearwatch.store.log_reader import read_log
from wearwatch.store.source_states import save_state
from wearwatch.store.stored_events import iter_events, recent_events, recent_events_by_asset
from wearwatch.store.stored_rejects import count_rejects, list_rejects

TEXTS = ("asset", "component", "order", "mode", "cause", "owner")
NUMBERS = ("kind", "severity", "renewed", "downtime_hours", "labour_hours", "cost", "count", "since", "meter_hours")

names = st.sampled_from(["Pump 1", "pump1", "مضخة", "a'; --", "fan"])
amounts = st.none() | st.floats(-1e12, 1e12)
fields = st.fixed_dictionaries(
    {"asset": names},
    optional={
        **dict.fromkeys(TEXTS[1:], st.none() | names),
        **dict.fromkeys(("downtime_hours", "labour_hours", "cost", "since", "meter_hours"), amounts),
        "kind": st.sampled_from([kind for kind in Kind if kind != Kind.VOID]),
        "severity": st.sampled_from([0.25, 1.0]),
        "renewed": st.booleans(),
        "count": st.integers(0, 10**12),
        "factors": st.dictionaries(names, names | st.floats(0, 1), max_size=2),
    },
)


def rows_of(log):
    for row in np.argsort(log.time):
        codes = [getattr(log, name)[row] for name in TEXTS]
        numbers = [getattr(log, name)[row].item() for name in NUMBERS]
        yield (
            [None if code == NONE else log.texts[code] for code in codes],
            [None if math.isnan(number) else number for number in numbers],
            None if log.factors[row] == NONE else log.factor_sets[log.factors[row]],
        )


def row_of(event):
    return [getattr(event, name) for name in TEXTS], [getattr(event, name) for name in NUMBERS], event.factors or None


@given(st.lists(st.lists(fields, max_size=6), max_size=6), st.sets(names.map(name_key)))
def test_every_field_survives_any_batching_and_any_choice_of_assets(batches, assets):
    events = []
    with Database.temporary() as db:
        for batch in batches:
            new = [Event(time=float(n), id=str(n), **one) for n, one in enumerate(batch, len(events))]
            add(db, *new)
            events += new
        assert list(iter_events(db)) == events
        assert list(rows_of(read_log(db))) == list(map(row_of, events))
        chosen = [event for event in events if name_key(event.asset) in assets]
        log = read_log(db, assets)
        assert list(rows_of(log)) == list(map(row_of, chosen))
        assert set(log.texts) == {getattr(event, name) for event in chosen for name in TEXTS} - {None}


def test_a_trickle_of_events_leaves_few_blocks(monkeypatch):
    monkeypatch.setattr(event_blocks, "FULL_BLOCK", 64)
    with Database.temporary() as db:
        for number in range(300):
            add(db, failure(str(number), float(number)))
        assert db.value("SELECT count(*) FROM blocks") <= 300 // 64 + 6
        assert sorted(read_log(db).time) == list(range(300))


def test_a_column_that_no_event_fills_takes_no_memory(store):
    add(store, *(failure(str(number), float(number)) for number in range(250)))
    add(store, failure("last"))
    log = read_log(store)
    assert len(log) == 251
    assert log.cost.strides == log.order.strides == (0,)


def test_a_damaged_block_gives_an_error_and_no_wrong_number(store):
    add(store, failure("1", 1234.5), failure("2"))
    body = store.value("SELECT body FROM blocks")
    store.execute("UPDATE blocks SET body = ?", (body.replace(np.float64(1234.5).tobytes(), bytes(8)),))
    with pytest.raises(StoreError, match=r"damaged.*wearwatch rebuild"):
        read_log(store)


def test_recent_events_come_newest_first_with_their_filters(store):
    pump = [failure(str(n), float(n), "Pump 1", component="Seal" if n % 2 else None, note=f"n{n}") for n in range(6)]
    overhaul, fan = failure("o", 5.0, "PUMP1", kind=Kind.OVERHAUL), failure("f", 9.0, "fan")
    add(store, overhaul, fan, *pump)
    assert recent_events(store, "pump 1", 2) == [overhaul, pump[5]]
    assert recent_events(store, "pump 1", 2, 2) == [pump[4], pump[3]]
    assert recent_events(store, "nobody", 9) == []
    assert recent_events_by_asset(store, ["pump 1"], 1, until=4) == {"pump1": [pump[4]]}
    recent = recent_events_by_asset(store, ["Pump 1", "fan", "nobody"], 2, kinds=[Kind.FAILURE])
    assert recent == {"pump1": [pump[5], pump[4]], "fan": [fan], "nobody": []}
    assert recent_events_by_asset(store, ["nobody"], 2) == {"nobody": []}


def test_rejects_are_listed_once_with_place_and_reason(store):
    rows = [Rejected("no time"), Ignored("PM05"), Rejected("no time"), Rejected("no asset")]
    for _ in range(2):
        counts = add(store, *rows, origin=Origin("file", "bad\udcff.xlsx", "2024"))
        assert (counts.rejected, counts.ignored) == (3, 1)
    assert [(one.place, one.reason) for one in list_rejects(store, 2)] == [
        ("bad\\udcff.xlsx, sheet 2024, row 5", "no asset"),
        ("bad\\udcff.xlsx, sheet 2024, row 4", "no time"),
    ]
    assert [one.payload for one in list_rejects(store, ignored=True)] == ['{"reason":"PM05"}']
    assert count_rejects(store) == 3


def test_coverage_follows_the_channel_of_the_latest_report(store):
    began = time.time()
    add(store, failure("1", asset="filed"), failure("2", asset="streamed"))
    save_state(store, "kafka", error=None)
    add(store, failure("3", 2000.0, "streamed"), origin=Origin("kafka", "breakdowns", "0"))
    add(store, failure("4", asset="posted"), origin=Origin("http"))
    assert read_coverage(store).by_asset["streamed"] == -math.inf

    save_state(store, "kafka", error=None, complete_until=5000.0)
    save_state(store, "kafka", error="down")
    add(store, failure("older", 500.0, "streamed"), failure("3", 2000.0, "streamed"), failure("5", asset="healthy"))
    add(store, failure("6", 2000.0, "healthy", kind=Kind.METER), origin=Origin("kafka", "breakdowns", "0"))
    add(store, failure("by hand", 3000.0, "streamed"), origin=Origin("manual"))
    add(store, failure("overhaul", 4000.0, "streamed", kind=Kind.OVERHAUL), origin=Origin("http"))
    coverage = read_coverage(store).by_asset
    assert coverage["streamed"] == coverage["healthy"] == 5000
    assert coverage["posted"] == math.inf
    assert began <= coverage["filed"] <= time.time()


@pytest.mark.parametrize("stream", [Origin("kafka", "breakdowns", "0"), Origin("http")])
def test_a_stream_that_carries_on_an_imported_log_covers_its_quiet_assets(store, monkeypatch, stream):
    def quiet_until(now, *events, origin=stream):
        monkeypatch.setattr(time, "time", lambda: now)
        add(store, *events, origin=origin)
        save_state(store, "kafka", error=None, complete_until=now)
        return read_coverage(store).by_asset["quiet"]

    assert quiet_until(2000.0, failure("1", asset="quiet"), failure("2"), origin=Origin("file", "log.csv")) == 2000
    assert quiet_until(3000.0, failure("3", 2900.0, "another plant"), failure("old", 500.0)) == 2000
    assert quiet_until(4000.0, failure("4", 3900.0)) == 4000
    assert quiet_until(5000.0, failure("5", 4900.0, "another plant")) == 5000
    assert quiet_until(6000.0, failure("6", 1500.0, "quiet"), origin=Origin("file", "log.csv")) == 6000
    assert quiet_until(7000.0, failure("7", 6900.0)) == 6000


def test_an_asset_without_events_is_covered_as_far_as_the_sources_are(store):
    assert read_coverage(store).default == math.inf
    add(store, failure("1"), origin=Origin("kafka", "breakdowns", "0"))
    save_state(store, "kafka", error=None, complete_until=5000.0)
    assert read_coverage(store).default == 5000
