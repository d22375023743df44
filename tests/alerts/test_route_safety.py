"""Credentials arrive as they were given, and users' text stays text."""

import base64
import os
from unittest import mock

import pytest

from benchmarks.rig.programs import free_port
from benchmarks.rig.service import route_table
from tests.support.alerting import part
from wearwatch.alerts.kinds.phrases import defuse
from wearwatch.config import parse_config
from wearwatch.store import alert_episodes
from wearwatch.support.times import DAY

ROUTES = [("webhook", "http"), ("apprise", "json")]


@pytest.fixture(autouse=True)
def environment():
    with mock.patch.dict(os.environ):
        yield


def login_seen(desk, stand_in):
    desk.assess(part("due"))
    desk.deliver(5)
    [request] = stand_in.requests
    return base64.b64decode(request.headers["Authorization"].removeprefix("Basic ")).decode()


@pytest.mark.parametrize(("kind", "scheme"), ROUTES)
def test_a_password_from_the_environment_may_hold_any_character(desk, stand_in, kind, scheme):
    os.environ.update(LOGIN="me@plant", PASSWORD="a#b/c?d@e:f g+100%")
    desk.configure(route_table(kind, f"{scheme}://${{LOGIN}}:${{PASSWORD}}@{stand_in.address}/"))
    assert login_seen(desk, stand_in) == "me@plant:a#b/c?d@e:f g+100%"


@pytest.mark.parametrize(
    ("written", "value", "address"),
    [
        ("${X}", "json://me:p@host/a?b=c", "json://me:p@host/a?b=c"),
        ("json://${X}/a?to=me@plant", "host:80", "json://host:80/a?to=me@plant"),
        ("json://me:${X}@host", "encoded%23already", "json://me:encoded%23already@host"),
        ("json://${X}@host", "me:p:#", "json://me:p%3A%23@host"),
        ("json://host?user=me&pass=${X}", "a&b", "json://host?user=me&pass=a%26b"),
    ],
)
def test_only_a_login_is_encoded_and_only_once(written, value, address):
    os.environ["X"] = value
    assert parse_config(route_table("apprise", written)).routes[0].address == address


@pytest.mark.parametrize(("kind", "scheme"), ROUTES)
def test_neither_a_proxy_nor_netrc_comes_between_on_loopback(desk, stand_in, tmp_path, kind, scheme):
    (tmp_path / ".netrc").write_text("machine 127.0.0.1 login other password wrong\n")
    for name in ("no_proxy", "NO_PROXY", "NETRC"):
        os.environ.pop(name, None)
    os.environ.update(HOME=str(tmp_path), http_proxy=f"http://127.0.0.1:{free_port()}")
    header = f"Basic {base64.b64encode(b'me:right').decode()}"
    if kind == "webhook":
        desk.configure(route_table(kind, stand_in.url, f'headers = {{ Authorization = "{header}" }}'))
    else:
        desk.configure(route_table(kind, f"{scheme}://{stand_in.address}/?+Authorization={header.replace(' ', '%20')}"))
    assert login_seen(desk, stand_in) == "me:right"


@pytest.mark.parametrize("more", ["", "digest = true"])
def test_a_name_or_a_note_pings_nobody_and_plants_no_link(desk, stand_in, more):
    desk.configure(route_table("apprise", f"json://{stand_in.address}/", more))
    [opened] = desk.assess(part("plan", "@everyone [pay](https://example.org/x)", "<!channel> www.example.org"))
    alert_episodes.acknowledge(desk.db, opened.alert_id, desk.now, "@here <@U1> example.org/login")
    desk.assess(part("due", opened.asset, opened.component))
    desk.deliver(DAY, step=DAY / 4)
    sent = " ".join(body["title"] + body["message"] for body in stand_in.taken)
    assert "everyone" in sent
    assert "http://127.0.0.1:9780/" in sent
    assert not any(active in sent for active in ("@everyone", "@here", "](", "https://", "<!", "<@", "www.e", ".org/"))
    assert opened.asset == "@everyone [pay](https://example.org/x)"


@pytest.mark.parametrize("name", ["Line1.Pump", "P-101 (north)", "pump [2]", "3.5 t @ 50 Hz", "a < b", "Kran: Süd"])
def test_an_ordinary_name_is_left_as_it_is(name):
    assert defuse(name) == name
