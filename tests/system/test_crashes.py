"""Processes that end: the service, its children and the broker."""

import signal

import pytest

from benchmarks.broker import Broker
from benchmarks.faults import kill_often
from benchmarks.mayhem import cause_mayhem
from benchmarks.rig.histories import THRESHOLD, chatter, worn
from benchmarks.rig.ledger import Audit, Ledger
from benchmarks.rig.service import route_table


def test_the_audit_finds_what_is_lost_doubled_and_unknown(ledger, make_service):
    event = {"time": "2025-01-01", "asset": "press"}
    ledger.send([event] * 4)
    service = make_service("").start()
    service.post(event | {"note": f"serial {number}"} for number in (0, 0, 0, 1, 2, 7, 8, 9))
    assert ledger.audit(service) == Audit(lost=1, doubled=2, unknown=3)


def test_kill_9_loses_nothing_doubles_nothing_and_repeats_no_alert(broker, tmp_path):
    outcome = kill_often(broker, tmp_path, kills=8, seed=7)
    assert (outcome.events, outcome.reread, outcome.repeated) == (Audit(), 0, 0)
    assert outcome.told > 8


def test_under_junk_failing_routes_and_kills_each_alert_opens_and_resolves_once(broker, tmp_path):
    outcome = cause_mayhem(broker, tmp_path, rounds=6, seed=3)
    assert (outcome.wrong, outcome.set_aside, len(outcome.faults)) == ({}, ["dusty", "knot"], 6)


@pytest.mark.parametrize(("how", "to_all"), [(signal.SIGTERM, False), (signal.SIGINT, True)], ids=["systemd", "Ctrl-C"])
def test_a_signal_stops_it_cleanly_under_load_and_beside_a_hanging_route(ledger, receiver, make_service, how, to_all):
    receiver.delay_seconds = 3600
    service = make_service(ledger.table() + route_table("webhook", receiver.url, 'timeout = "1h"') + THRESHOLD)
    ledger.send(worn("press"))
    with ledger.load(chatter(1), per_second=200):
        service.start().wait_for("the call", lambda: receiver.calls)
        assert service.send(how, to_all=to_all) == 0
    assert "Traceback" not in service.output()

    receiver.delay_seconds = 0
    service.start().wait_for_stored(ledger.flush())
    service.wait_for_delivery()
    assert [call.body["id"] for call in receiver.calls] == [receiver.calls[0].body["id"]] * 2
    assert ledger.audit(service) == Audit()
    assert service.survivors() == []


def test_children_that_are_killed_come_back(ledger, receiver, make_service):
    service = make_service(ledger.table() + route_table("webhook", receiver.url) + THRESHOLD)
    with ledger.load(chatter(2), per_second=200):
        service.start().wait_until_ready()
        children = {process.name(): process for process in service.family()}
        for job in ("web", "kafka", "quick", "full"):
            children[f"wearwatch-{job}"].kill()
        ledger.send(worn("press"))
        receiver.wait_for(asset="press")
    service.wait_for_stored(ledger.flush())
    assert ledger.audit(service) == Audit()


def test_the_broker_is_down_at_the_start_and_restarts_under_load(kafka_jars, tmp_path, receiver, make_service):
    def wait_for_broker(up):
        service.wait_for(f"wearwatch_kafka_up {up}", lambda: service.metric("wearwatch_kafka_up") == up)

    with Broker(tmp_path / "broker") as broker, Ledger(broker.start().address, broker.create_topic("t", 3)) as ledger:
        ledger.send(worn("press"))
        ledger.flush()
        broker.stop()
        service = make_service(ledger.table() + route_table("webhook", receiver.url) + THRESHOLD).start()
        service.wait_for("a word on the broker", lambda: broker.address in service.output())
        wait_for_broker(0)

        broker.start()
        receiver.wait_for(asset="press")
        with ledger.load(chatter(3), per_second=200):
            service.wait_for_stored(ledger.sent + 200)
            broker.kill()
            ledger.send(worn("mill"))
            broker.start()
            receiver.wait_for(asset="mill")
        service.wait_for_stored(ledger.flush())
        wait_for_broker(1)
        assert ledger.audit(service) == Audit()
        assert [(alert["asset"], alert["status"]) for alert in receiver.alerts()] == [
            ("press", "firing"),
            ("mill", "firing"),
        ]
