"""paho's client, with a shorter way for the messages that it receives."""

from typing import Any, NamedTuple

from paho.mqtt.client import Client
from paho.mqtt.enums import MQTTErrorCode, MQTTProtocolVersion


class Message(NamedTuple):
    """What is kept of a PUBLISH packet."""

    topic: bytes
    payload: bytes
    packet: int
    """The number by which it is acknowledged; 0 with QoS 0."""
    redelivered: bool
    retained: bool


class CollectingClient(Client):
    """Appends each message to `messages`, unacknowledged.

    paho takes several times as long to build a message's MQTT 5 properties as it takes to map and store it, so they are
    skipped. No topic alias can be among them, since the client allows none.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.messages: list[Message] = []
        self._has_properties = self.protocol == MQTTProtocolVersion.MQTTv5

    def _handle_publish(self) -> MQTTErrorCode:
        flags, body = self._in_packet["command"], bytes(self._in_packet["packet"])
        topic_end = 2 + int.from_bytes(body[:2])
        at = packet_end = topic_end + (2 if flags & 0b0110 else 0)
        if self._has_properties:
            length = shift = 0
            for byte in body[at : at + 4]:  # Seven bits a byte, while the highest is set.
                length, shift, at = length | (byte & 127) << shift, shift + 7, at + 1
                if byte < 128:
                    break
            at += length
        if at > len(body):
            return MQTTErrorCode.MQTT_ERR_PROTOCOL
        packet = int.from_bytes(body[topic_end:packet_end])
        self.messages.append(Message(body[2:topic_end], body[at:], packet, bool(flags & 0b1000), bool(flags & 1)))
        return MQTTErrorCode.MQTT_ERR_SUCCESS
