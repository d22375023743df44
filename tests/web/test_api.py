import gzip
import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import jsonschema
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.web import THRESHOLD, sound, wearing
from wearwatch.ingest.limits import REQUEST_BYTES
from wearwatch.store.totals import held
from wearwatch.support.times import DAY
from wearwatch.web import api

EVENTS = "/api/v1/events"
ONE = {"time": "2025-03-19T08:30:00Z", "asset": "crane-1"}
TWO = {"time": "2025-03-20T08:30:00Z", "asset": "crane-1"}


def counts(**given):
    return (
        {"read": sum(given.values())}
        | dict.fromkeys(("stored", "duplicate", "corrected", "ignored", "rejected"), 0)
        | given
    )


@pytest.mark.parametrize(
    ("body", "stored"),
    [(json.dumps(ONE), 1), (json.dumps([ONE, TWO]), 2), (f"{json.dumps(ONE)}\n{json.dumps(TWO)}\n", 2), ("[]", 0)],
)
def test_events_are_committed_before_the_answer(site, body, stored):
    answer = site.post(EVENTS, data=body)
    assert (answer.status_code, answer.json()) == (200, counts(stored=stored))
    assert held(site.db).stored == stored


def test_a_retried_request_stores_nothing_twice(site):
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: site.post(EVENTS, json=[ONE, TWO]).json(), range(6)))
    assert sorted(answer["stored"] for answer in answers) == [0, 0, 0, 0, 0, 2]
    assert sum(answer["duplicate"] for answer in answers) == 10


def test_a_bad_event_is_named_and_the_others_are_stored(site):
    answer = site.post(EVENTS, json=[ONE, {"time": "yesterday-ish", "asset": "crane-1"}])
    receipt = answer.json()
    [reject] = receipt.pop("rejects")
    assert (answer.status_code, receipt) == (200, counts(stored=1, rejected=1))
    assert reject["place"] == "HTTP request, event 2"
    assert "yesterday-ish" in reject["reason"]


def test_a_request_of_only_bad_events_fails_and_they_are_kept(site):
    answer = site.post(EVENTS, json={"asset": "crane-1"})
    assert answer.status_code == 400
    assert "time" in answer.json()["error"]
    assert answer.json()["rejected"] == held(site.db).rejected == 1


@pytest.mark.parametrize("body", [b"", b"hello", b"\xff\x00\xfe", b"[" * 100_000, b'{"time": '], ids=range(5))
def test_a_body_that_is_no_json_is_refused_with_a_reason(site, body):
    answer = site.post(EVENTS, data=body)
    assert answer.status_code == 400
    assert answer.json()["error"]
    assert held(site.db).stored == 0


def test_gzip_is_unpacked_up_to_the_limit(site):
    def post(body, encoding="gzip"):
        return site.post(EVENTS, data=body, headers={"Content-Encoding": encoding})

    packed = gzip.compress(json.dumps(ONE).encode())
    assert post(packed[:-6]).status_code == 400
    assert post(packed, "br").status_code == 415
    assert post(gzip.compress(b" " * (REQUEST_BYTES + 1), 1)).status_code == 413
    assert post(packed).json() == counts(stored=1)


def test_a_request_that_is_too_large_is_refused_before_its_body_comes(site):
    connection = HTTPConnection(site.url.removeprefix("http://"), timeout=60)
    connection.request("POST", EVENTS, headers={"Content-Length": str(REQUEST_BYTES + 1)})
    answer = connection.getresponse()
    assert answer.status == 413
    assert f"{REQUEST_BYTES:,} bytes" in json.load(answer)["error"]
    connection.close()


def test_the_limit_also_holds_for_a_body_of_unstated_length(site):
    assert site.post("/void", data=iter([b"x" * 70_000])).status_code == 413


def test_status_says_what_analyze_says(site, cli):
    site.configure(THRESHOLD)
    site.post(EVENTS, json=wearing("pump") + sound("fan"))
    site.refit(int(time.time()))
    status = site.get("/api/v1/status").json()
    assert [(asset["asset"], asset["state"]) for asset in status["assets"]] == [("pump", "due"), ("fan", "ok")]
    assert status == cli("analyze", "--json", "--as-of", status["as_of"]).json


def test_an_empty_plant_has_a_status_but_no_plan(site):
    status = site.get("/api/v1/status").json()
    assert (status["assets"], status["components"], status["events"]) == ([], [], counts())
    assert site.get("/api/v1/plan").status_code == 503


def test_the_history_has_what_each_refit_said(site):
    site.configure(THRESHOLD)
    site.post(EVENTS, json=wearing("pump") + sound("pump", component="Motor"))
    for days_ago in (150, 0):
        site.refit(time.time() - days_ago * DAY)
    status, history = site.get("/api/v1/status").json(), site.get("/api/v1/history?asset=PUMP").json()
    assert (history["asset"], history["component"]) == ("pump", "Seal")
    earlier, latest = history["points"]
    assert earlier["state"] != "due"
    assert latest.pop("time") == status["as_of"]
    assert latest.items() <= status["components"][0].items()
    assert site.get("/api/v1/history?asset=pump&component=motor").json()["points"][-1]["state"] == "ok"
    assert site.get("/api/v1/history?asset=pump&component=Belt").status_code == 404
    assert site.get("/api/v1/history").status_code == 404


def test_metrics_are_served(site):
    site.configure(THRESHOLD)
    site.send(wearing("pump"))
    answer = site.get("/metrics")
    families = {family.name: family for family in text_string_to_metric_families(answer.text)}
    assert answer.headers["Content-Type"].startswith("text/plain")
    assert [sample.value for sample in families["wearwatch_maintenance_due"].samples] == [1]


def test_ready_means_refitted_lately_and_healthy_only_alive(site):
    def readiness():
        answer = site.get("/readyz")
        return answer.status_code, answer.json()["problems"]

    assert readiness() == (503, ["starting"])
    site.refit(time.time() - 3600)
    assert readiness() == (503, ["refit"])
    assert site.get("/healthz").json()["status"] == "ok"
    site.refit()
    assert readiness() == (200, [])


def test_without_its_database_the_service_asks_for_a_retry(site):
    site.config.database.rename(site.folder / "moved.db")
    answer = site.post(EVENTS, json=ONE)
    assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")
    assert site.get("/readyz").json() == {"status": "not ready", "problems": ["database"]}
    assert "no database" in site.page("/", 503).text
    assert site.get("/healthz").ok


def test_wrong_paths_and_methods_are_answered_in_json(site):
    assert site.get("/api/v2/status").json() == {"error": "Not Found"}
    answer = site.get(EVENTS)
    assert (answer.status_code, answer.headers["Allow"]) == (405, "POST")


def test_openapi_describes_every_route_and_what_it_answers(site):
    site.configure(THRESHOLD)
    site.send(wearing("pump", cost=100), sound("fan"))
    document = site.get("/openapi.json").json()
    assert set(document["paths"]) == {route.path for route in api.ROUTES}
    assert set(re.findall(r"#/components/schemas/(\w+)", json.dumps(document))) <= set(
        document["components"]["schemas"]
    )
    request = document["paths"][EVENTS]["post"]["requestBody"]["content"]["application/json"]
    jsonschema.validate(request["example"], document | request["schema"])
    answers = [
        (path, "get", site.get(f"{path}?asset=pump")) for path in document["paths"] if path not in (EVENTS, "/metrics")
    ]
    answers += [(EVENTS, "post", site.post(EVENTS, json=body)) for body in (request["example"], [ONE, {}], {}, "text")]
    for path, method, answer in answers:
        described = document["paths"][path][method]["responses"][str(answer.status_code)]
        jsonschema.validate(answer.json(), document | described["content"]["application/json"]["schema"])


def test_the_event_schema_tells_good_events_from_bad(site):
    schema = site.get("/api/v1/event.schema.json").json()
    jsonschema.Draft202012Validator.check_schema(schema)
    valid = jsonschema.Draft202012Validator(schema).is_valid
    assert valid(ONE)
    assert not valid({"asset": "crane-1"})
