"""What looks healthy and is not: an open transaction, and a second instance."""

import time

from kafka import KafkaProducer

from benchmarks.rig.programs import wait_for
from wearwatch.ingest.sources.kafka import group_progress, partition_reader
from wearwatch.ingest.sources.kafka.consumer import KafkaSource
from wearwatch.store.database import Database


def problems(site, after_seconds=0):
    found = KafkaSource(site.config.kafka).find_problems(site.db, time.time() + after_seconds)
    return {problem.kind: problem for problem in found}


def measures(site):
    return {one.name: one.value for one in KafkaSource(site.config.kafka).measure(site.db, time.time())}


def test_an_open_transaction_is_lag_and_then_a_named_fault(broker, site, monkeypatch):
    topic = broker.create_topic()
    producer = KafkaProducer(bootstrap_servers=broker.address, transactional_id=topic)
    producer.init_transactions()
    with site.consuming(broker.address, topic):
        site.wait_until_complete(time.time())
        producer.begin_transaction()
        producer.send(topic, *site.messages("open")).get(60)
        opened = time.time()
        broker.produce(topic, site.messages(1, 2))
        wait_for("the lag", lambda: measures(site)["kafka_lag_messages"] == 3)
        assert site.status.state.error is None

        monkeypatch.setattr(partition_reader, "OPEN_TRANSACTION_SECONDS", 0.5)
        assert f'left open at offset 0 of topic "{topic}", partition 0' in site.wait_for_error()
        assert problems(site)["kafka"].blocking
        assert site.status.state.complete_until < opened

        producer.abort_transaction()
        producer.close()
        site.wait_for_notes(1, 2)
        site.wait_until_complete(time.time())
        assert (problems(site), site.status.lag) == ({}, 0)


def test_a_second_instance_in_the_group_is_noticed_by_both(broker, site, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(group_progress, "COMMIT_SECONDS", 0.2)
    topic = broker.create_topic()
    with Database.open(tmp_path / "second.db", create=True) as db, site.consuming(broker.address, topic):
        second = type(site)(db)
        with second.consuming(broker.address, topic):
            wait_for("both to notice", lambda: all("second-instance" in problems(one) for one in (site, second)))
    problem = problems(site)["second-instance"]
    assert "A second instance (wearwatch on " in problem.text
    assert not problem.blocking
    assert caplog.text.count(problem.text) == 2
    assert (measures(site)["kafka_second_instance"], measures(site)["kafka_up"]) == (1, 1)
    assert problems(site, after_seconds=65) == {}


def test_a_restart_and_a_site_on_other_partitions_are_no_second_instance(broker, site, tmp_path, monkeypatch):
    def looked(self, reached):
        look(self, reached)
        looks.append(reached)

    looks, look = [], group_progress.GroupProgress._look_for_other
    monkeypatch.setattr(group_progress.GroupProgress, "_look_for_other", looked)
    monkeypatch.setattr(group_progress, "COMMIT_SECONDS", 0.2)
    topic = broker.create_topic(partitions=2)
    with Database.open(tmp_path / "second.db", create=True) as db:
        second = type(site)(db)
        with second.consuming(broker.address, topic, partitions=(1,)):
            for _ in range(2):
                with site.consuming(broker.address, topic, partitions=(0,)):
                    looks.clear()
                    wait_for("a few looks", lambda: len(looks) >= 6)
        assert measures(site)["kafka_second_instance"] == measures(second)["kafka_second_instance"] == 0
