import csv
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
DAY_ZERO = datetime(2020, 1, 1, tzinfo=UTC)


def day(number):
    """The time that many days after the start of 2020."""
    return (DAY_ZERO + timedelta(days=float(number))).isoformat(timespec="seconds")


def days_of(time):
    return (datetime.fromisoformat(time) - DAY_ZERO) / timedelta(days=1)


def event(days, asset="pump", component="seal", kind="failure", **fields):
    return {"time": day(days), "asset": asset, "component": component, "kind": kind, **fields}


def lived(lives, asset="pump", component="seal", **fields):
    """A start on day 0, and a failure at the end of each life."""
    rows, days = [event(0, asset, "", "start")], 0
    for life in lives:
        days += life
        rows.append(event(days, asset, component, **fields))
    return rows


@pytest.fixture
def report(cli, tmp_path):
    """Run a command on these events and this config."""

    def run(command, events, config="", *arguments):
        with (tmp_path / "log.csv").open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in events for name in row)))
            writer.writeheader()
            writer.writerows(events)
        (tmp_path / "wearwatch.toml").write_text(config, encoding="utf-8")
        return cli(command, "log.csv", *arguments)

    return run


@pytest.fixture
def example(cli):
    """Run a command on one of the examples."""

    def run(command, name, *arguments):
        return cli(command, EXAMPLES / name / "events.csv", "--config", EXAMPLES / name / "wearwatch.toml", *arguments)

    return run
