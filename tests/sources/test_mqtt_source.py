"""MQTT against a real mosquitto."""

import json
import logging
import signal
import subprocess
import time

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from benchmarks.rig.mosquitto import Mosquitto, write_passwords
from benchmarks.rig.programs import free_port
from wearwatch.errors import StoreError
from wearwatch.ingest.sources import read_loop
from wearwatch.ingest.sources.mqtt.mqtt_connection import BrokerConnection

TOPICS = 'topics = ["plant/{asset}/breakdowns"]\n'
BY_ARRIVAL = """topics = ["plant/{asset}/state"]
columns = { time = "mqtt.received", kind = "mqtt.text" }
kinds = { state-fault = ["Fault"], state-running = ["Running", 1] }
"""
each_protocol = pytest.mark.parametrize("protocol", ["5", "3.1.1"])


def breakdowns(*notes, asset="pump"):
    return [(f"plant/{asset}/breakdowns", json.dumps({"time": "2025-01-01", "note": str(note)})) for note in notes]


def fail_once(monkeypatch, owner, name, when):
    """Make a step fail as a full disk would, the first time that it has messages."""
    real = getattr(owner, name)

    def failing(*arguments):
        if not when(*arguments):
            return real(*arguments)
        monkeypatch.setattr(owner, name, real)
        raise StoreError("the disk is full")

    monkeypatch.setattr(owner, name, failing)


@each_protocol
def test_messages_wait_in_the_session_and_a_retained_one_counts_once(mosquitto, feed, protocol):
    feed.configure(f'mqtt = "{mosquitto.url}"\nprotocol = "{protocol}"\n{TOPICS}')
    mosquitto.publish(breakdowns("retained"), retain=True)
    with feed.running():
        feed.catch_up()
    mosquitto.publish(breakdowns(*range(50)) + breakdowns(0, asset="fan") + [("plant/pump/breakdowns", b"\xff{")])
    assert feed.check().ok
    with feed.running():
        feed.wait_for("the last message", lambda: feed.rejects)
        feed.catch_up()
    assert feed.notes == sorted([*map(str, range(50)), "0", "retained"])
    assert {event.asset for event in feed.events} == {"pump", "fan"}
    assert feed.problems == []
    feed.assert_rebuilds_the_same()


@each_protocol
@pytest.mark.parametrize(("owner", "step"), [(read_loop, "write_batch"), (BrokerConnection, "acknowledge")])
@pytest.mark.parametrize("by_arrival", [False, True])
def test_a_fault_before_or_after_the_commit_loses_and_doubles_nothing(
    mosquitto, feed, monkeypatch, protocol, owner, step, by_arrival
):
    feed.configure(f'mqtt = "{mosquitto.url}"\nprotocol = "{protocol}"\n{BY_ARRIVAL if by_arrival else TOPICS}')
    with feed.running():
        feed.catch_up()
        fail_once(monkeypatch, owner, step, when=lambda *arguments: arguments[-1])
        mosquitto.publish([("plant/pump/state", "Fault")] * 30 if by_arrival else breakdowns(*range(30)))
        feed.wait_for("the fault", lambda: feed.state.error)
        feed.wait_for("the messages", lambda: feed.counts.stored >= 30 and not feed.state.error)
        feed.catch_up()
    assert len(feed.events) == 30


def test_bare_states_are_timed_by_their_arrival(mosquitto, feed):
    feed.configure(f'mqtt = "{mosquitto.url}"\n{BY_ARRIVAL}')
    mosquitto.publish([("plant/pump/state", "Fault")], retain=True)
    with feed.running():
        feed.catch_up()
        mosquitto.publish(("plant/pump/state", state) for state in ("Running", '"Fault"', "1", "Fault"))
        feed.wait_for("the states", lambda: feed.counts.read >= 4)
    assert [event.kind.word for event in feed.events] == ["state-running", "state-fault"] * 2
    assert feed.events[0].time == pytest.approx(time.time(), abs=120)
    feed.assert_rebuilds_the_same()


def test_a_message_with_long_properties_or_with_qos_0_is_read(mosquitto, feed):
    feed.configure(f'mqtt = "{mosquitto.url}"\n{TOPICS}')
    properties = Properties(PacketTypes.PUBLISH)
    properties.UserProperty = ("line", "x" * 20_000)
    with feed.running():
        feed.catch_up()
        client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        client.connect("127.0.0.1", mosquitto.port)
        for qos, (topic, payload) in enumerate(breakdowns("a", "b", asset="Presse ü")):
            client.publish(topic, payload, qos, properties=properties)
        feed.wait_for("the messages", lambda: client.loop(0.1) == 0 and feed.notes == ["a", "b"])
        client.disconnect()
    assert {event.asset for event in feed.events} == {"Presse ü"}


def test_a_topic_that_leaves_the_config_is_read_no_more(mosquitto, feed):
    feed.configure(f'mqtt = "{mosquitto.url}"\ntopics = ["old/#"]')
    with feed.running():
        feed.catch_up()
    feed.configure(f'mqtt = "{mosquitto.url}"\n{TOPICS}')
    with feed.running():
        feed.catch_up()
        mosquitto.publish([("old/x", "junk"), *breakdowns(1)])
        feed.wait_for("the message", lambda: feed.notes)
    assert feed.counts.read == 1


def test_a_dead_broker_is_no_health_and_a_forgotten_session_is_told(mosquitto, feed):
    feed.configure(f'mqtt = "{mosquitto.url}"\n{TOPICS}')
    with feed.running():
        feed.catch_up()
        mosquitto.stop(signal.SIGKILL)
        died = time.time()
        feed.wait_for("the refusal", lambda: "connection was refused" in (feed.state.error or ""))
        assert feed.problems[0].blocking
        assert feed.state.complete_until < died
        mosquitto.start()
        feed.catch_up()
    (problem,) = feed.problems
    assert ("had forgotten the session" in problem.text, problem.blocking) == (True, False)


@pytest.fixture
def secure(mosquitto, tmp_path):
    """A second broker, with a listener that wants TLS, a client certificate and a password."""
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key -out ca"
    subprocess.run(["openssl", *request.split()], cwd=tmp_path, check=True, capture_output=True)
    write_passwords(tmp_path / "passwords", "plant", "hunter@2/#")
    port = free_port()
    files = "cafile ca\ncertfile ca\nkeyfile key\nrequire_certificate true\npassword_file passwords"
    with Mosquitto(tmp_path, f"listener {port} 127.0.0.1\n{files}") as broker:
        yield broker.start(), port


@each_protocol
def test_tls_and_a_login_work_and_each_mistake_is_named(secure, feed, caplog, protocol):
    caplog.set_level(logging.DEBUG)
    broker, port = secure
    right = f'mqtt = "mqtts://plant:hunter@2/#@127.0.0.1:{port}"\nprotocol = "{protocol}"\n{TOPICS}'
    trust, own = 'cafile = "ca"\n', 'certfile = "ca"\nkeyfile = "key"\n'
    for table, says in (
        (right + own, "certificate is not trusted"),
        (right + trust, "client certificate"),
        (right + 'cafile = "nowhere"', "can't be loaded"),
        (right.replace("mqtts", "mqtt"), "wants mqtts://"),
        (right + trust + own + 'password = "hunter3"', 'refused the login of "plant"'),
    ):
        feed.configure(table)
        finding = feed.check()
        assert (finding.ok, says in finding.detail, "hunter" in finding.detail) == (False, True, False), finding
    feed.configure(right + trust + own)
    with feed.running():
        feed.catch_up()
        broker.publish(breakdowns(*range(300)))
        feed.wait_for("the messages", lambda: len(feed.events) == 300)
    assert "hunter" not in caplog.text
