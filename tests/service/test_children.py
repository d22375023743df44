"""The supervisor's watch over its processes."""

import os
from functools import partial
from threading import Event

from benchmarks.rig.programs import wait_for
from wearwatch.config import Config
from wearwatch.service.children import Child


def work(log, rounds, link):
    with log.open("a") as file:
        print(os.getpid(), file=file)
    for _ in range(rounds):
        link.next_round()
        Event().wait(0.1)
    Event().wait()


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
