"""The kinds of source that the service reads. A new one needs its module and a row here."""

from wearwatch.config.root import Config
from wearwatch.ingest.sources.kafka.consumer import KafkaSource
from wearwatch.ingest.sources.source import Source

KINDS: tuple[type[Source], ...] = (KafkaSource,)


def configured_sources(config: Config) -> list[Source]:
    """List every source that the config names."""
    return [source for kind in KINDS for source in kind.configured(config)]
