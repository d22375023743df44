"""An MQTT broker as a source."""

from dataclasses import dataclass

from wearwatch.config.root import Config
from wearwatch.ingest.sources.listed_source import ListedSource, driver_from
from wearwatch.ingest.sources.source import Batches, Reading


@dataclass(frozen=True)
class MqttSource(ListedSource):
    """Some topics of one broker, read with QoS 1 in a session that outlasts the connection."""

    kind = "mqtt"

    @property
    def description(self) -> str:
        broker = self.settings.broker
        return f"{', '.join(self.settings.topics)} from MQTT at {broker.host}:{broker.port}"

    def read(self, reading: Reading) -> Batches:
        with driver_from("mqtt"):
            from wearwatch.ingest.sources.mqtt.mqtt_session import read_messages

        return read_messages(self.settings, reading)

    def probe(self, config: Config) -> str:
        with driver_from("mqtt"):
            from wearwatch.ingest.sources.mqtt.mqtt_connection import try_broker

        return try_broker(self.settings)
