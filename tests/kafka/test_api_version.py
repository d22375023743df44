"""A service that hangs up on the newest ApiVersions request, as Azure Event Hubs does: a gate before a real broker."""

import select
import socket
import socketserver
import struct
import threading

import pytest

from wearwatch.config import parse_config
from wearwatch.ingest.sources.kafka.clients import BrokerError
from wearwatch.ingest.sources.kafka.topic_survey import probe

API_VERSIONS = 18


@pytest.fixture
def gate(broker):
    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            first = self.request.recv(65536)
            key, version = struct.unpack_from(">hh", first, 4)
            if key == API_VERSIONS and version >= 4:
                return
            with socket.create_connection(("127.0.0.1", broker.port)) as behind:
                behind.sendall(first)
                other = {self.request: behind, behind: self.request}
                while data := (ready := select.select(other, [], [])[0][0]).recv(65536):
                    other[ready].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


def test_the_hang_up_names_api_version_which_connects(broker, gate):
    table = f'[kafka]\nbootstrap_servers = ["{gate}"]\ntopics = ["{broker.create_topic()}"]\n'
    with pytest.raises(BrokerError, match=r'api_version = "2\.7"'):
        probe(parse_config(table))
    for version in ('"2.7"', "2.7", "[2, 7]"):
        assert "answers, with 1 partition" in probe(parse_config(f"{table}api_version = {version}"))
