"""A real Kafka broker."""

import shutil
import subprocess

import pytest

from benchmarks.broker import SCRIPT, Broker


@pytest.fixture(scope="session")
def kafka_jars():
    """Skips the test where Kafka can't be run."""
    if not shutil.which("java"):
        pytest.skip("Kafka needs Java 17 or later")
    fetched = subprocess.run([SCRIPT, "fetch"], capture_output=True, text=True)
    if fetched.returncode:
        pytest.skip(fetched.stderr.splitlines()[-1])


@pytest.fixture(scope="session")
def broker(kafka_jars, tmp_path_factory):
    """One broker for all tests: use your own topics, and start it again if you stop it."""
    with Broker(tmp_path_factory.mktemp("broker")) as shared:
        yield shared.start()
