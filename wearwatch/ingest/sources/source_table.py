"""The kinds of source that the service reads. A new one needs its module and a row here."""

from wearwatch.config.root import Config
from wearwatch.ingest.sources.folder_source import FolderSource
from wearwatch.ingest.sources.kafka.consumer import KafkaSource
from wearwatch.ingest.sources.mqtt.mqtt_source import MqttSource
from wearwatch.ingest.sources.source import Source
from wearwatch.ingest.sources.sql.sql_source import SqlSource

KINDS: tuple[type[Source], ...] = (KafkaSource, SqlSource, FolderSource, MqttSource)


def configured_sources(config: Config) -> list[Source]:
    """List every source that the config names."""
    return [source for kind in KINDS for source in kind.configured(config)]
