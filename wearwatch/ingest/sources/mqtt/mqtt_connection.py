"""One connection to an MQTT broker, driven from the caller's thread, and plain words for why it failed."""

import secrets
import socket
import ssl
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Self

from paho.mqtt.client import Client, ConnectFlags
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from wearwatch.config.sources import SourceSettings
from wearwatch.ingest.mapping.topic_columns import topic_filter
from wearwatch.ingest.sources.listed_source import SourceError
from wearwatch.ingest.sources.mqtt.mqtt_client import CollectingClient, Message

ANSWER_SECONDS = 10
KEEPALIVE_SECONDS = 15
SESSION_SECONDS = 90 * 86_400

_LOGIN_REFUSED = {134, 135}
_WRONG_PROTOCOL = 132
_TAKEN_OVER = 142


def new_client_id() -> str:
    """Make a name for a session, within the 23 characters that every broker takes."""
    return f"wearwatch{secrets.token_hex(7)}"


class BrokerConnection:
    """As a context manager, it connects and logs in. `window` is how many messages may await their acknowledgement."""

    def __init__(self, settings: SourceSettings, client_id: str, *, persistent: bool, window: int) -> None:
        self._settings, self._broker = settings, settings.broker
        self._persistent, self._window = persistent, window
        self._is_v5 = settings.protocol == "5"
        self.label = f"MQTT broker at {self._broker.host}:{self._broker.port}"
        self.session_present = False
        self._accepted: ReasonCode | None = None
        self._granted: list[ReasonCode] | None = None
        self._dropped: ReasonCode | None = None
        self._client = client = CollectingClient(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if self._is_v5 else not persistent,
            protocol=MQTTProtocolVersion.MQTTv5 if self._is_v5 else MQTTProtocolVersion.MQTTv311,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.connect_timeout = ANSWER_SECONDS
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_disconnect = self._on_disconnect
        if self._broker.username:
            client.username_pw_set(self._broker.username, self._broker.password)
        if self._broker.uses_tls:
            client.tls_set_context(_tls_context(settings))

    def __enter__(self) -> Self:
        options: dict[str, Any] = {}
        if self._is_v5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = SESSION_SECONDS * self._persistent
            properties.ReceiveMaximum = self._window
            options = {"clean_start": not self._persistent, "properties": properties}
        try:
            self._client.connect(self._broker.host, self._broker.port, KEEPALIVE_SECONDS, **options)
        except (OSError, UnicodeError) as error:
            raise SourceError(f"The {self.label} can't be reached: {_unreachable(error)}") from None
        try:
            self._await(lambda: self._accepted is not None)
        except SourceError:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(OSError):
            self._client.disconnect()
            self._client.loop_write()
        if sock := self._client.socket():
            sock.close()

    def subscribe(self, filters: Sequence[str], dropped: Sequence[str] = ()) -> None:
        """Subscribe with QoS 1, and end the subscriptions in `dropped`. Retained messages come only to a new one."""
        if dropped:
            self._client.unsubscribe(list(dropped))
        if self._is_v5:
            options = SubscribeOptions(qos=1, retainHandling=SubscribeOptions.RETAIN_SEND_IF_NEW_SUB)
            self._client.subscribe([(one, options) for one in filters])
        else:
            self._client.subscribe([(one, 1) for one in filters])
        self._await(lambda: self._granted is not None)
        for one, answer in zip(filters, self._granted or (), strict=False):
            if answer.is_failure:
                raise SourceError(
                    f'The {self.label} refused the topic "{one}" ({answer}). Ask for the right to read it.'
                )
            if answer.value == 0:
                raise SourceError(f'The {self.label} gives "{one}" only with QoS 0, which loses messages. Allow QoS 1.')

    def receive(self, seconds: float) -> list[Message]:
        """Wait so long for a message, and take it with all that have come behind it, up to the window."""
        count = len(self._client.messages)
        self._step(0 if count else seconds)
        while count < len(self._client.messages) < self._window:
            count = len(self._client.messages)
            self._client.loop_read()
        messages, self._client.messages = self._client.messages, []
        return messages

    def acknowledge(self, messages: Iterable[Message]) -> None:
        """Tell the broker that these messages are safe."""
        for message in messages:
            if message.packet:
                self._client.ack(message.packet, 1)

    def _await(self, answered: Callable[[], bool]) -> None:
        deadline = time.monotonic() + ANSWER_SECONDS
        while not answered():
            if time.monotonic() > deadline:
                raise SourceError(f"The {self.label} gives no answer. Check the port, and whether it wants mqtts://.")
            self._step(0.1)

    def _step(self, seconds: float) -> None:
        failed = self._client.loop(seconds)
        if self._accepted is not None and self._accepted.is_failure:
            raise SourceError(f"The {self.label} {self._refusal(self._accepted)}")
        if failed and self._accepted is None:
            raise SourceError(
                f"The {self.label} hung up before the login. Check whether this port wants mqtts://, a client "
                'certificate, or protocol = "3.1.1".'
            )
        if failed and self._dropped is not None and self._dropped.value == _TAKEN_OVER:
            raise SourceError(f"The {self.label} gave the session to another client. Give each its own client_id.")
        if failed:
            raise SourceError(f"The connection to the {self.label} was lost. It is tried again.")

    def _refusal(self, reason: ReasonCode) -> str:
        if reason.value in _LOGIN_REFUSED:
            user = self._broker.username
            return (
                f'refused the login of "{user}". Check username and password.'
                if user
                else "wants a login. Set username and password."
            )
        if reason.value == _WRONG_PROTOCOL:
            return f'does not speak MQTT {self._settings.protocol}. Set protocol = "{"3.1.1" if self._is_v5 else "5"}".'
        return f"refused the connection ({reason}). See its log."

    def _on_connect(self, client: Client, data: object, flags: ConnectFlags, reason: ReasonCode, more: object) -> None:
        self._accepted, self.session_present = reason, flags.session_present

    def _on_subscribe(self, client: Client, data: object, mid: int, reasons: list[ReasonCode], more: object) -> None:
        self._granted = reasons

    def _on_disconnect(self, client: Client, data: object, flags: object, reason: ReasonCode, more: object) -> None:
        self._dropped = reason


def try_broker(settings: SourceSettings) -> str:
    """Log in and subscribe in a passing session, which takes no message from the service."""
    # A second connection under the service's client id would push the service out.
    client_id = f"{settings.client_id}-check" if settings.client_id else new_client_id()
    filters = list(dict.fromkeys(map(topic_filter, settings.topics)))
    with BrokerConnection(settings, client_id, persistent=False, window=10) as connection:
        connection.subscribe(filters)
    return f"The {connection.label} answers, and takes the subscription to {', '.join(filters)}."


def _tls_context(settings: SourceSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.cafile)
        if settings.certfile:
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(settings.certfile, settings.keyfile, "")
    except OSError as error:
        files = ", ".join(str(file) for file in (settings.cafile, settings.certfile, settings.keyfile) if file)
        raise SourceError(
            f"One of {files} can't be loaded: {error.strerror}. Give PEM files with no password."
        ) from None
    return context


def _unreachable(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its TLS certificate is not trusted ({error.verify_message}). Check cafile, and the broker's name."
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return "the TLS handshake failed. Check that this port speaks TLS, and any client certificate."
    if isinstance(error, socket.gaierror | UnicodeError):
        return "its name is not known. Check the address in `mqtt`."
    if isinstance(error, ConnectionRefusedError):
        return "the connection was refused. Check that the broker runs, and the port."
    return f"{error}. Check the address in `mqtt`, and the network."
