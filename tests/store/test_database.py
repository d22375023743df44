"""The file: who may open it, and what happens when it or the disk goes wrong."""

import shutil
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support.store import add, failure
from wearwatch.errors import StoreError
from wearwatch.store import database
from wearwatch.store.database import FORMAT, Database
from wearwatch.store.lock import run_lock
from wearwatch.store.log_reader import read_log
from wearwatch.store.migrations import MIGRATION_SET
from wearwatch.store.totals import held


def many(prefix, count):
    return [failure(f"{prefix}{number}", note="x" * 500) for number in range(count)]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.endswith("-shm")}


def test_a_new_database_is_durable_and_versioned(store):
    assert store.value("PRAGMA journal_mode") == "wal"
    assert store.value("PRAGMA synchronous") == 2
    assert store.value("PRAGMA user_version") == FORMAT == store.value("SELECT count(*) FROM _sqlite_migrations")
    assert store.value("SELECT migration_set FROM _sqlite_migrations") == MIGRATION_SET


def test_a_missing_database_is_not_made_by_a_reader(tmp_path):
    with pytest.raises(StoreError, match=r"no database at .*wearwatch import"):
        Database.open(tmp_path / "none.db")
    assert contents(tmp_path) == {}


def test_a_path_with_signs_of_a_uri_is_only_a_path(tmp_path):
    path = tmp_path / "new folder" / "50% ?mode=ro#ü.db"
    with Database.open(path, create=True) as db:
        add(db, failure("1"))
    assert list(contents(path.parent)) == [path.name]


@pytest.mark.parametrize("crashed", [False, True])
def test_a_newer_database_is_refused_and_untouched(store, tmp_path, crashed):
    store.execute(f"PRAGMA user_version = {FORMAT + 1}")
    if not crashed:
        store.close()
    folder = tmp_path / "copy"
    folder.mkdir()
    for path in tmp_path.glob("store.db*"):
        shutil.copy(path, folder)
    before = contents(folder)
    assert ("store.db-wal" in before) == crashed
    with pytest.raises(StoreError, match=r"newer wearwatch .* Upgrade"):
        Database.open(folder / "store.db", create=True)
    assert contents(folder) == before


def test_foreign_files_are_refused_and_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE orders (id)")
    (tmp_path / "log.csv").write_text("time,asset\n" * 50)
    before = contents(tmp_path)
    for name, message in (("other.db", "another program's"), ("log.csv", "not a database"), ("", "can't be opened")):
        with pytest.raises(StoreError, match=message):
            Database.open(tmp_path / name, create=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data[:-90_000] + b"\xff" * 90_000]
)
def test_a_damaged_file_is_told_as_such(store, damage):
    add(store, *many("", 500))
    store.close()
    store.path.write_bytes(damage(store.path.read_bytes()))
    with pytest.raises(StoreError, match=r"damaged.*restore a backup"), Database.open(store.path) as db:
        db.verify()


def test_a_full_disk_loses_nothing_and_the_batch_can_be_added_again(store):
    add(store, failure("kept"))
    store.execute(f"PRAGMA max_page_count = {store.value('PRAGMA page_count') + 20}")
    with pytest.raises(StoreError, match="disk is full"):
        add(store, *many("", 1000))
    assert held(store).read == len(read_log(store)) == 1
    store.execute("PRAGMA max_page_count = 1000000")
    assert add(store, *many("", 1000)).stored == 1000


def test_a_file_that_may_not_grow_loses_nothing(store):
    resource = pytest.importorskip("resource")
    add(store, failure("kept"))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    batch = many("", 1000)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, limits[1]))
    try:
        with pytest.raises(StoreError, match="disk is full"):
            add(store, *batch)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert add(store, *batch).stored == 1000
    assert len(read_log(store)) == 1001
    store.verify()


def test_writers_that_start_together_wait_for_each_other(tmp_path):
    together = threading.Barrier(4)

    def write(writer):
        together.wait()
        with Database.open(tmp_path / "shared.db", create=True) as db:
            return sum(add(db, failure(f"{writer}-{n}"), failure(f"shared-{n}")).stored for n in range(10))

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(write, range(4))) == 50
    with Database.open(tmp_path / "shared.db") as db:
        assert len(read_log(db)) == 50


def test_a_snapshot_holds_no_writer_up_and_does_not_see_it(store):
    add(store, failure("1"))
    with Database.open(store.path) as reader, reader.snapshot():
        assert len(read_log(reader)) == 1
        add(store, failure("2"))
        assert len(read_log(reader)) == 1


def test_the_wal_shrinks_again_after_a_long_reader(store, monkeypatch):
    monkeypatch.setattr(database, "WAL_LIMIT_BYTES", 500_000)
    wal = store.path.with_name("store.db-wal")
    with Database.open(store.path) as reader, reader.snapshot():
        read_log(reader)
        add(store, *many("a", 1000))
        assert wal.stat().st_size > 500_000
    add(store, failure("next"))
    assert wal.stat().st_size < 500_000


def test_a_second_run_is_refused_until_the_first_is_killed(tmp_path):
    path = tmp_path / "plant.db"
    (tmp_path / "alias.db").symlink_to(path)
    hold = (
        "import sys, pathlib, wearwatch.store.lock as l\nwith l.run_lock(pathlib.Path(sys.argv[1])): input('held\\n')"
    )
    with subprocess.Popen([sys.executable, "-c", hold, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        assert first.stdout.readline() == b"held\n"
        with pytest.raises(StoreError, match="Another `wearwatch run`"), run_lock(tmp_path / "alias.db"):
            pass
        first.kill()
    with run_lock(path):
        pass
