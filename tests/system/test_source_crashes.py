"""Each of `[[sources]]` in the real service: a ledger through `kill -9` and a restart of its server."""

import json
import random
import signal
import time

import pytest

ROUND = 3000


def serial_events(first):
    return [
        {"time": 1735689600 + 60 * (n // 3), "asset": f"belt-{n % 20}", "note": f"serial {n}"}
        for n in range(first, first + ROUND)
    ]


class Table:
    def __init__(self, request, folder):
        self.server = request.getfixturevalue("postgres")
        self.database = self.server.create_database()
        with self.server.connect(self.database) as connection:
            connection.execute("CREATE TABLE orders (time bigint, asset text, note text)")
        url = self.server.url(self.database)
        self.config = f'sql = "{url}"\nquery = "SELECT * FROM orders"\ncursor = "time"\nevery = "0.2s"'

    def send(self, events):
        with (
            self.server.connect(self.database) as connection,
            connection.cursor().copy("COPY orders FROM STDIN") as copy,
        ):
            for event in events:
                copy.write_row(tuple(event.values()))

    def take_away(self):
        self.server.stop(signal.SIGQUIT)

    def bring_back(self):
        self.server.start()


class Share:
    """Each export repeats the one before it, as a rolling window does."""

    config = 'folder = "share"\nevery = "0.2s"'

    def __init__(self, request, folder):
        self.path, self.last = folder / "share", []
        self.path.mkdir(parents=True)

    def send(self, events):
        rows = "".join(f"{e['time']},{e['asset']},{e['note']}\n" for e in self.last + events)
        (self.path / f"{events[0]['time']}.csv").write_text(f"time,asset,note\n{rows}")
        self.last = events

    def take_away(self):
        self.path.rename(self.path.with_name("away"))

    def bring_back(self):
        self.path.with_name("away").rename(self.path)


class Topic:
    def __init__(self, request, folder):
        self.server = request.getfixturevalue("mosquitto")
        self.config = f'mqtt = "{self.server.url}"\ntopics = ["plant/+/breakdowns"]'

    def send(self, events):
        self.server.publish((f"plant/{event['asset']}/breakdowns", json.dumps(event)) for event in events)

    def take_away(self):
        self.server.stop()

    def bring_back(self):
        self.server.start()


@pytest.mark.parametrize("kind", [Table, Share, Topic], ids=["sql", "folder", "mqtt"])
def test_kill_9_and_a_restart_of_the_server_lose_and_double_nothing(kind, request, tmp_path, make_service):
    def wait_for_source(up):
        service.wait_for(f"source_up {up}", lambda: service.metric("wearwatch_source_up", source="feed") == up)

    def send():
        nonlocal sent
        source.send(serial_events(sent))
        sent += ROUND

    chance, sent, source = random.Random(3), 0, kind(request, tmp_path / "service")
    service = make_service(f'[[sources]]\nname = "feed"\n{source.config}')
    service.start()
    wait_for_source(1)
    for whole in (False, True):
        reader = service.wait_for("the reader", lambda: [p for p in service.family() if p.name() == "wearwatch-feed"])
        send()
        time.sleep(chance.uniform(0, 0.5))
        if whole:
            service.send(signal.SIGKILL, to_all=True)
        else:
            reader[0].kill()
        send()
        if whole:
            service.start()
        service.wait_for_stored(sent - ROUND)

    send()
    source.take_away()
    try:
        wait_for_source(0)
        answer = service.request("/readyz")
        assert (answer.status_code, "feed" in answer.json()["problems"]) == (503, True)
        assert "No events are coming from source" in service.get("/").text
        assert service.run("check").returncode == 1
    finally:
        source.bring_back()
    send()
    service.wait_for_stored(sent)
    wait_for_source(1)
    exported = service.output_of("export", "--format", "jsonl").splitlines()
    assert sorted(json.loads(line)["note"] for line in exported) == sorted(f"serial {n}" for n in range(sent))
    assert service.metric("wearwatch_source_complete_timestamp_seconds", source="feed") > time.time() - 600
    assert "Traceback" not in service.output()
