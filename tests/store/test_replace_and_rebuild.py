"""A new export takes the place of an old one, and events are derived again from records."""

import msgspec
import pytest

from tests.support.store import add, failure
from wearwatch.model.events import Event, Kind
from wearwatch.model.records import Counts, Origin, Record, Rejected
from wearwatch.store import rebuilding
from wearwatch.store.adding import add_batch
from wearwatch.store.database import Database
from wearwatch.store.log_reader import change_number, changed_assets, read_log
from wearwatch.store.rebuilding import rebuild
from wearwatch.store.replace_import import Replacement
from wearwatch.store.stored_events import iter_events
from wearwatch.store.stored_rejects import count_rejects

A, B, C = failure("a", 1.0), failure("b", 2.0, "fan"), failure("c", 3.0)
EDITED = failure("a", 1.0, cost=5.0)


def replace(db, *rows, name="log.csv"):
    replacement = Replacement()
    add(db, *rows, origin=Origin("file", name), replacement=replacement)
    return replacement.finish(db)


def as_written(origin, records):
    return [msgspec.json.decode(record.payload, type=Event) for record in records]


def test_rows_that_the_new_export_lacks_are_withdrawn_but_kept(store):
    add(store, A, B, C, Rejected("no time"))
    before = change_number(store)
    assert replace(store, EDITED, C) == 1
    assert list(iter_events(store)) == [EDITED, C]
    assert "fan" in changed_assets(store, before)
    assert count_rejects(store) == 0
    assert store.value("SELECT count(*) FROM records") == 5


@pytest.mark.parametrize("link", [A, EDITED])
def test_an_export_under_a_new_name_replaces_the_one_it_overlaps(store, link):
    add(store, A, B, C, origin=Origin("file", "week-1.csv"))
    assert replace(store, link, B, name="week-2.csv") == 1
    assert list(iter_events(store)) == [link, B]


def test_a_chain_of_weekly_exports_is_one_log(store):
    add(store, A, origin=Origin("file", "week-1.csv"))
    add(store, A, B, origin=Origin("file", "week-2.csv"))
    assert replace(store, A, C, name="week-3.csv") == 1
    assert list(iter_events(store)) == [A, C]


def test_an_archive_that_the_export_only_touches_keeps_its_other_days(store):
    days = [failure(str(day), float(day)) for day in range(12)]
    add(store, *days[:9], origin=Origin("file", "2023.csv"))
    assert replace(store, days[6], *days[8:], name="2024.csv") == 1
    assert list(iter_events(store)) == days[:7] + days[8:]


def test_other_logs_and_channels_are_left_alone(store):
    add(store, A)
    add(store, B, origin=Origin("file", "line-2.csv"))
    add(store, C, EDITED, origin=Origin("http"))
    assert replace(store, A) == 0
    assert list(iter_events(store)) == [EDITED, B, C]


def test_only_a_replacing_export_brings_old_rows_back(store):
    add(store, A, B)
    replace(store, EDITED)
    assert add(store, A, B) == Counts(read=2, duplicate=2)
    assert add_batch(store, Origin("file", "old.xlsx"), [Record(2, b"B", "other cells")], [B]).duplicate == 1
    assert list(iter_events(store)) == [EDITED]
    assert replace(store, A, B) == 0
    assert list(iter_events(store)) == [A, B]


def test_an_unfinished_replacement_withdraws_nothing(store):
    add(store, A, B)
    add(store, A, replacement=Replacement())
    assert list(iter_events(store)) == [A, B]


def test_a_reject_that_now_maps_is_stored_and_cleared(store):
    row = [Record(2, b"row", "cells-1")]
    add_batch(store, Origin("file", "log.csv"), row, [Rejected("unknown code")])
    assert add_batch(store, Origin("file", "log.csv"), row, [A]).stored == 1
    assert count_rejects(store) == 0


def test_a_rebuild_with_the_same_mapping_changes_nothing(store, monkeypatch):
    monkeypatch.setattr(rebuilding, "_CHUNK", 2)
    add(store, A, B, C, failure("d", 4.0))
    replace(store, EDITED, C, failure("d", 4.0))
    add(store, Event(0.0, "", "c", Kind.VOID), origin=Origin("manual"))
    events, records = list(iter_events(store)), store.execute("SELECT * FROM records").fetchall()
    progress = []
    rebuild(store, as_written, lambda *told: progress.append(told))
    assert list(iter_events(store)) == events == [EDITED, failure("d", 4.0)]
    assert store.execute("SELECT * FROM records").fetchall() == records
    assert progress == [(2, 6), (4, 6), (6, 6)]


def test_a_rebuild_recovers_rows_that_a_wrong_mapping_merged_or_rejected(store):
    origin = Origin("kafka", "breakdowns", "3", "layout")
    records = [Record(n, msgspec.json.encode(one), f"t-{n}", b"key") for n, one in enumerate([A, B, C])]
    assert add_batch(store, origin, records, [A, A, Rejected("no time")]) == Counts(3, 1, duplicate=1, rejected=1)
    before = change_number(store)

    def mended(given_origin, given_records):
        assert (given_origin, list(given_records)) == (origin, records)
        return as_written(origin, records)

    assert rebuild(store, mended) == Counts(read=3, stored=3)
    assert list(iter_events(store)) == [A, B, C]
    assert changed_assets(store, before) == {"pump", "fan"}
    assert count_rejects(store) == 0


def test_a_rebuild_that_breaks_off_leaves_all_as_it_was(store):
    add(store, A, B)

    def interrupted(origin, records):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rebuild(store, interrupted)
    assert list(iter_events(store)) == [A, B]


def test_a_rebuild_mends_a_damaged_block(store):
    add(store, A, B)
    store.execute("UPDATE blocks SET body = x'00'")
    rebuild(store, as_written)
    assert sorted(read_log(store).time) == [1, 2]


def test_others_write_while_a_rebuild_maps_and_lose_nothing(store, monkeypatch):
    monkeypatch.setattr(rebuilding, "_CHUNK", 2)
    add(store, A, B, C)
    late = [failure("late", 9.0), Event(0.0, "", "a", Kind.VOID)]
    with Database.open(store.path) as other:
        other.execute("PRAGMA busy_timeout = 0")
        rebuild(store, as_written, lambda *_: late and add(other, late.pop(), origin=Origin("http")))
    assert list(iter_events(store)) == [B, C, failure("late", 9.0)]


def test_a_rebuild_starts_again_where_old_records_change_meanwhile(store):
    add(store, A, B, C)
    exports = [(B,), (B, C)]
    with Database.open(store.path) as other:
        rebuild(store, as_written, lambda *_: exports and replace(other, *exports.pop()))
    assert list(iter_events(store)) == [B]
