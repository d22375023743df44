"""What each token allows, signing out, guessing, and clients that hold connections."""

import resource
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from threading import Event, Thread

import pytest
import requests

from tests.support.web import AS_BROWSER
from tests.web.test_guards import EVENT, routes
from wearwatch.config import parse_config
from wearwatch.errors import ConfigError
from wearwatch.service import http_server
from wearwatch.web import guessing
from wearwatch.web.app import create_app
from wearwatch.web.sessions import Sessions

TOKENS = '[http]\ntoken = "all"\nread_token = "read"\ningest_token = "ingest"\n'
OPEN = {"/healthz", "/readyz", "/sign-in"}
HALF_SENT = [b"", b"GET /metr", b"POST /api/v1/events HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n["]


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_each_token_allows_only_its_own_routes(site):
    site.configure(TOKENS)
    guarded = {(method, path) for method, path in routes(site) if path not in OPEN}

    def allowed(token):
        return {one for one in guarded if site.request(*one, headers=bearer(token)).status_code not in (401, 403)}

    assert allowed("all") == guarded
    assert allowed("read") == {one for one in guarded if one[0] != "POST"} | {("POST", "/sign-out")}
    assert allowed("ingest") == {("POST", "/api/v1/events")}
    assert site.post("/api/v1/events", json=EVENT, headers=bearer("ingest")).json()["stored"] == 1


def test_a_lesser_token_alone_locks_the_rest(site):
    site.configure('[http]\nread_token = "read"')
    assert [site.get("/metrics").status_code, site.post("/api/v1/events", json=EVENT).status_code] == [401, 401]


def test_equal_tokens_are_refused_and_none_is_shown():
    with pytest.raises(ConfigError, match="must differ"):
        parse_config('[http]\ntoken = "same"\nread_token = "same"')
    assert "ingest'" not in repr(parse_config(TOKENS).http)


def test_a_session_allows_what_its_token_does(site):
    site.configure(TOKENS)
    assert "only posts events" in site.submit("/sign-in", 403, token="ingest").text
    cookies = site.post("/sign-in", data={"token": "read"}).cookies
    assert [site.request(*one, cookies=cookies).status_code for one in (("GET", "/"), ("POST", "/void"))] == [200, 403]


def test_signing_out_ends_that_session_alone_also_after_a_restart(site):
    site.configure(TOKENS)
    mine, theirs = (site.post("/sign-in", data={"token": "all"}).cookies for _ in range(2))
    site.post("/sign-out", cookies=mine)
    assert [site.get("/", cookies=one).status_code for one in (mine, theirs)] == [401, 200]
    restarted = Sessions(site.config.database)
    assert [restarted.is_live(*one.values(), time.time()) for one in (mine, theirs)] == [False, True]


def test_an_upload_without_a_session_gets_a_word(site):
    site.configure(TOKENS)
    answer = site.post("/void", files={"log": b"x"}, headers=AS_BROWSER, allow_redirects=True)
    assert "Sign in, and send it again" in answer.text


def test_guesses_get_one_answer_a_second_and_a_stale_token_slows_nobody():
    now = [0.0]
    limiter = guessing.GuessLimiter(lambda: now[0])
    assert {limiter.take_turn("a", "stale", right=False) for _ in range(50)} == {0}
    waits = [limiter.take_turn("b", f"guess {n}", right=False) for n in range(13)]
    assert waits == [0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, None, None]
    assert [limiter.take_turn(address, "token", right=True) for address in "ab"] == [0, None]
    now[0] = 6
    assert limiter.take_turn("b", "token", right=True) == 0


@pytest.mark.parametrize("way", ["header", "form", "cookie"])
def test_every_way_to_guess_is_slowed_but_not_a_signed_in_browser(site, monkeypatch, way):
    monkeypatch.setattr(guessing, "SECONDS_A_GUESS", 600)
    site.configure(TOKENS)
    cookies = site.post("/sign-in", data={"token": "all"}).cookies
    assert site.get("/", cookies=cookies).ok
    guess = {
        "header": lambda text: site.get("/", headers=bearer(text)),
        "form": lambda text: site.post("/sign-in", data={"token": text}),
        "cookie": lambda text: site.get("/", cookies=dict.fromkeys(cookies.keys(), text)),
    }[way]
    assert [guess(f"guess{n}").status_code == 429 for n in range(8)] == [False] * 6 + [True] * 2
    assert site.get("/", cookies=cookies).ok


def test_posts_that_wait_for_a_writer_leave_the_metrics_their_threads(site):
    with ThreadPoolExecutor(50) as threads:
        with site.db.transaction():
            posts = [threads.submit(site.post, "/api/v1/events", json=EVENT | {"id": n}) for n in range(50)]
            for _ in range(5):
                time.sleep(0.2)
                assert site.get("/metrics", timeout=15).ok
        assert {post.result().status_code for post in posts} == {200}


def test_held_connections_never_stop_health_and_metrics(make_service):
    service = make_service("")
    service.command = ["prlimit", "--nofile=256:256", *service.command]
    service.start().wait_until_ready()
    assert {process.rlimit(resource.RLIMIT_NOFILE) for process in service.family()} == {(256, 256)}
    with ExitStack() as held:
        for number in range(300):
            client = held.enter_context(socket.create_connection(tuple(service.address.split(":"))))
            with suppress(ConnectionError):
                client.sendall(HALF_SENT[number % 3])
        assert all(requests.get(service.url + path, timeout=8).ok for path in ("/healthz", "/metrics"))
        assert service.post([EVENT])["stored"] == 1


@pytest.fixture
def impatient(site, monkeypatch):
    """The service's own server, with limits of a fraction of a second."""
    monkeypatch.setattr(http_server, "HEAD_SECONDS", 0.5)
    monkeypatch.setattr(http_server, "STALL_SECONDS", 1.5)

    async def beat():
        pass

    stop, app = Event(), create_app(site.config.database, lambda: site.config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = Thread(target=http_server.serve, args=(app, listener, beat, stop))
        server.start()
        yield listener.getsockname()
        stop.set()
        server.join()


def test_idle_and_half_sent_connections_are_closed(impatient):
    with ExitStack() as held:
        clients = [held.enter_context(socket.create_connection(impatient, timeout=20)) for _ in HALF_SENT]
        for client, sent in zip(clients, HALF_SENT, strict=True):
            client.sendall(sent)
        assert [client.recv(1) for client in clients] == [b""] * 3


def test_a_slow_but_steady_upload_and_a_slow_answer_go_through(impatient, site):
    def body():
        for _ in range(8):
            yield b" " * 1000
            time.sleep(0.3)
        site.db.execute("BEGIN IMMEDIATE")
        Thread(target=lambda: (time.sleep(3), site.db.execute("COMMIT"))).start()
        yield b'{"time": "2025-01-01", "asset": "pump"}'

    assert (
        requests.post(f"http://127.0.0.1:{impatient[1]}/api/v1/events", data=body(), timeout=30).json()["stored"] == 1
    )
