"""The supervisor's watch over its processes."""

import os
import time
from functools import partial
from threading import Event

from benchmarks.rig.programs import wait_for
from wearwatch.config import Config
from wearwatch.service.children import Child
from wearwatch.store.database import Database


def work(log, rounds, link):
    with log.open("a") as file:
        print(os.getpid(), file=file)
    for _ in range(rounds):
        link.next_round()
        Event().wait(0.1)
    Event().wait()


def wait_for_lock(log, link):
    with Database.open(log.with_name("locked.db")) as db:
        link.next_round()
        with log.open("a") as file:
            print(os.getpid(), file=file)
        with db.transaction():
            Event().wait()


def test_a_process_that_waits_for_a_long_writer_is_not_hung(tmp_path):
    log = tmp_path / "waiting"
    child = Child(log.name, partial(wait_for_lock, log), patience_seconds=30)
    with Database.open(tmp_path / "locked.db", create=True) as db, db.transaction():
        try:
            wait_for("the process", lambda: child.keep_running(Config(), None) or log.exists())
            child._patience_seconds, first, until = 3, child._running, time.monotonic() + 5
            wait_for("five seconds", lambda: child.keep_running(Config(), None) or time.monotonic() > until)
            assert child._running is first
        finally:
            child.kill()


def test_a_process_that_hangs_is_started_again_and_one_that_works_is_not(tmp_path):
    hung, busy = tmp_path / "hung", tmp_path / "busy"
    children = [
        Child(log.name, partial(work, log, rounds), patience_seconds=6) for log, rounds in ((hung, 20), (busy, 10**6))
    ]

    def started_again():
        for child in children:
            child.keep_running(Config(), None)
        return hung.exists() and len(hung.read_text().split()) == 2

    try:
        wait_for("a second process", started_again)
    finally:
        for child in children:
            child.kill()
    assert len(busy.read_text().split()) == 1
