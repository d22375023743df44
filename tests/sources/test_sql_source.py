"""A query on PostgreSQL and on SQLite, with pages and an overlap that are small beside its rows."""

import logging
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from wearwatch.config import read_config
from wearwatch.ingest.sources.sql import paged_query, row_sync
from wearwatch.store.coverage import read_coverage

TABLE = "CREATE TABLE orders (wonum text, at timestamp, machine text, note text, status text, changed integer)"
COLUMNS = '[sources.columns]\ntime = "at"\nasset = "machine"\n'
WITH_IDS = COLUMNS + 'id = "wonum"\n'
CANCELLED = '[[sources.rules]]\nwhen = { status = "CAN" }\nkind = "ignore"\n'


class Cmms:
    def __init__(self, feed, connection, url):
        self.feed, self.run, self.url = feed, connection.execute, url
        self.run(TABLE)
        self.configure()

    def configure(self, mapping=WITH_IDS, query="SELECT * FROM orders", cursor="changed"):
        self.feed.configure(
            f'sql = "{self.url}"\nquery = """{query}"""\ncursor = "{cursor}"\nevery = "0.2s"\n{mapping}'
        )

    def add(self, numbers, changed=None):
        rows = (
            f"('W{n}', '2025-01-01 {n // 60:02}:{n % 60:02}:00', 'pump', '{n}', 'NEW', {changed or n + 1})"
            for n in numbers
        )
        self.run(f"INSERT INTO orders VALUES {', '.join(rows)}")

    def edit(self, number, change):
        self.run(
            f"UPDATE orders SET {change}, changed = (SELECT max(changed) + 1 FROM orders) WHERE wonum = 'W{number}'"
        )


def notes(*numbers):
    return sorted(map(str, numbers))


@pytest.fixture(autouse=True)
def small_pages(monkeypatch):
    monkeypatch.setattr(paged_query, "PAGE_ROWS", 7)
    monkeypatch.setattr(row_sync, "OVERLAP_ROWS", 5)
    monkeypatch.setattr(row_sync, "_REST_AFTER_FULL_READ", 0)


@pytest.fixture
def on_sqlite(feed):
    with closing(sqlite3.connect(feed.folder / "orders #1.db", isolation_level=None, timeout=60)) as connection:
        yield Cmms(feed, connection, "sqlite:///orders #1.db")


@pytest.fixture
def on_postgres(feed, postgres):
    name = postgres.create_database()
    with postgres.connect(name) as connection:
        cmms = Cmms(feed, connection, postgres.url(name))
        cmms.database = name
        yield cmms


@pytest.fixture(params=["on_sqlite", "on_postgres"])
def cmms(request):
    return request.getfixturevalue(request.param)


def test_rows_that_share_a_cursor_or_have_none_are_each_read_once(cmms, feed):
    cmms.add(range(5))
    cmms.add(range(5, 9), changed=50)
    cmms.add(range(9, 30), changed=60)
    cmms.add(range(30, 40), changed="NULL")
    with feed.running():
        feed.catch_up()
        cmms.add([40, 41], changed=60)
        cmms.add([42], changed="NULL")
        feed.catch_up()
    with feed.running():
        feed.catch_up()
    assert feed.notes == notes(*range(43))
    assert feed.counts.read == 43


def test_a_row_far_behind_the_position_is_found_by_the_count(cmms, feed):
    cmms.add(range(1, 40))
    with feed.running():
        feed.catch_up()
        cmms.add([0])
        feed.catch_up()
    assert feed.notes == notes(*range(40))


def test_a_transaction_that_commits_late_loses_no_row_and_no_edit(on_postgres, postgres, feed):
    on_postgres.add(range(20))
    with feed.running(), postgres.connect(on_postgres.database, autocommit=False) as slow:
        slow.execute("UPDATE orders SET note = 'late', changed = 21 WHERE wonum = 'W0'")
        on_postgres.add([30, 31])
        feed.catch_up()
        slow.commit()
        feed.catch_up()
    assert feed.notes == notes(*range(1, 20), 30, 31, "late")


@pytest.mark.parametrize("mapping", [WITH_IDS, COLUMNS], ids=["ids", "no ids"])
def test_an_edit_is_a_correction_and_needs_no_full_read(cmms, feed, mapping, monkeypatch):
    cmms.configure(mapping + CANCELLED)
    cmms.add(range(30))
    others = range(1, 30)
    with feed.running():
        feed.catch_up()
        monkeypatch.delattr(row_sync._Poll, "read_whole")
        for change, expected in (
            ("note = 'edited'", ["edited"]),
            ("note = '0'", [0]),
            ("status = 'CAN', machine = 'fan'", []),
            ("status = 'NEW', machine = 'pump'", [0]),
        ):
            cmms.edit(0, change)
            feed.catch_up()
            assert feed.notes == notes(*others, *expected)
    feed.assert_rebuilds_the_same()


def test_an_edit_that_leaves_the_cursor_is_found_by_the_daily_read(cmms, feed, monkeypatch):
    cmms.add(range(30))
    monkeypatch.setattr(row_sync, "FULL_READ_SECONDS", 0)
    with feed.running():
        for note in ("first", "second", "first"):
            cmms.run(f"UPDATE orders SET note = '{note}' WHERE wonum = 'W0'")
            feed.catch_up()
            assert feed.notes == notes(*range(1, 30), note)


def test_lines_that_share_an_order_all_stay(cmms, feed):
    cmms.configure(COLUMNS + 'order = "wonum"\n')
    cmms.add(range(20))
    with feed.running():
        feed.catch_up()
        cmms.add([0, 0], changed=99)
        feed.catch_up()
    assert feed.notes == notes(0, 0, *range(20))


@pytest.mark.parametrize(
    ("rule", "deleted", "left"),
    [
        ("auto", "changed = 31", {*range(60)} - {30}),
        ("auto", "changed <= 10", range(60)),
        ("auto", "changed > 3", range(60)),
        ("auto", "changed > 0", range(60)),
        ("withdraw", "changed <= 10", range(10, 60)),
        ("keep", "changed = 31", range(60)),
    ],
)
def test_a_deleted_row_is_withdrawn_and_archived_rows_stay(cmms, feed, rule, deleted, left):
    cmms.configure(f'deleted = "{rule}"\n{WITH_IDS}')
    cmms.add(range(60))
    with feed.running():
        feed.catch_up()
        cmms.run("CREATE TABLE spare AS SELECT * FROM orders WHERE " + deleted)
        cmms.run("DELETE FROM orders WHERE " + deleted)
        feed.catch_up()
        assert feed.notes == notes(*left)
        cmms.run("INSERT INTO orders SELECT * FROM spare")
        feed.catch_up()
    assert feed.notes == notes(*range(60))


@pytest.mark.parametrize("mapping", [WITH_IDS, COLUMNS], ids=["ids", "no ids"])
def test_a_new_column_or_a_new_mapping_doubles_nothing(cmms, feed, mapping):
    cmms.configure(mapping)
    cmms.add(range(20))
    with feed.running():
        feed.catch_up()
        cmms.run("ALTER TABLE orders ADD COLUMN cost integer DEFAULT 5")
        feed.catch_up()
        cmms.configure(mapping + 'order = "changed"\n')
        feed.catch_up()
        feed.catch_up()
    assert feed.notes == notes(*range(20))
    assert {event.cost for event in feed.events} == {5}


def test_a_bad_row_is_one_reject_until_it_is_mended(cmms, feed):
    cmms.add(range(10))
    cmms.edit(3, "at = 'infinity'")
    with feed.running():
        feed.catch_up()
        feed.catch_up()
        (reject,) = feed.rejects
        assert reject.place.startswith("source feed, read at 20")
        assert "infinity" in reject.reason
        assert (feed.counts.stored, feed.counts.rejected, feed.problems) == (9, 1, [])
        cmms.edit(3, "at = '2025-01-02'")
        feed.catch_up()
    assert (feed.notes, feed.rejects) == (notes(*range(10)), [])


def test_the_types_of_postgresql_and_any_sql_are_read(on_postgres, feed):
    query = """SELECT wonum, at AT TIME ZONE 'Europe/Berlin' AS "At", machine, 'up 10:30 5%' AS note,
        CASE changed WHEN 2 THEN 'NaN' ELSE 12.50 END::numeric AS cost, interval '90 min' AS downtime_hours,
        at + interval '1.000123 s' AS "Changed On", md5(wonum)::uuid AS u, wonum::bytea AS b, ARRAY[1] AS a
        FROM orders -- all of them"""
    on_postgres.configure(query=query, cursor="changed on")
    on_postgres.add(range(20))
    with feed.running():
        feed.catch_up()
        on_postgres.add([20])
        feed.catch_up()
    first, second, *others = feed.events
    assert (first.time, first.cost, first.downtime_hours, first.note) == (1735686000, 12.5, 1.5, "up 10:30 5%")
    assert (second.cost, len(others), feed.counts.read) == (None, 19, 21)


def test_a_query_can_change_nothing(on_postgres, feed):
    on_postgres.add([1])
    on_postgres.run("CREATE SEQUENCE counter")
    on_postgres.configure(query="SELECT *, nextval('counter') FROM orders")
    assert "read-only transaction" in feed.check().detail


def test_a_dead_source_is_no_health_and_comes_back(cmms, feed):
    cmms.add(range(3))
    with feed.running():
        feed.catch_up()
        cmms.run("ALTER TABLE orders RENAME TO gone")
        (problem,) = feed.wait_for("a problem", lambda: feed.problems)
        assert problem.blocking
        assert "orders" in problem.text
        assert read_coverage(feed.db).by_asset["pump"] == feed.state.complete_until < feed.state.checked
        cmms.run("ALTER TABLE gone RENAME TO orders")
        feed.catch_up()
    assert (feed.problems, feed.notes) == ([], notes(0, 1, 2))


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({}, "the query gives 3 rows"),
        ({"cursor": "edited"}, 'no column "edited" for `cursor`. It has wonum, at,'),
        ({"mapping": ""}, "No column of the query is mapped to `time`"),
        ({"mapping": COLUMNS + 'kind = "status"'}, "3 would be rejected"),
        ({"query": "SELEKT 1"}, "syntax error"),
    ],
)
def test_check_names_the_cause(cmms, feed, settings, says):
    cmms.add(range(3))
    cmms.configure(**settings)
    finding = feed.check()
    assert (finding.ok, says in finding.detail) == (not settings, True), finding


def test_a_wrong_password_is_named_and_shown_nowhere(on_postgres, postgres, feed, caplog):
    caplog.set_level(logging.DEBUG)
    on_postgres.url = on_postgres.url.replace(postgres.password, "hunter@2")
    on_postgres.configure()
    with feed.running():
        (problem,) = feed.wait_for("an error", lambda: feed.state.error and feed.problems)
    assert "password authentication failed" in problem.text
    assert "hunter" not in problem.text + caplog.text + feed.check().detail + repr(feed.config.sources)


def test_a_missing_file_is_not_made_and_a_missing_driver_is_named(on_sqlite, feed, monkeypatch):
    on_sqlite.url = "sqlite:///typo.db"
    on_sqlite.configure()
    assert "typo.db does not exist" in feed.check().detail
    assert not (feed.folder / "typo.db").exists()
    on_sqlite.url = "mysql+pymysql://reader@127.0.0.1/plant"
    on_sqlite.configure()
    monkeypatch.setitem(sys.modules, "pymysql", None)
    assert "pip install pymysql" in feed.check().detail
    for name in [name for name in sys.modules if name.startswith("wearwatch.ingest.sources.sql.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    assert "pip install 'wearwatch[sql]'" in feed.check().detail


def test_init_guesses_a_config_that_reads_the_table(on_postgres, postgres, feed, cli, monkeypatch):
    on_postgres.add(range(40))
    on_postgres.run("UPDATE orders SET machine = 'pump-' || changed % 4")
    done = cli("init", "--sql", on_postgres.url, "--query", "orders")
    assert done.status == 0, done.err
    assert postgres.password not in Path("wearwatch.toml").read_text() + done.out + done.err
    monkeypatch.setenv("DB_PASSWORD", postgres.password)
    feed.config, feed.name = read_config(Path("wearwatch.toml")), "cmms"
    assert feed.config.sources[0].cursor == "changed"
    with feed.running():
        feed.catch_up()
    assert len(feed.events) == 40
    assert {event.asset for event in feed.events} == {f"pump-{n}" for n in range(4)}
