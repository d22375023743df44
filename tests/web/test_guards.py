import time

import pytest

from tests.support.web import AS_BROWSER, Page
from wearwatch.config import parse_config
from wearwatch.errors import ConfigError
from wearwatch.store.totals import held
from wearwatch.web.app import create_app
from wearwatch.web.sessions import SESSION_SECONDS, cookie_name, new_session

TOKEN = "a-long-test-token"
WITH_TOKEN = f'[http]\ntoken = "{TOKEN}"\n'
EVENT = {"time": "2025-03-19T08:30:00Z", "asset": "crane-1"}


def routes(site):
    app = create_app(site.config.database, lambda: site.config)
    return [(method, route.path) for route in app.routes for method in route.methods]


@pytest.mark.parametrize("listen", ["0.0.0.0:9780", ":9780", "[::]:9780", "192.0.2.1:9780", "plant.example:9780"])
def test_listening_beyond_loopback_needs_a_token(listen):
    with pytest.raises(ConfigError, match="needs a token"):
        parse_config(f'[http]\nlisten = "{listen}"\ntoken = ""')
    assert TOKEN not in repr(parse_config(f'{WITH_TOKEN}listen = "{listen}"').http)


@pytest.mark.parametrize("setting", ['listen = "9780"', 'listen = "localhost:99999"', 'url = "plant"', 'token = "ä"'])
def test_a_wrong_http_setting_is_named(setting):
    with pytest.raises(ConfigError, match=setting.split()[0]):
        parse_config(f"[http]\n{setting}")


def test_only_health_and_sign_in_are_open_without_the_token(site):
    site.configure(WITH_TOKEN)
    open_paths = {path for method, path in routes(site) if site.request(method, path).status_code != 401}
    assert open_paths == {"/healthz", "/readyz", "/sign-in"}


@pytest.mark.parametrize(
    ("header", "status"),
    [
        (f"Bearer {TOKEN}", 200),
        (f"bearer  {TOKEN}", 200),
        (f"Bearer {TOKEN}x", 401),
        ("Bearer", 401),
        (TOKEN, 401),
        ("Bearer é", 401),
    ],
)
def test_the_header_must_carry_the_very_token(site, header, status):
    site.configure(WITH_TOKEN)
    assert site.post("/api/v1/events", json=EVENT, headers={"Authorization": header}).status_code == status
    assert held(site.db).stored == (status == 200)


def test_a_sign_in_leads_on_to_the_page_that_was_wanted(site):
    site.configure(WITH_TOKEN)
    answer = site.get("/plan?q=a%2Fb", headers=AS_BROWSER, allow_redirects=True)
    wanted = Page(answer.text).field("next")
    assert "That is not the token" in site.submit("/sign-in", 403, token="guess", next=wanted).text
    answer = site.post("/sign-in", data={"token": TOKEN, "next": wanted})
    cookie = answer.headers["Set-Cookie"]
    assert answer.headers["Location"] == "./plan?q=a%2Fb"
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    home = site.get("/", cookies=answer.cookies)
    assert home.ok
    assert TOKEN not in cookie + home.text


@pytest.mark.parametrize(
    "wanted", ["//other.example", "https://other.example", "\\\\other.example", "../..", "a?\r\nX: y"]
)
def test_a_sign_in_leads_to_no_other_site(site, wanted):
    site.configure(WITH_TOKEN)
    assert site.post("/sign-in", data={"token": TOKEN, "next": wanted}).headers["Location"] == "./"


def test_a_session_ends_with_its_time_or_its_token(site):
    def status(session):
        return site.get("/", cookies={cookie_name(site.config.http): session}).status_code

    site.configure(WITH_TOKEN)
    live, expired = new_session(TOKEN, time.time()), new_session(TOKEN, time.time() - SESSION_SECONDS - 5)
    prolonged = f"{live.partition('.')[0]}.{expired.partition('.')[2]}"
    assert [status(one) for one in (live, expired, prolonged, "junk", ".")] == [200, 401, 401, 401, 401]
    site.configure('[http]\ntoken = "another"')
    assert status(live) == 401


@pytest.mark.parametrize(
    "headers",
    [
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_site_can_write_through_no_route(site, headers):
    posts = [path for method, path in routes(site) if method == "POST"]
    assert {site.post(path, json=EVENT, headers=headers).status_code for path in posts} == {403}
    assert held(site.db).read == 0


def test_our_own_pages_can_write_also_behind_a_proxy(site):
    site.configure('[http]\nurl = "https://plant.example/wearwatch"')
    for headers in ({"Sec-Fetch-Site": "same-origin"}, {"Origin": site.url}, {"Origin": "https://plant.example"}):
        assert site.post("/api/v1/events", json=EVENT, headers=headers).ok


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9780", 200),
        ("[::1]:9780", 200),
        ("plant.example", 200),
        ("other.example", 403),
        ("localhost.other.example", 403),
        ("127.0.0.1.other.example", 403),
        ("[", 403),
    ],
)
def test_without_a_token_only_known_host_names_are_served(site, host, status):
    site.configure('[http]\nurl = "https://plant.example"')
    assert site.get("/api/v1/status", headers={"Host": host}).status_code == status
    assert site.get("/healthz", headers={"Host": "other.example"}).ok


@pytest.mark.parametrize("path", ["/", "/api/v1/status", "/nowhere"])
def test_no_answer_may_be_shared_framed_or_cached(site, path):
    headers = site.get(path, headers=AS_BROWSER | {"Origin": "http://other.example"}).headers
    assert "Access-Control-Allow-Origin" not in headers
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")
