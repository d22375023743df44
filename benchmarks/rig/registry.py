"""A stand-in for Confluent's schema registry, written from its documented REST API, and the makers' serializers."""

import base64
import json
import re
import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from confluent_kafka.schema_registry import Schema, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from benchmarks.rig.programs import free_port
from benchmarks.rig.service import Json

Serialize = Callable[[Json], bytes]


def flat_schema(**types: object) -> Json:
    """Write the Avro schema of a record in which each of these fields may be null."""
    fields = [{"name": name, "type": ["null", kind], "default": None} for name, kind in types.items()]
    return {"type": "record", "name": "Breakdown", "fields": fields}


class Registry:
    """Registers schemas and gives them by id and by version. After `stop`, `start` brings it back with them."""

    def __init__(self, first_id: int = 1) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.login: str | None = None
        """`user:password`, where it asks for them."""
        self.fault: int | None = None
        """The status with which it answers everything."""
        self._first_id = first_id
        self._schemas: list[Json] = []
        self._server: ThreadingHTTPServer | None = None

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def start(self) -> Self:
        """Begin to answer."""
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, content = answer(urlsplit(self.path).path, body, self.headers.get("Authorization"))
                self.send_response(status)
                self.send_header("Content-Type", "application/vnd.schemaregistry.v1+json")
                self.end_headers()
                self.wfile.write(json.dumps(content).encode())

            do_POST = do_GET

            def log_message(self, format: str, *arguments: Any) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,)).start()
        return self

    def stop(self) -> None:
        """Refuse connections."""
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    def register(self, subject: str, schema: Json) -> Json:
        """Keep a schema, given as the API takes it, as the subject's next version."""
        version = 1 + sum(one["subject"] == subject for one in self._schemas)
        kept = {key: value for key, value in schema.items() if value and value != "AVRO"}
        self._schemas.append(kept | {"subject": subject, "version": version, "id": self._first_id + len(self._schemas)})
        return self._schemas[-1]

    def serializer(
        self, topic: str, schema: Json, kind: str = "AVRO", references: list[Any] | None = None
    ) -> Serialize:
        """Make Confluent's own serializer, which registers the schema with its first message."""
        make: Any = AvroSerializer if kind == "AVRO" else JSONSerializer
        serialize = make(
            schema_registry_client=SchemaRegistryClient({"url": self.url}),
            schema_str=Schema(json.dumps(schema), kind, references),
            conf={"subject.name.strategy.type": "TOPIC"},
        )
        context = SerializationContext(topic, MessageField.VALUE)
        return lambda message: bytes(serialize(message, context))

    def _answer(self, path: str, body: bytes, authorization: str | None) -> tuple[int, Json]:
        if self.fault:
            return self.fault, {"error_code": self.fault * 100 + 1, "message": "Error in the backend data store"}
        if self.login and authorization != f"Basic {base64.b64encode(self.login.encode()).decode()}":
            return 401, {"error_code": 401, "message": "Unauthorized"}
        if body and (match := re.fullmatch("/subjects/([^/]+)/versions", path)):
            return 200, self.register(unquote(match[1]), json.loads(body))
        if match := re.fullmatch(r"/schemas/ids/(\d+)", path):
            return self._find(40403, id=int(match[1]))
        if match := re.fullmatch(r"/subjects/([^/]+)/versions/(\d+)", path):
            return self._find(40402, subject=unquote(match[1]), version=int(match[2]))
        return 404, {"error_code": 404, "message": "HTTP 404 Not Found"}

    def _find(self, code: int, **wanted: object) -> tuple[int, Json]:
        found = [one for one in self._schemas if all(one[key] == value for key, value in wanted.items())]
        return (200, found[0]) if found else (404, {"error_code": code, "message": "Not found"})
