"""The whole service as real processes, with a webhook to call and a topic to read."""

from contextlib import ExitStack

import pytest

from benchmarks.rig.ledger import Ledger
from benchmarks.rig.service import Service
from benchmarks.rig.webhook import Webhook


@pytest.fixture
def make_service(tmp_path):
    """Make an instance, not yet started. Its log is shown if the test fails."""
    with ExitStack() as stack:

        def make(config, name="service", **options):
            service = stack.enter_context(Service(tmp_path / name, config, **options))
            stack.callback(lambda: service.log.exists() and print(f"{name}:\n{service.output()[-6000:]}"))
            return service

        yield make


@pytest.fixture
def receiver():
    with Webhook() as webhook:
        yield webhook


@pytest.fixture
def ledger(broker):
    """A producer on a new topic of three partitions."""
    with Ledger(broker.address, broker.create_topic(partitions=3)) as producer:
        yield producer
