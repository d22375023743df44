"""Fetch schemas from a registry that speaks Confluent's API."""

import logging
import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Self
from urllib.parse import quote, urlsplit

import msgspec
import requests
from requests.auth import HTTPBasicAuth

from wearwatch.config.kafka import Kafka
from wearwatch.errors import WearwatchError
from wearwatch.ingest.mapping.schema_messages import Schema, read_layout, write_layout
from wearwatch.model.schema_header import SCHEMA_HEADER_BYTES, schema_id
from wearwatch.store.database import Database
from wearwatch.store.kafka_rejects import list_rejected_headers, set_layout
from wearwatch.support.http_environment import restrict_environment

log = logging.getLogger(__name__)

REQUEST_SECONDS = 10
_NOT_FOUND = (40401, 40402, 40403)
"""The registry's codes for an unknown subject, version and schema. Any other 404 comes from a wrong address."""
_MOST_MISSING = 100
_RETRY_SECONDS = 60.0


class RegistryError(WearwatchError):
    """The registry gives no usable answer, so messages wait."""


class _Reference(msgspec.Struct):
    subject: str
    version: int


class _Answer(msgspec.Struct, rename={"schema_type": "schemaType"}):
    schema: str
    schema_type: str | None = None
    references: list[_Reference] | None = None


class _Refusal(msgspec.Struct):
    error_code: int = 0


class SchemaRegistry:
    """The registry of `[kafka]`, with the schemas that it has given. Without one, it knows no schema."""

    def __init__(self, settings: Kafka) -> None:
        self._settings = settings
        self._known: dict[int, Schema] = {}
        self._session = requests.Session()
        self._complete_at = -math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._session.close()

    @property
    def address(self) -> str:
        """The host and port, without any login."""
        return urlsplit(self._settings.schema_registry or "").netloc.rpartition("@")[2]

    def layout_of(self, payloads: Iterable[bytes | None]) -> str:
        """Write the layout with the schemas that these messages name, as far as the registry has them."""
        if not self._settings.schema_registry:
            return ""
        return write_layout(self.fetch(number for number in set(map(schema_id, payloads)) if number is not None))

    def fetch(self, ids: Iterable[int]) -> dict[int, Schema]:
        """Fetch schemas by id, leaving out those that the registry says it lacks."""
        wanted = list(ids)
        for number in wanted:
            if number not in self._known and (answer := self._get(f"schemas/ids/{number}")):
                if (kind := answer.schema_type or "AVRO") == "AVRO":
                    references = self._follow(answer, set())
                    self._known[number] = Schema(kind, answer.schema, tuple(references))
                else:
                    self._known[number] = Schema(kind)
        return {number: self._known[number] for number in wanted if number in self._known}

    def complete_rejects(self, db: Database) -> None:
        """Give their schemas to stored messages that were rejected for lack of one, so that `rebuild` reads them.

        It is done once. While the registry fails, it is tried again now and then, and holds no other message up.
        """
        if self._settings.schema_registry and time.monotonic() >= self._complete_at:
            try:
                self._complete_rejects(db)
                self._complete_at = math.inf
            except RegistryError:
                self._complete_at = time.monotonic() + _RETRY_SECONDS

    def _complete_rejects(self, db: Database) -> None:
        lacking = defaultdict(list)
        for record, layout, header in list_rejected_headers(db, SCHEMA_HEADER_BYTES):
            if (number := schema_id(header)) is not None and number not in read_layout(layout):
                lacking[number].append(record)
        commonest = Counter({number: len(records) for number, records in lacking.items()}).most_common(_MOST_MISSING)
        for number, schema in self.fetch(number for number, _ in commonest).items():
            reason = f"its schema {number} was fetched only later; run `wearwatch rebuild` to read the message"
            set_layout(db, lacking[number], write_layout({number: schema}), reason)
            log.warning("Schema %d is now at hand. Run `wearwatch rebuild` to read its rejected messages.", number)

    def _follow(self, answer: _Answer, seen: set[tuple[str, int]]) -> list[str]:
        """Fetch the schemas that one refers to, each after those that it needs itself."""
        texts = []
        for one in answer.references or ():
            if (one.subject, one.version) not in seen:
                seen.add((one.subject, one.version))
                if inner := self._get(f"subjects/{quote(one.subject, safe='')}/versions/{one.version}?deleted=true"):
                    texts += [*self._follow(inner, seen), inner.schema]
        return texts

    def _get(self, path: str) -> _Answer | None:
        """Ask for a schema. Give None where the registry says that it has none."""
        answer = self._request(path)
        try:
            if answer.ok:
                return msgspec.json.decode(answer.content, type=_Answer)
            if (
                answer.status_code == 404
                and msgspec.json.decode(answer.content, type=_Refusal).error_code in _NOT_FOUND
            ):
                return None
        except msgspec.MsgspecError:
            pass
        if answer.status_code in (401, 403):
            remedy = "Check schema_registry_username and schema_registry_password."
            raise self._fault(f"refused the login ({answer.status_code}). {remedy}")
        remedy = "If it lasts, see its log." if answer.status_code >= 429 else "Check schema_registry."
        raise self._fault(f"answered {answer.status_code}, with no schema. {remedy}")

    def _request(self, path: str) -> requests.Response:
        settings = self._settings
        user, cafile = settings.schema_registry_username, settings.schema_registry_cafile
        restrict_environment()
        try:
            return self._session.get(
                f"{str(settings.schema_registry).rstrip('/')}/{path}",
                auth=HTTPBasicAuth(user.encode(), (settings.schema_registry_password or "").encode()) if user else None,
                verify=str(cafile) if cafile else True,
                headers={"Accept": "application/vnd.schemaregistry.v1+json, application/json"},
                timeout=REQUEST_SECONDS,
            )
        except requests.exceptions.SSLError:
            raise self._fault("failed the TLS handshake. Check schema_registry_cafile, and its name.") from None
        except requests.RequestException:
            raise self._fault("can't be reached. Check that it runs, and schema_registry.") from None
        except OSError:
            raise self._fault(f"needs schema_registry_cafile, but {cafile} can't be read. Give a PEM file.") from None

    def _fault(self, what: str) -> RegistryError:
        return RegistryError(f"The schema registry at {self.address} {what} Messages wait in Kafka until then.")
