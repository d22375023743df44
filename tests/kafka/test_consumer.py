"""The consumer against a real broker."""

import threading
import time

import pytest
from kafka import KafkaConsumer, KafkaProducer, OffsetAndMetadata, TopicPartition
from kafka.errors import LogTruncationError
from msgspec.structs import replace

from benchmarks.rig.programs import wait_for
from wearwatch.errors import StoreError
from wearwatch.ingest.sources import read_loop
from wearwatch.ingest.sources.kafka import partition_reader
from wearwatch.store.coverage import read_coverage
from wearwatch.store.stored_rejects import list_rejects
from wearwatch.store.totals import received


def test_it_reads_from_the_beginning_and_goes_on_from_its_own_offsets(broker, site):
    topic = broker.create_topic(partitions=2)
    broker.produce(topic, site.messages(1, 1), partition=0)
    broker.produce(topic, site.messages(1), partition=1)
    threads = set(threading.enumerate())
    with site.consuming(broker.address, topic):
        site.wait_for_notes(1, 1, 1)
    broker.produce(topic, site.messages(2))
    with site.consuming(broker.address, topic):
        site.wait_for_notes(1, 1, 1, 2)
    assert (site.status.lag, site.status.state.error, site.status.gaps) == (0, None, [])
    assert set(threading.enumerate()) <= threads


def test_lag_tools_see_progress_but_the_groups_offsets_are_not_followed(broker, site):
    topic = broker.create_topic()
    broker.produce(topic, site.messages(1, 2))
    with site.consuming(broker.address, topic, group=topic):
        site.wait_for_notes(1, 2)
        with broker.admin() as admin:
            wait_for("the group", lambda: any(group["group_id"] == topic for group in admin.list_groups()))
            assert admin.list_group_offsets(topic)[topic][TopicPartition(topic, 0)].offset == 2
    site.db.execute("DELETE FROM kafka_partitions")
    with site.consuming(broker.address, topic, group=topic):
        wait_for("both messages again", lambda: received(site.db).duplicate == 2)
    assert site.notes == ["1", "2"]


def test_tombstones_and_garbage_are_kept_and_the_stream_goes_on(broker, site):
    topic = broker.create_topic()
    garbage = [b"\xff\xfe", b"", b"[" * 100_000, b'{"asset": "pump"}', b"\x00\x00\x00\x00\x07avro"]
    broker.produce(topic, [*site.messages(1), None, *garbage, *site.messages(2)])
    with site.consuming(broker.address, topic):
        site.wait_for_notes(1, 2)
    counts = received(site.db)
    assert (counts.read, counts.ignored + counts.rejected) == (8, 6)
    assert list_rejects(site.db)[0].place == f"topic {topic}, partition 0, offset 6"
    assert site.db.execute("SELECT key, payload FROM records WHERE id IS NULL").fetchall() == [
        (b"deleted", None),
        *((None, payload) for payload in garbage),
    ]


def test_every_codec_is_read(broker, site):
    topic, codecs = broker.create_topic(), ["gzip", "snappy", "lz4", "zstd"]
    for codec in codecs:
        broker.produce(topic, site.messages(*[codec] * 50), compression_type=codec)
    with site.consuming(broker.address, topic):
        site.wait_for_notes(*codecs * 50)


def test_aborted_transactions_are_not_stored_and_leave_no_lag(broker, site):
    topic = broker.create_topic()
    producer = KafkaProducer(bootstrap_servers=broker.address, transactional_id=topic)
    producer.init_transactions()
    for note in ("aborted", "committed", "aborted"):
        producer.begin_transaction()
        producer.send(topic, *site.messages(note)).get(60)
        producer.commit_transaction() if note == "committed" else producer.abort_transaction()
    producer.close()
    with site.consuming(broker.address, topic):
        wait_for("the last marker", lambda: [one.next_offset for one in site.status.partitions] == [6])
        site.wait_until_complete(time.time())
    assert (site.notes, site.status.lag) == (["committed"], 0)


def test_a_missing_topic_is_told_not_made_and_holds_no_other_back(broker, site):
    topic = broker.create_topic()
    late = f"{topic}-late"
    broker.produce(topic, site.messages(1))
    with site.consuming(broker.address, topic, late), broker.admin() as admin:
        assert f'"{late}" does not exist' in site.wait_for_error()
        assert site.status.state.harmless
        site.wait_for_notes(1)
        assert site.status.state.complete_until is not None
        assert late not in admin.list_topics()
        broker.produce(broker.create_topic(late), site.messages(2))
        site.wait_for_notes(1, 2)
        assert site.status.state.error is None


@pytest.mark.parametrize("while_running", [True, False])
def test_a_topic_that_was_made_again_is_read_from_its_start(broker, site, while_running):
    def remake():
        broker.delete_topic(topic)
        broker.produce(broker.create_topic(topic), site.messages(3, 4, 5))

    topic = broker.create_topic()
    broker.produce(topic, site.messages(1, 2))
    with site.consuming(broker.address, topic):
        site.wait_for_notes(1, 2)
        if while_running:
            remake()
            site.wait_for_notes(1, 2, 3, 4, 5)
    if not while_running:
        remake()
        with site.consuming(broker.address, topic):
            site.wait_for_notes(1, 2, 3, 4, 5)
    assert [(gap.first_offset, gap.messages) for gap in site.status.gaps] == [(2, None)]


def test_offsets_that_retention_removed_are_reported_as_a_gap(broker, site, caplog):
    topic = broker.create_topic()
    broker.produce(topic, site.messages(0, 1))
    broker.expire(topic, before=1)
    with site.consuming(broker.address, topic):
        site.wait_for_notes(1)
    assert site.status.gaps == []
    broker.produce(topic, site.messages(2, 3, 4, 5))
    broker.expire(topic, before=5)
    with site.consuming(broker.address, topic):
        site.wait_for_notes(1, 5)
    assert [(gap.first_offset, gap.messages) for gap in site.status.gaps] == [(2, 3)]
    assert "3 unread messages from offset 2 are gone, because retention removed them" in caplog.text


def test_a_log_that_ends_before_our_offset_is_read_again(broker, site):
    topic = broker.create_topic()
    broker.produce(topic, site.messages(1))
    with site.consuming(broker.address, topic):
        site.wait_for_notes(1)
    site.db.execute("UPDATE kafka_partitions SET next_offset = 9")
    broker.produce(topic, site.messages(2))
    with site.consuming(broker.address, topic):
        wait_for("the new message", lambda: site.notes == ["1", "2"])
    assert "lost the end of its log" in site.status.gaps[0].cause


def test_it_goes_back_to_where_a_new_leaders_log_parts_from_the_old(broker, site, monkeypatch):
    def truncated(*arguments):
        """One node can't lose an election, so the client's finding is given."""
        monkeypatch.undo()
        raise LogTruncationError({TopicPartition(topic, 0): OffsetAndMetadata(1, "", 0)})

    topic = broker.create_topic()
    broker.produce(topic, site.messages(0, 1, 2))
    with site.consuming(broker.address, topic):
        site.wait_for_notes(0, 1, 2)
        monkeypatch.setattr(KafkaConsumer, "poll", truncated)
        wait_for("two messages again", lambda: received(site.db).duplicate == 2)
    assert [gap.first_offset for gap in site.status.gaps] == [3]


def test_a_deleted_topic_stays_deleted_and_is_no_health(broker, site):
    topic, other = broker.create_topic(), broker.create_topic()
    with site.consuming(broker.address, topic, other), broker.admin() as admin:
        site.wait_until_complete(time.time())
        broker.delete_topic(topic)
        deleted = time.time()
        wait_for("the error", lambda: "does not exist" in (site.status.state.error or ""))
        assert not site.status.state.harmless
        broker.produce(other, site.messages(1))
        site.wait_for_notes(1)
        assert site.status.state.complete_until < deleted
        assert topic not in admin.list_topics()


def test_added_partitions_are_picked_up(broker, site):
    topic = broker.create_topic()
    with site.consuming(broker.address, topic):
        site.wait_until_complete(time.time())
        broker.add_partitions(topic, 3)
        broker.produce(topic, site.messages(1), partition=2)
        site.wait_for_notes(1)
    assert len(site.status.partitions) == 3


def test_edits_of_partitions_and_of_the_mapping_apply_without_a_restart(broker, site):
    topic = broker.create_topic(partitions=2)
    broker.produce(topic, site.messages("ours"), partition=0)
    broker.produce(topic, site.messages("theirs"), partition=1)
    with site.consuming(broker.address, topic, partitions=(0,)):
        site.wait_until_complete(time.time())
        assert site.notes == ["ours"]
        site.config = replace(site.config, kafka=replace(site.config.kafka, partitions={topic: (0, 1)}))
        site.wait_for_notes("ours", "theirs")
        site.config = replace(site.config, kinds={"failure": ["PM01"]})
        site.wait_until_complete(time.time())
        broker.produce(topic, site.messages("coded", kind="PM01"))
        site.wait_for_notes("ours", "theirs", "coded")
        site.config = replace(site.config, kafka=None)
        wait_for("the consumer to let go", lambda: site.status.lag is None)


def test_a_backlog_is_not_complete_before_its_end(broker, site, monkeypatch):
    def watched(db, name, **state):
        save_state(db, name, **state)
        seen.append((received(db).stored, read_coverage(db).default > 0))

    seen, save_state = [], read_loop.save_state
    monkeypatch.setattr(read_loop, "save_state", watched)
    monkeypatch.setattr(partition_reader, "BATCH_MESSAGES", 2)
    topic = broker.create_topic()
    broker.produce(topic, site.messages(*range(6)))
    with site.consuming(broker.address, topic):
        site.wait_for_notes(*range(6))
    assert sorted(set(seen) - {(0, True)}) == [(2, False), (4, False), (6, True)]


def test_a_batch_that_could_not_be_committed_is_read_again(broker, site, monkeypatch):
    def full_disk(*arguments):
        raise StoreError("the disk is full")

    topic = broker.create_topic()
    broker.produce(topic, site.messages(1, 2))
    monkeypatch.setattr(partition_reader, "save_positions", full_disk)
    with site.consuming(broker.address, topic):
        assert site.wait_for_error() == "the disk is full"
        assert (site.notes, site.status.lag) == ([], 2)
        monkeypatch.undo()
        site.wait_for_notes(1, 2)
        assert site.status.state.error is None
