"""`wearwatch backup`."""

import pytest

from tests.support.store import add, failure
from wearwatch.store.database import Database
from wearwatch.store.stored_events import iter_events


@pytest.fixture
def live(cli, tmp_path):
    with Database.open(tmp_path / "wearwatch.db", create=True) as db:
        add(db, failure("committed"))
        yield db


def test_a_backup_beside_a_writer_is_one_file_with_what_was_committed(cli, live, tmp_path):
    with live.transaction():
        add(live, failure("pending"))
        assert cli("backup", "copy.db").status == 0
    assert [path.name for path in tmp_path.glob("*copy*")] == ["copy.db"]
    with Database.open(tmp_path / "copy.db") as copy:
        assert list(iter_events(copy)) == [failure("committed")]


def test_a_nightly_backup_overwrites_the_last(cli, live, tmp_path):
    cli("backup", "copy.db")
    add(live, failure("next day", 2000.0))
    assert cli("backup", "copy.db").status == 0
    with Database.open(tmp_path / "copy.db") as copy:
        assert len(list(iter_events(copy))) == 2


def test_another_file_is_overwritten_only_by_force(cli, live, tmp_path):
    (tmp_path / "log.csv").write_text("time,asset")
    assert "--force" in cli("backup", "log.csv").err
    assert (tmp_path / "log.csv").read_text() == "time,asset"
    assert cli("backup", "log.csv", "--force").status == 0
    assert (tmp_path / "log.csv").read_bytes().startswith(b"SQLite")


@pytest.mark.parametrize(
    ("target", "message"),
    [("wearwatch.db", "itself"), ("wearwatch.db-wal", "itself"), (".", "folder"), ("none/copy.db", "can't be written")],
)
def test_a_wrong_target_is_refused_even_by_force(cli, live, target, message):
    outcome = cli("backup", target, "--force")
    assert outcome.status != 0
    assert message in outcome.err
    assert list(iter_events(live)) == [failure("committed")]


def test_a_damaged_database_does_not_overwrite_a_good_backup(cli, live, tmp_path):
    add(live, *(failure(str(number), note="x" * 500) for number in range(500)))
    cli("backup", "copy.db")
    good = (tmp_path / "copy.db").read_bytes()
    live.close()
    live.path.write_bytes(live.path.read_bytes()[:-90_000] + b"\xff" * 90_000)
    assert "damaged" in cli("backup", "copy.db").err
    assert (tmp_path / "copy.db").read_bytes() == good
