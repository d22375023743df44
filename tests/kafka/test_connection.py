"""A broker that goes away, and one that asks for TLS and a password."""

import logging
import shutil
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from kafka.admin import ScramMechanism, UserScramCredentialUpsertion
from kafka.errors import KafkaConnectionError
from msgspec.structs import asdict, replace

from benchmarks.broker import Broker
from benchmarks.rig.programs import free_port, wait_for
from wearwatch.config.kafka import Kafka
from wearwatch.config.reader import parse_config
from wearwatch.config.root import Config
from wearwatch.errors import ConfigError, WearwatchError
from wearwatch.ingest.sources.kafka import clients
from wearwatch.ingest.sources.kafka.broker_errors import explain
from wearwatch.ingest.sources.kafka.topic_survey import probe

PASSWORD = "correct-horse-battery"


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """On a busy machine, the broker's first TLS handshakes are slow."""
    monkeypatch.setattr(clients, "CONNECT_SECONDS", 60)


@pytest.fixture(scope="module")
def secure(kafka_jars, tmp_path_factory):
    """A broker with a second port for SASL over TLS with a client certificate, and the settings that reach it."""
    if not shutil.which("openssl"):
        pytest.skip("making a certificate needs openssl")
    folder, port = tmp_path_factory.mktemp("secure"), free_port()
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key -out ca"
    subprocess.run(["openssl", *request.split()], cwd=folder, check=True, capture_output=True)
    (folder / "both").write_text((folder / "key").read_text() + (folder / "ca").read_text())
    package = "org.apache.kafka.common.security"
    plain = f"{package}.plain.PlainLoginModule"
    settings = {
        "listeners": f"PLAINTEXT://127.0.0.1:{{port}},CONTROLLER://127.0.0.1:{{controller}},SAFE://127.0.0.1:{port}",
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SAFE:SASL_SSL",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256",
        "listener.name.safe.scram-sha-256.sasl.jaas.config": f"{package}.scram.ScramLoginModule required;",
        "listener.name.safe.ssl.client.auth": "required",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(folder / "ca"),
        "listener.name.safe.plain.sasl.jaas.config": f'{plain} required user_plant="{PASSWORD}";',
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(folder / "both"),
    }
    with Broker(folder, settings) as broker:
        broker.start().create_topic("breakdowns")
        yield (
            broker,
            Kafka(
                bootstrap_servers=(f"127.0.0.1:{port}",),
                security_protocol="SASL_SSL",
                sasl_plain_username="plant",
                sasl_plain_password=PASSWORD,
                ssl_cafile=folder / "ca",
                ssl_certfile=folder / "ca",
                ssl_keyfile=folder / "key",
            ),
        )


def test_a_wrong_password_is_told_plainly_and_the_right_one_reads(secure, site, caplog):
    broker, settings = secure
    caplog.set_level(logging.DEBUG)
    broker.produce("breakdowns", site.messages(1))
    wrong = asdict(replace(settings, sasl_plain_password="wrong-secret"))
    with site.consuming(*wrong.pop("bootstrap_servers"), *wrong.pop("topics"), **wrong):
        error = site.wait_for_error()
        assert 'refused the user name or password of "plant"' in error
        site.config = Config(kafka=settings)
        site.wait_for_notes(1)
    assert "answers, with 1 partition of breakdowns" in probe(site.config)
    for secret in ("wrong-secret", PASSWORD):
        assert secret not in error + caplog.text + repr(site.config)


def test_scram_takes_the_right_password_only(secure):
    broker, settings = secure
    with broker.admin() as admin:
        admin.alter_user_scram_credentials(
            [UserScramCredentialUpsertion("plant", ScramMechanism.SCRAM_SHA_256, "salted")]
        )
    scram = replace(settings, sasl_mechanism="SCRAM-SHA-256")
    with pytest.raises(clients.BrokerError, match="refused the user name or password"):
        probe(Config(kafka=scram))
    assert "answers" in probe(Config(kafka=replace(scram, sasl_plain_password="salted")))


def test_each_wrong_setting_is_named(secure):
    broker, settings = secure
    wrongs = {
        "certificate is not trusted": replace(settings, ssl_cafile=None),
        "kafka.ssl_cafile": replace(settings, ssl_cafile=settings.ssl_cafile.with_name("none")),
        "kafka.ssl_certfile": replace(settings, ssl_keyfile=None),
        "client certificate": replace(settings, ssl_certfile=None, ssl_keyfile=None),
        "TLS handshake failed": replace(settings, bootstrap_servers=(broker.address,)),
        "no answer over PLAINTEXT": Kafka(bootstrap_servers=settings.bootstrap_servers),
        "does not offer SCRAM-SHA-512": replace(settings, sasl_mechanism="SCRAM-SHA-512"),
        "asks for no password": Kafka(
            (broker.address,), security_protocol="SASL_PLAINTEXT", sasl_plain_username="a", sasl_plain_password="b"
        ),
        "has no partition 7": replace(settings, partitions=(7,)),
        '"typo" does not exist': replace(settings, topics=("typo",)),
    }
    with ThreadPoolExecutor(len(wrongs)) as pool:
        tries = {message: pool.submit(probe, Config(kafka=wrong)) for message, wrong in wrongs.items()}
    for message, tried in tries.items():
        with pytest.raises(WearwatchError, match=message):
            tried.result()


def test_a_hang_up_points_to_the_password_only_during_the_login():
    settings = Kafka(security_protocol="SASL_PLAINTEXT", sasl_plain_username="plant", sasl_plain_password=PASSWORD)
    hung_up = KafkaConnectionError("socket disconnected")
    assert "password" in explain(hung_up, hung_up, settings, logging_in=True)
    assert "can't be reached" in explain(hung_up, hung_up, settings, logging_in=False)


def test_a_broker_that_is_down_leaves_no_thread_behind():
    threads, settings = set(threading.enumerate()), Kafka(bootstrap_servers=(f"127.0.0.1:{free_port()}",))
    for client in (clients.admin_client, clients.consumer_client, clients.producer_client):
        with pytest.raises(clients.BrokerError, match="the connection was refused"), client(settings):
            pass
    assert set(threading.enumerate()) <= threads


def test_one_live_server_among_dead_ones_is_enough(secure):
    broker, _ = secure
    servers = (f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}", broker.address)
    assert "answers" in probe(Config(kafka=Kafka(servers)))


def test_a_broker_down_at_the_start_and_later_loses_nothing_and_is_no_health(secure, site):
    broker, _ = secure
    topic = broker.create_topic()
    broker.produce(topic, site.messages(1))
    broker.stop()
    with site.consuming(broker.address, topic):
        assert "can't be reached" in site.wait_for_error()
        assert site.status.state.complete_until is None
        broker.start()
        site.wait_for_notes(1)

        broker.stop()
        stopped = time.time()
        wait_for("an error after the stop", lambda: site.status.state.error and site.status.state.checked > stopped)
        assert site.status.state.complete_until < stopped
        broker.start().produce(topic, site.messages(2))
        site.wait_for_notes(1, 2)
        site.wait_until_complete(stopped)
    assert (site.status.state.error, site.status.gaps) == (None, [])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('bootstrap_servers = ["a:9092,b:9092"]', "one host and port"),
        ('bootstrap_servers = ["kafka://user:secret@a:9092"]', "one host and port"),
        ('api_version = "latest"', "no version of Kafka"),
        ('api_version = "0.9"', "no version of Kafka"),
        ('compression_type = "zip"', "compression_type"),
        ('schema_registry = "localhost:8081"', "one address"),
        ('schema_registry = "http://user:12/secret@localhost"', "Put a login in"),
        ('schema_registry_password = "secret"', "no schema_registry"),
        ("topics = []", "topics is empty"),
        ('topics = ["break downs"]', "no name for a topic"),
        ("partitions = []", "partitions is empty"),
        ("partitions = [-1]", "partitions"),
        ("partitions = { other = [0] }", "not in topics"),
        ('security_protocol = "SASL_SSL"', "needs sasl_plain_username"),
        ('sasl_plain_password = "secret"', "would not be used"),
        ('ssl_cafile = "ca.pem"', "would not be used"),
    ],
)
def test_a_config_that_cannot_work_is_refused(line, message):
    with pytest.raises(ConfigError, match=message) as refusal:
        parse_config(f"[kafka]\n{line}")
    assert "secret" not in str(refusal.value)
