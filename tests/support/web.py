"""The web application on a real server and database, with refits that the test sets off."""

import socket
import time
from html.parser import HTMLParser
from threading import Thread
from urllib.parse import urljoin

import pytest
import requests
import uvicorn

from benchmarks.rig.programs import PATIENCE_SECONDS
from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.config import parse_config
from wearwatch.scheduler.refit import refit_all, replan
from wearwatch.store.database import Database
from wearwatch.support.times import DAY
from wearwatch.web.app import create_app

AS_BROWSER = {"Accept": "text/html"}
THRESHOLD = '[defaults]\nmtbf_threshold = "5d"\n'


def failures(asset, days_ago, component="Seal", **fields):
    now = int(time.time())
    named = {"asset": asset, "component": component}
    return [
        {"id": f"{asset}-{component or ''}-{days}", "time": now - days * DAY, **named, **fields} for days in days_ago
    ]


def wearing(asset, **fields):
    """Forty failures in 200 days, lately two days apart: due against `THRESHOLD`."""
    return failures(asset, [round(200 * (1 - (n / 40.2) ** 0.4), 2) for n in range(1, 41)], **fields)


def sound(asset, **fields):
    """A failure every 20 days."""
    return failures(asset, range(1, 400, 20), **fields)


class Page(HTMLParser):
    """A page as a reader meets it: its text, its links by their words, and the text of each table row."""

    def __init__(self, html, url=""):
        super().__init__()
        self.html, self.url, self.tags = html, url, []
        self.links, self.rows = {}, []
        self._words, self._open, self._hidden = [], {}, False
        self.feed(html)
        self.text = self._since(0)

    def _since(self, start):
        return " ".join("".join(self._words[start:]).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._open[tag] = len(self._words), dict(attributes)
        self._hidden = tag in ("style", "script", "title")
        self._words.append("" if tag in ("a", "b", "bdi", "code") else " ")

    def handle_data(self, data):
        self._words.append("" if self._hidden else data)

    def handle_endtag(self, tag):
        self._hidden = False
        start, attributes = self._open.get(tag, (0, {}))
        if tag == "a":
            self.links.setdefault(self._since(start), urljoin(self.url, attributes["href"]))
        elif tag == "tr":
            self.rows.append(self._since(start))

    def row(self, words):
        return next(row for row in self.rows if words in row)

    def field(self, name):
        """The value of the first input or button of this name."""
        return next(attributes["value"] for _, attributes in self.tags if attributes.get("name") == name)


class Site:
    def __init__(self, folder):
        self.folder, self.snapshot = folder, None
        self.configure("")
        self.db = Database.open(self.config.database, create=True)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        app = create_app(self.config.database, lambda: self.config, lambda: self.snapshot)
        self.server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=1))
        self.thread = Thread(target=self.server.run, args=([self.listener],), daemon=True)

    def configure(self, text):
        (self.folder / "wearwatch.toml").write_text(text, "utf-8")
        self.config = parse_config(text, self.folder)

    def request(self, method, path, **options):
        options = {"timeout": PATIENCE_SECONDS, "allow_redirects": False} | options
        return requests.request(method, urljoin(self.url, path), **options)

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, **options):
        return self.request("POST", path, **options)

    def page(self, path, status=200, **query):
        return self._read(self.get(path, params=query, headers=AS_BROWSER), status)

    def submit(self, path, status=200, **fields):
        """Post a form, and give the page that follows."""
        return self._read(self.post(path, data=fields, headers=AS_BROWSER, allow_redirects=True), status)

    def _read(self, answer, status):
        assert answer.status_code == status, answer.text[-2000:]
        return Page(answer.text, answer.url)

    def send(self, *batches):
        """Store these events, and assess the plant."""
        answer = self.post("/api/v1/events", json=[event for batch in batches for event in batch])
        assert answer.json()["rejected"] == 0, answer.text
        self.refit()

    def refit(self, now=None):
        now = now or time.time()
        refit = refit_all(self.db, self.config, now)
        replan(self.db, self.config, refit)
        Reviewer(self.db).review(self.config, now)
        self.snapshot = refit.snapshot

    def stop(self):
        self.server.should_exit = True
        self.thread.join(PATIENCE_SECONDS)


@pytest.fixture
def site(tmp_path):
    served = Site(tmp_path)
    with served.db, served.listener:
        served.thread.start()
        yield served
        served.stop()
