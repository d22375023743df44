"""A watched folder. Each test makes the looks itself."""

import os
import time

import pytest

from wearwatch.ingest.sources.folder_source import _Watch
from wearwatch.store.coverage import read_coverage
from wearwatch.store.source_states import save_state
from wearwatch.support.times import DAY

HEADER = "time,asset,note,cost\n"


class Folder:
    def __init__(self, feed):
        self.feed, self.db, self.path = feed, feed.db, feed.folder / "exports"
        self.path.mkdir()
        self.restart()

    def config(self):
        return self.feed.config

    def goes_on(self):
        return True

    def restart(self, more=""):
        self.feed.configure(f'folder = "exports"\nevery = "0.2s"\n{more}')
        self._watch = _Watch(self.feed.config.sources[0], self)

    def write(self, name, rows, days_ago=0, header=HEADER):
        (self.path / name).write_text(header + rows)
        os.utime(self.path / name, (time.time() - days_ago * DAY,) * 2)

    def look(self, times=2):
        for _ in range(times):
            *_, last = self._watch.look()
            save_state(self.db, "feed", error=last.problem, complete_until=last.complete_until, harmless=last.harmless)


@pytest.fixture
def folder(feed):
    return Folder(feed)


def test_a_file_is_taken_once_two_looks_find_it_unchanged_and_is_left_as_it_was(folder, feed):
    folder.write("a.csv", "2025-01-01,pump,a,\n")
    folder.look(1)
    folder.write("a.csv", "2025-01-01,pump,a,\n2025-01-02,pump,b,\n")
    before = os.stat(folder.path / "a.csv")
    folder.look(1)
    assert feed.notes == []
    folder.look(1)
    folder.restart()
    folder.look()
    assert (feed.notes, feed.counts.read) == (["a", "b"], 2)
    assert os.listdir(folder.path) == ["a.csv"]
    assert os.stat(folder.path / "a.csv").st_ctime_ns == before.st_ctime_ns


def test_a_copy_that_stalls_in_mid_line_is_waited_for(folder, feed):
    folder.write("a.csv", "2025-01-01,pump-12,a,\n2025-01-02,pump-1")
    folder.look(4)
    assert feed.notes == []
    folder.write("a.csv", "2025-01-01,pump-12,a,\n2025-01-02,pump-12,b,")
    folder.look(6)
    assert [event.asset for event in feed.events] == ["pump-12"] * 2


def test_lock_files_drafts_and_locked_files_are_passed_over(folder, feed):
    for name in ("~$a.xlsx", ".~lock.a.csv#", "b.csv.part", "c.TMP", ".d.csv", "Thumbs.db", "e.csv", "e.csv.lock"):
        folder.write(name, "2025-01-01,pump,a,\n")
    (folder.path / "archive").mkdir()
    folder.write("archive/old.csv", "2024-01-01,pump,old,\n")
    folder.look(3)
    assert (feed.counts.read, feed.problems) == (0, [])
    (folder.path / "e.csv.lock").unlink()
    folder.look(1)
    assert feed.notes == ["a"]
    folder.restart('pattern = "**/*.csv"')
    folder.look()
    assert feed.notes == ["a", "old"]


@pytest.mark.parametrize("second", ["monday.csv", "tuesday.csv"])
def test_a_rolling_export_updates_late_costs_and_loses_no_history(folder, feed, second):
    folder.write("monday.csv", "2025-01-01 08:00,pump,a,10\n2025-01-02 08:00,pump,b,\n", days_ago=2)
    folder.look()
    folder.write(second, "2025-01-02 08:00,pump,b,20\n2025-01-03 08:00,pump,c,\n", days_ago=1)
    folder.look()
    os.utime(folder.path / "monday.csv")
    folder.look()
    assert [(event.note, event.cost) for event in feed.events] == [("a", 10), ("b", 20), ("c", None)]


def test_a_file_that_cannot_be_read_is_named_and_stops_no_other(folder, feed):
    (folder.path / "notes.pdf").write_bytes(b"%PDF-1.4\n\x00\x01")
    folder.write("a.csv", "2025-01-01,pump,a,\n2025-01-02,,b,\n")
    folder.look(4)
    (problem,) = feed.problems
    assert (feed.notes, feed.counts.rejected, problem.blocking) == (["a"], 1, False)
    assert "notes.pdf" in problem.text
    (folder.path / "notes.pdf").unlink()
    folder.look(1)
    assert feed.problems == []


def test_the_mapping_of_the_source_holds_for_its_files_and_in_a_rebuild(folder, feed):
    folder.restart('timezone = "Asia/Tokyo"\n[sources.columns]\ntime = "x"\nasset = "y"\nnote = "z"')
    folder.write("a.csv", "2025-01-01 09:00,pump,a\n", header="x,y,z\n")
    folder.look()
    assert [event.time for event in feed.events] == [1735689600]
    feed.assert_rebuilds_the_same()


def test_the_data_is_complete_up_to_the_last_export_and_a_late_one_is_named(folder, feed):
    for days_ago in (12, 11, 10):
        folder.write(f"{days_ago}.csv", f"2025-01-{30 - days_ago},pump,a,\n", days_ago)
    folder.look()
    assert read_coverage(feed.db).by_asset["pump"] == pytest.approx(time.time() - 10 * DAY, abs=600)
    assert "No export has come for over 3" in feed.problems[0].text
    folder.restart('late_after = "2w"')
    folder.look(1)
    assert feed.problems == []


def test_a_share_that_is_gone_is_a_fault_until_it_is_back(folder, feed):
    folder.write("a.csv", "2025-01-01,pump,a,\n")
    assert feed.check().detail.endswith("holds 1 file to import. The newest, a.csv, can be read.")
    away = folder.path.rename(feed.folder / "away")
    assert not feed.check().ok
    with feed.running():
        feed.wait_for("the error", lambda: feed.state.error)
        assert feed.problems[0].blocking
        away.rename(folder.path)
        feed.wait_for("the import", lambda: feed.notes and not feed.problems)
