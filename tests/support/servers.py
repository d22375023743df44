"""A real PostgreSQL and a real mosquitto."""

import pytest

from benchmarks.rig.mosquitto import Mosquitto, find_mosquitto
from benchmarks.rig.postgres import Postgres, find_postgres


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """One server for all tests: use your own `create_database()`, and start it again if you stop it."""
    if not find_postgres():
        pytest.skip("PostgreSQL is not installed")
    with Postgres(tmp_path_factory.mktemp("postgres")) as shared:
        yield shared.start()


@pytest.fixture
def mosquitto(tmp_path_factory):
    """A broker of the test's own."""
    if not find_mosquitto():
        pytest.skip("mosquitto is not installed")
    with Mosquitto(tmp_path_factory.mktemp("mosquitto")) as own:
        yield own.start()
