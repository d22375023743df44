"""Which version of an event holds."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.store import add, failure
from wearwatch.model.events import Event, Kind
from wearwatch.model.records import Counts, Origin
from wearwatch.store.database import Database
from wearwatch.store.log_reader import change_number, changed_assets, read_log
from wearwatch.store.stored_events import find_event, iter_events
from wearwatch.store.totals import held, received


def void(id, **fields):
    return Event(0.0, "", id, Kind.VOID, **fields)


def costs(db):
    assert sorted(read_log(db).cost) == sorted(event.cost for event in iter_events(db))
    return [event.cost for event in iter_events(db)]


def test_the_same_rows_again_are_duplicates_and_change_nothing(store):
    rows = [failure("1"), failure("2")]
    assert add(store, *rows) == Counts(read=2, stored=2)
    before = change_number(store)
    assert add(store, *rows) == Counts(read=2, duplicate=2)
    assert change_number(store) == before
    assert store.value("SELECT count(*) FROM records") == 2
    assert held(store) == received(store) == Counts(read=4, stored=2, duplicate=2)


def test_an_old_export_never_undoes_a_correction(store):
    add(store, failure("1", cost=10.0))
    assert add(store, failure("1", cost=20.0)) == Counts(read=1, corrected=1)
    assert add(store, failure("1", cost=10.0)) == Counts(read=1, duplicate=1)
    assert add(store, failure("1", cost=10.0), origin=Origin("http")) == Counts(read=1, duplicate=1)
    assert costs(store) == [20]


def test_versions_within_one_batch_count_as_if_they_came_singly(store):
    counts = add(store, *(failure("1", cost=cost) for cost in (1.0, 2.0, 1.0, 3.0)))
    assert counts == Counts(read=4, stored=1, corrected=2, duplicate=1)
    assert costs(store) == [3]


def test_the_highest_revision_holds_even_with_earlier_content(store):
    add(store, failure("1", cost=1.0, revision=1.0), failure("1", cost=1.0, revision=3.0))
    assert add(store, failure("1", cost=2.0, revision=2.0), failure("1", cost=4.0)) == Counts(read=2, duplicate=2)
    assert costs(store) == [1]
    assert add(store, failure("1", cost=5.0, revision=3.0)) == Counts(read=1, corrected=1)
    assert costs(store) == [5]


def test_equal_content_is_equal_however_it_was_built(store):
    add(store, failure("1", cost=5.0, factors={"dust": 1.0, "shift": "night"}))
    again = failure("1", time=1000, cost=5, factors={"shift": "night", "dust": 1})
    assert add(store, again) == Counts(read=1, duplicate=1)


@pytest.mark.parametrize(
    "pair", [[("a", "1"), ("b", "1")], [("", "007"), ("", "7")], [("a", "b"), ("", "ab")], [("", "x\0y"), ("", "x\0z")]]
)
def test_identities_that_look_alike_stay_apart(store, pair):
    events = [failure(id, source=source) for source, id in pair]
    assert add(store, *events).stored == 2
    assert add(store, *events).duplicate == 2
    assert len(set(read_log(store).key)) == 2
    assert [find_event(store, *identity) for identity in pair] == events


@pytest.mark.parametrize("void_first", [True, False])
def test_a_void_withdraws_every_version_whenever_it_arrives(store, void_first):
    steps = [failure("1", cost=1.0), failure("1", cost=2.0, revision=9.0)]
    steps.insert(0 if void_first else 1, void("1"))
    for step in steps:
        add(store, step)
    assert costs(store) == []
    assert find_event(store, "", "1") is None
    assert held(store).stored == 0
    assert list(iter_events(store, voids=True)) == [void("1")]


def test_a_higher_revision_outlives_a_void_that_has_one(store):
    add(store, failure("1", cost=1.0, revision=1.0))
    assert add(store, void("1", revision=1.0)) == Counts(read=1, corrected=1)
    assert costs(store) == []
    add(store, failure("1", cost=2.0, revision=2.0))
    assert costs(store) == [2]


def test_a_restored_is_an_event_of_its_own_and_goes_with_its_stop(store):
    stop, end = failure("1"), failure("1", 2000.0, kind=Kind.RESTORED)
    assert add(store, end, stop) == Counts(read=2, stored=2)
    assert list(iter_events(store)) == [stop, end]
    assert len(set(read_log(store).key)) == 1
    assert find_event(store, "", "1") == stop
    add(store, void("1"))
    assert list(iter_events(store)) == []


def test_a_change_names_the_assets_that_gained_or_lost_an_event(store):
    add(store, failure("1", asset="Pump 1"), failure("2", asset="fan"), failure("3", asset="belt"))
    before = change_number(store)
    add(store, failure("1", asset="pump 2"))
    assert changed_assets(store, before) == {"pump1", "pump2"}
    before = change_number(store)
    add(store, void("2"))
    assert changed_assets(store, before) == {"fan"}
    assert changed_assets(store, change_number(store)) == set()


@st.composite
def revised_logs(draw):
    """Rows whose revisions settle every conflict, and the same rows shuffled, repeated and cut into batches."""
    keys = draw(st.lists(st.tuples(st.sampled_from("abc"), st.integers(1, 6)), unique=True, min_size=1))
    kinds = st.sampled_from([Kind.FAILURE, Kind.FAILURE, Kind.RESTORED, Kind.VOID])
    rows = [failure(id, 10.0 * n, kind=draw(kinds), revision=float(n)) for id, n in keys]
    mixed = draw(st.permutations(rows + draw(st.lists(st.sampled_from(rows)))))
    cuts = sorted(draw(st.sets(st.integers(0, len(mixed)))) | {0, len(mixed)})
    return rows, [mixed[start:end] for start, end in pairwise(cuts)]


@given(revised_logs())
def test_any_order_split_or_repetition_gives_the_newest_revisions(log):
    rows, batches = log
    outranked = {
        id(row)
        for row in rows
        for other in rows
        if other.id == row.id and other.revision > row.revision and other.kind in (row.kind, Kind.VOID)
    }
    expected = [row for row in rows if row.kind != Kind.VOID and id(row) not in outranked]
    with Database.temporary() as db:
        for batch in batches:
            counts = add(db, *batch)
            assert counts.read == len(batch) == counts.stored + counts.duplicate + counts.corrected
        assert sorted(map(repr, iter_events(db))) == sorted(map(repr, expected))
        assert held(db).stored == len(read_log(db)) == len(expected)
