"""From a real broker to a webhook, a real Alertmanager, a real Prometheus and the board's queries."""

import json
import re
import subprocess
from datetime import UTC, datetime, timedelta

from benchmarks.rig.histories import THRESHOLD, overhaul, sound, worn
from benchmarks.rig.ledger import Audit
from benchmarks.rig.service import kafka_table, route_table
from tests.support.prometheus import DEPLOY, find_program

CREW = "[plan]\ncrew_hours = 40\n"
TOKEN = "a token for the test"
BOARD = json.loads((DEPLOY / "grafana" / "boards" / "wearwatch.json").read_text())


def panel_queries(site=".*", asset=".*"):
    """Each panel's queries, with the menus filled in as Grafana does."""
    return {
        (panel["title"], target["refId"]): target["expr"].replace("$site", site).replace("$asset", asset)
        for panel in BOARD["panels"]
        for target in panel.get("targets", [])
    }


def wait_for_every_panel(prometheus, queries):
    for panel, query in queries.items():
        prometheus.wait_for(f"data in {panel}", lambda query=query: prometheus.query(query))


def wait_for_values(prometheus, query, values):
    """A scrape may be a moment old, or time out on a busy machine."""
    prometheus.wait_for(f"{values} from {query}", lambda: [value for _, value in prometheus.query(query)] == values)


def test_an_alert_goes_from_the_broker_to_everyone_and_an_overhaul_resolves_it(
    ledger, receiver, alertmanager, start_prometheus, make_service
):
    routes = route_table("webhook", receiver.url) + route_table("alertmanager", alertmanager.url)
    service = make_service(ledger.table() + routes + CREW + THRESHOLD, token=TOKEN)
    ledger.send(worn("press") + sound("lathe"))
    ledger.flush()
    prometheus = start_prometheus([service.start()], TOKEN)

    (firing,) = receiver.wait_for()
    assert (firing["status"], firing["state"], firing["asset"]) == ("firing", "due", "press")
    assert (firing["component"], firing["threshold_hours"]) == ("bearing", 48)
    assert 4 < firing["mtbf_hours"] < 12
    assert datetime.fromisoformat(firing["due_at"]) < datetime.now(UTC) - timedelta(7)
    assert "press" in service.get(firing["url"].removeprefix(service.url)).text

    (direct,) = service.wait_for("the route", lambda: alertmanager.alerts(alertname="OverhaulNeeded"))
    assert direct["labels"] == {"alertname": "OverhaulNeeded", "asset": "press", "severity": "critical"}
    assert direct["annotations"]["alert_id"] == firing["alert_id"]
    (by_rule,) = service.wait_for("the rule", lambda: alertmanager.alerts(alertname="WearwatchMaintenanceDue"))
    assert by_rule["annotations"]["summary"] == "press fails too often, or soon will."

    lint = [find_program("promtool"), "check", "metrics"]
    linted = subprocess.run(lint, input=service.get("/metrics").text, capture_output=True, text=True)
    assert (linted.returncode, linted.stderr) == (0, "")

    queries = panel_queries()
    wait_for_every_panel(prometheus, queries)
    wait_for_values(prometheus, queries["Assets due", "A"], [1])
    wait_for_values(prometheus, queries["MTBF against its threshold", "B"], [48 * 3600] * 2)
    wait_for_values(prometheus, panel_queries(asset="press")["Days to overhaul", "A"] + " < bool -7", [1])

    ledger.send([overhaul("press")])
    (resolved,) = receiver.wait_for(status="resolved")
    assert resolved["alert_id"] == firing["alert_id"]
    service.wait_for(
        "all to end but the finding, which stays for a week",
        lambda: {one["labels"]["alertname"] for one in alertmanager.alerts()} == {"WearwatchFinding"},
    )
    wait_for_values(prometheus, 'wearwatch_maintenance_due{asset="press"}', [0])
    assert receiver.alerts() == [firing, resolved]
    assert ledger.audit(service) == Audit()

    assert service.stop() == 0
    assert "Traceback" not in service.output()


def test_the_rules_and_the_board_name_only_documented_metrics():
    def metrics(text):
        return set(re.findall(r"\bwearwatch_[a-z_]+", text))

    used = metrics((DEPLOY / "prometheus" / "rules.yml").read_text() + json.dumps(BOARD))
    assert "wearwatch_kafka_lag_messages" in used
    assert used <= metrics((DEPLOY.parent / "docs" / "http-api.md").read_text())


def test_two_sites_share_a_broker_a_board_and_an_alertmanager(ledger, alertmanager, start_prometheus, make_service):
    """Both have a `press`, and only the one in the north is worn."""
    shares = {"north": ([0], worn), "south": ([1, 2], sound)}
    services = []
    for site, (partitions, history) in shares.items():
        config = f'site = "{site}"\n' + ledger.table(f"partitions = {partitions}") + CREW + THRESHOLD
        services.append(make_service(config + route_table("alertmanager", alertmanager.url), site, token=TOKEN))
        ledger.send(history("press"), partitions[0])
        ledger.send(worn(f"{site} mill"), partitions[-1])
    ledger.flush()
    prometheus = start_prometheus([service.start() for service in services], TOKEN)

    def alerting(name):
        return {(one["labels"]["site"], one["labels"]["asset"]) for one in alertmanager.alerts(alertname=name)}

    due = {("north", "press"), ("north", "north mill"), ("south", "south mill")}
    alertmanager.wait_for(
        "both sites", lambda: alerting("OverhaulNeeded") == alerting("WearwatchMaintenanceDue") == due
    )
    assert ledger.audit(*services) == Audit()

    for site, count in {".*": 3, "north": 2, "south": 1}.items():
        wait_for_every_panel(prometheus, panel_queries(site))
        wait_for_values(prometheus, panel_queries(site)["Assets due", "A"], [count])
    for site, days in {"north": "< bool 2", "south": "> bool 10"}.items():
        mtbf = panel_queries(site, "press")["MTBF against its threshold", "A"]
        wait_for_values(prometheus, f"({mtbf}) / 86400 {days}", [1])


def test_real_work_orders_say_the_same_through_kafka_as_from_the_file(field_data, broker, make_service):
    log, mapping = field_data / "logs" / "excavators.csv", field_data / "logs" / "excavators.toml"
    service = make_service(mapping.read_text() + kafka_table(broker.address, broker.create_topic(partitions=3)))
    as_of = ("--as-of", "2011-12-01", "--json")
    of_file = json.loads(service.output_of("analyze", log, *as_of))
    counts = of_file["events"]
    assert counts["read"] == 5485 == counts["stored"] + counts["ignored"] + counts["rejected"]

    assert counts.items() <= json.loads(service.output_of("publish", log, "--json")).items()
    service.start().wait_for("every row", lambda: service.metric("wearwatch_events_total") == 5485)

    assert json.loads(service.output_of("analyze", *as_of)) == of_file
    assert len(of_file["assets"]) == 5
    imported = json.loads(service.output_of("import", log, "--json"))
    assert imported["stored"] == imported["corrected"] == 0
