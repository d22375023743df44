import signal

from benchmarks.rig.service import route_table
from wearwatch.demo.playback import demo_config, replay
from wearwatch.store import totals
from wearwatch.store.database import Database


def test_once_shows_the_cranes_alert_and_leaves_nothing_behind(cli, tmp_path):
    done = cli("demo", "--once")
    assert (done.status, done.err) == (0, "")
    assert "O-ring: Present MTBF is" in done.out
    assert "says due. Present MTBF is 14.1 h, below the threshold of 16.8 h" in done.out
    assert "simulated" in done.out
    assert list(tmp_path.iterdir()) == []


def test_the_replay_tells_each_machine_s_story(tmp_path):
    with Database.temporary() as db:
        told = list(replay(db, demo_config(tmp_path), 1_800_000_000))
        assert totals.held(db).rejected == 1
    found = {(one.asset, one.finding): one.text for one in told if one.kind == "notice" and one.cause == "opened"}
    assert "dried product" in found["sim-filler-1", "chronic"]
    assert "cracked base" in found["sim-fan-4", "worse-than-fleet"]
    assert "new recipe" in found["sim-mixer-1", "sudden"]
    told = [one for one in told if one.kind != "notice"]
    opened = sorted((one.asset, one.kind) for one in told if one.cause == "opened")
    assert opened == [
        ("crane-1", "overhaul"),
        ("sim-conveyor-2", "replacement"),
        ("sim-filler-1", "overhaul"),
        ("sim-pump-2", "overhaul"),
        ("sim-pump-3", "overhaul"),
    ]
    assert [(one.asset, one.cause) for one in told if one.status == "resolved"] == [("sim-pump-2", "overhauled")]


def test_it_keeps_serving_and_a_route_hears_only_of_open_alerts(make_service, receiver):
    demo = make_service(route_table("webhook", receiver.url))
    demo.command[-1:] = ["demo", "--config", "wearwatch.toml"]
    demo.start().wait_for("the open alerts", lambda: len(receiver.alerts()) == 4)
    assert {one["asset"] for one in receiver.alerts(status="firing")} == {
        "crane-1",
        "sim-pump-3",
        "sim-conveyor-2",
        "sim-filler-1",
    }
    assert demo.metric("wearwatch_maintenance_due", asset="crane-1") == 1
    assert demo.stop(signal.SIGINT) == 0
    assert not demo.database.exists()


def test_it_does_not_listen_beyond_loopback_without_a_token(cli):
    done = cli("demo", "--listen", "0.0.0.0:0")
    assert done.status == 2
    assert "needs a token" in done.err
