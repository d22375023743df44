"""A broker's upgrade and a move to a mirror, against a real broker. No event has an id."""

import time

import pytest

from benchmarks.rig.programs import wait_for
from wearwatch.store.totals import held, received

OLD = {"api_version": "2.7"}
"""Spoken to as 2.7, the broker gives no topic ids."""


def read_to_the_end(site, broker, *topics, **settings):
    with site.consuming(broker.address, *topics, **settings):
        site.wait_until_complete(time.time())
    return site.notes


@pytest.mark.parametrize(("before", "after"), [(OLD, {}), ({}, OLD)], ids=["upgrade", "downgrade"])
def test_a_topic_that_gains_or_loses_its_id_is_read_on(broker, site, before, after):
    topic = broker.create_topic()
    broker.produce(topic, site.messages(1, 1, 2))
    read_to_the_end(site, broker, topic, **before)
    ids = {site.status.partitions[0].topic_id}
    broker.produce(topic, site.messages(2, 3))
    assert read_to_the_end(site, broker, topic, **after) == ["1", "1", "2", "2", "3"]
    assert len(ids | {site.status.partitions[0].topic_id, topic}) == 2
    assert (received(site.db).read, site.status.gaps) == (5, [])


@pytest.mark.parametrize("before", [{}, OLD], ids=["with ids", "from before 2.8"])
@pytest.mark.parametrize("prefix", ["", "primary."])
def test_a_mirror_at_other_offsets_doubles_nothing_and_loses_nothing(broker, site, prefix, before):
    topic = broker.create_topic()
    broker.produce(topic, [*site.messages("expired", 1, 1), b"junk", *site.messages(2)])
    read_to_the_end(site, broker, topic, **before)
    broker.delete_topic(topic)
    mirror = broker.create_topic(prefix + topic)
    broker.produce(mirror, [*site.messages(1, 1), b"junk", *site.messages(2, 2, 3, 4)])
    assert read_to_the_end(site, broker, mirror) == ["1", "1", "2", "2", "3", "4", "expired"]
    assert (held(site.db).rejected, received(site.db).duplicate, site.status.gaps) == (1, 4, [])


def test_a_mirror_that_fills_later_and_has_other_partitions_doubles_nothing(broker, site):
    topic = broker.create_topic(partitions=2)
    broker.produce(topic, site.messages(1), partition=0)
    broker.produce(topic, site.messages(2, 2), partition=1)
    read_to_the_end(site, broker, topic)
    broker.delete_topic(topic)
    broker.produce(broker.create_topic(topic), site.messages(2))
    read_to_the_end(site, broker, topic)
    broker.produce(topic, site.messages(1, 2, 3))
    assert read_to_the_end(site, broker, topic) == ["1", "2", "2", "3"]


def test_equal_messages_in_two_topics_are_two_events(broker, site):
    first, second = broker.create_topic(), broker.create_topic()
    for topic in (first, second):
        broker.produce(topic, site.messages(1))
    read_to_the_end(site, broker, first)
    assert read_to_the_end(site, broker, first, second) == ["1", "1"]


def test_a_new_message_at_a_reused_offset_overwrites_no_event(broker, site):
    topic = broker.create_topic()
    broker.produce(topic, site.messages(1, 2, 3))
    read_to_the_end(site, broker, topic, **OLD)
    broker.delete_topic(topic)
    broker.produce(broker.create_topic(topic), site.messages(3, 4))
    with site.consuming(broker.address, topic, **OLD):
        wait_for("the new message", lambda: "4" in site.notes)
    assert site.notes == ["1", "2", "3", "4"]
