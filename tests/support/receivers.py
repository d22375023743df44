"""Receivers on loopback: a real SMTP server, and an HTTP server whose answers a test writes."""

import json
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import pytest
from aiosmtpd.controller import Controller

from benchmarks.rig.programs import free_port


class Request(NamedTuple):
    path: str
    headers: dict
    body: object
    status: int


class StandIn(ThreadingHTTPServer):
    """`answer(path, body)` gives the status and the JSON of each answer."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.address}"
        self.answer = lambda path, body: (200, {})
        self.requests = []

    @property
    def taken(self):
        return [one.body for one in self.requests if one.status < 300]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status, answer = self.server.answer(self.path, body)
        self.server.requests.append(Request(self.path, dict(self.headers), body, status))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *arguments):
        """Keep the output clean."""


@pytest.fixture
def stand_in():
    with StandIn() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


class MailServer:
    """`refuses` gives the answer for a sender, a recipient, or a word of the subject."""

    def __init__(self):
        self.port, self.refuses, self.mails = free_port(), {}, []

    def subjects(self, address):
        return [subject for recipient, subject in self.mails if recipient == address]

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.refuses.get(address, "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos += [] if address in self.refuses else [address]
        return self.refuses.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        subject = message_from_bytes(envelope.content, policy=policy.default)["Subject"]
        refusal = next((answer for word, answer in self.refuses.items() if word in subject), None)
        self.mails += [] if refusal else [(address, subject) for address in envelope.rcpt_tos]
        return refusal or "250 OK"


@pytest.fixture
def mail_server():
    server = MailServer()
    controller = Controller(server, hostname="127.0.0.1", port=server.port, server_hostname="localhost")
    controller.start()
    yield server
    controller.stop()
