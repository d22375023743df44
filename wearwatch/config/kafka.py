"""The `[kafka]` table."""

from wearwatch.config.base import Section


class Kafka(Section, frozen=True):
    """Where the events come from."""

    bootstrap_servers: tuple[str, ...] = ("localhost:9092",)
    topics: tuple[str, ...] = ("breakdowns",)
    group: str = "wearwatch"
