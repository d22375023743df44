"""Turn kafka-python's errors into messages that name the cause and the remedy."""

import re

from kafka import errors

from wearwatch.config.kafka import Kafka

REFUSALS = (errors.SaslAuthenticationFailedError, errors.UnsupportedSaslMechanismError, errors.IllegalSaslStateError)
_HUNG_UP = re.compile("(?!.*Handshake).*(socket disconnected|reset by peer|Broken pipe)")
_NO_ANSWER = (
    errors.KafkaTimeoutError,
    errors.KafkaConnectionError,
    errors.NodeNotReadyError,
    errors.RequestTimedOutError,
)


def explain(error: errors.KafkaError, lost: Exception | None, settings: Kafka, *, logging_in: bool) -> str:
    """Write the message for an error. `lost` is why the last connection failed."""
    broker = f"Kafka at {', '.join(settings.bootstrap_servers)}"
    cause = lost if isinstance(lost, REFUSALS) else error
    if isinstance(cause, errors.SaslAuthenticationFailedError):
        return (
            f'{broker} refused the user name or password of "{settings.sasl_plain_username}" (authentication failed). '
            "Check sasl_plain_username, sasl_plain_password and sasl_mechanism."
        )
    if isinstance(cause, errors.UnsupportedSaslMechanismError):
        return f"{broker} does not offer {settings.sasl_mechanism}. Set sasl_mechanism to one that it does."
    if isinstance(cause, errors.IllegalSaslStateError):
        return f"{broker} asks for no password on this port. Check the port, and security_protocol."
    if isinstance(cause, errors.AuthorizationError):
        return f"{broker} does not allow this ({type(cause).__name__}). Ask for the rights to the topic."
    if logging_in and settings.uses_sasl and _HUNG_UP.match(str(lost)):
        # kafka-python throws away a refusal that it reads together with the end of the connection.
        return (
            f"{broker} hung up during the login. Either it refused the user name or password of "
            f'"{settings.sasl_plain_username}", or it does not offer {settings.sasl_mechanism}. '
            "Check those, security_protocol, and any client certificate." + _hint_at_version(lost, settings)
        )
    if isinstance(cause, _NO_ANSWER):
        hint = _hint_at_version(lost, settings) if logging_in else ""
        return f"{broker} can't be reached: {_unreachable(lost, settings)}{hint}"
    return f"{broker} failed: {cause}. If it lasts, see the broker's log."


def _hint_at_version(lost: Exception | None, settings: Kafka) -> str:
    """Point to `api_version` where the broker may have hung up on a request that is too new for it."""
    if settings.api_version is None and _HUNG_UP.match(str(lost)):
        return ' Some services, such as Azure Event Hubs, hang up unless api_version = "2.7" is set.'
    return ""


def _unreachable(lost: Exception | None, settings: Kafka) -> str:
    """Name the cause from the text of the socket's error, which is all that kafka-python keeps."""
    text = str(lost)
    if untrusted := re.search(r"certificate verify failed: (.*?)\.? \(", text):
        return f"its TLS certificate is not trusted ({untrusted[1]}). Check ssl_cafile, and the broker's name."
    if "Handshake failed" in text or "SSL" in text:
        return "the TLS handshake failed. Check security_protocol for this port, and any client certificate."
    if "DNS" in text:
        return "a broker's name is not known. Check bootstrap_servers, and the broker's advertised listeners."
    if re.search("ECONNREFUSED|Connection refused", text):
        return (
            "the connection was refused. Check that the broker runs, bootstrap_servers, and its advertised listeners."
        )
    return (
        f"it gives no answer over {settings.security_protocol}. It may be starting or cut off; else check "
        "security_protocol, and that its advertised listeners can be reached from here."
    )
