"""A program written against a release keeps working: later work may add to its surface, and never take away.

Each `release-N.json` lists the facts of one release, and is never edited. To pin a new release, run this file at its
commit with `WEARWATCH_PIN_RELEASE=N`.
"""

import json
import os
import shlex
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.released import sample_plant
from tests.released.declared import command_facts, config_facts, python_facts, schema_facts, signature_facts, type_facts
from wearwatch.alerts.summaries import Summary
from wearwatch.assess.backtest import Backtest
from wearwatch.planning.criticality import Worksheet
from wearwatch.planning.kpi_results import Kpis
from wearwatch.planning.life_results import PartLife
from wearwatch.store import outbox
from wearwatch.store.outbox import Notification

FOLDER = Path(__file__).parent
EXAMPLES = FOLDER.parents[1] / "examples"
LOG = f"log.csv --as-of {sample_plant.AS_OF}"
COSTS = "--preventive-cost 1 --failure-cost 5"
COMMANDS = {
    "analyze": [LOG],
    "backtest": [LOG],
    "criticality": [LOG],
    "kpi": [LOG],
    "life": [LOG, f"{LOG} --asset P1 --component Seal", "log.csv --as-of 2021-06-01"],
    "plan": [LOG],
    "report": [LOG],
    "invest": [
        "{examples}/hopper/options.csv --rate 9% --years 10",
        "--production {examples}/hopper/simulated-production.csv --price 40",
    ],
    "fit nhpp": [
        "{examples}/crane/weekly.csv --mtbf-threshold 0.1 --overhaul-cost 18000 --failure-cost 650",
        "{examples}/crane/weekly.csv --method least-squares",
        "systems.csv",
        "systems.csv --by site",
    ],
    "fit life": [
        f"{{examples}}/belt/lives.csv --factors RCOMP,DUST --at DUST=1 --shape 2.1 --scale 35 {COSTS}",
        f"lives.csv {COSTS} --preventive-time 0.1 --failure-time 0.5",
        "lives.csv --by site --method rank-x",
    ],
}


def breaks(pinned, present):
    """List the pinned facts that are gone, and the new demands on something that was pinned."""
    gone = [f"gone: {fact}" for fact in pinned - present if " requires " not in fact]
    demands = [fact for fact in present - pinned if " requires " in fact and fact.split(" requires ")[0] in pinned]
    return sorted([*gone, *(f"new: {fact}" for fact in demands)])


def hold(section, facts):
    """Fail unless these facts keep all that each release has in this section."""
    present = set(facts)
    if number := os.environ.get("WEARWATCH_PIN_RELEASE"):
        file = FOLDER / f"release-{number}.json"
        sections = json.loads(file.read_text("utf-8")) if file.exists() else {}
        file.write_text(json.dumps({section: sorted(present)} | sections, indent=1, sort_keys=True) + "\n", "utf-8")
    releases = [json.loads(file.read_text("utf-8")) for file in FOLDER.glob("release-*.json")]
    pinned = [set(release[section]) for release in releases if section in release]
    assert pinned, f"No release has the section {section}."
    found = [fault for one in pinned for fault in breaks(one, present)]
    assert not found, "\n".join(found)


def keys(value, path=""):
    """List the path of every key in a JSON value."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield f"{path}.{key}"
            yield from keys(member, f"{path}.{key}")
    elif isinstance(value, list):
        for member in value:
            yield from keys(member, f"{path}[]")


@pytest.fixture
def plant(cli):
    Path("wearwatch.toml").write_text(sample_plant.CONFIG)
    Path("log.csv").write_text(sample_plant.write_log())
    ages = [
        f"north,{system},{100 * (n / 20) ** 0.4 - system},{int(n < 20)}\n" for system in (1, 2) for n in range(1, 21)
    ]
    Path("systems.csv").write_text("site,system,time,event\n" + "".join(ages))
    lives = [f"north,{40 + n * 17 % 41},1,{'leak' if n % 2 else 'crack'}\n" for n in range(30)]
    Path("lives.csv").write_text("site,time,event,mode\n" + "".join(lives))


def test_the_commands_and_flags():
    hold("commands", command_facts())


def test_the_config_keys():
    hold("config", config_facts())


def test_the_python_api():
    hold("python", python_facts())


def test_the_webhook_bodies():
    hold("webhook", [*type_facts(Notification, "alert"), *type_facts(Summary, "summary")])


def test_the_keys_that_only_some_logs_bring_out():
    """Hold the results by their types too. Those of `analyze` and `plan` are in the API's description."""
    results = {"backtest": Backtest, "criticality": Worksheet, "kpi": Kpis, "life.parts[]": PartLife}
    hold("results", [fact for name, result in results.items() for fact in type_facts(result, name)])


@pytest.mark.parametrize("command", COMMANDS)
def test_the_json_of_a_command_that_reads_a_file(plant, cli, command):
    runs = [[word.format(examples=EXAMPLES) for word in shlex.split(line)] for line in COMMANDS[command]]
    hold(f"{command} --json", [key for run in runs for key in keys(cli(*command.split(), *run, "--json").json)])


def test_the_json_of_the_commands_that_use_the_database(plant, cli, site):
    site.configure(sample_plant.CONFIG)
    hold("import --json", keys(cli("import", "log.csv", "--json").json))
    site.refit(1704067200)
    for command in ("alerts", "rejects", "check", "rebuild"):
        hold(f"{command} --json", keys(cli(command, "--json").json))
    details = "--note a --order b --mode c --cause d --owner e --source f --downtime-hours 1 --labour-hours 1 --cost 1"
    details += " --severity II --meter-hours 5 --factors dust=1 --count 2 --since 2023-01-01 --time 2023-02-01 --json"
    hold("record --json", keys(cli("record", "failure", "P1", "Seal", *details.split()).json))
    hold("export --json", keys([json.loads(line) for line in cli("export", "--json").out.splitlines()]))


def test_the_json_of_publish(plant, cli, broker):
    Path("wearwatch.toml").write_text(f'[kafka]\nbootstrap_servers = ["{broker.address}"]\n')
    hold("publish --json", keys(cli("publish", "log.csv", "--topic", broker.create_topic(), "--json").json))


def test_the_http_routes(site):
    routes = site.server.config.app.routes
    hold("routes", [f"{method} {route.path}" for route in routes for method in route.methods])


def test_the_json_api_as_it_is_described(site):
    document, event = site.get("/openapi.json").json(), site.get("/api/v1/event.schema.json").json()
    facts = list(schema_facts(event, event, "event"))
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            name = f"{method.upper()} {path}"
            facts.append(name)
            for one in operation.get("parameters", ()):
                facts += [f"{name} takes {one['name']}", *[f"{name} requires {one['name']}"] * one.get("required", 0)]
            for status, answer in operation["responses"].items():
                schema = answer.get("content", {}).get("application/json", {}).get("schema", {})
                facts += [f"{name} {status}", *schema_facts(schema, document, f"{name} {status} ")]
    hold("openapi", facts)


def test_the_json_api_and_the_metrics_as_they_are_served(plant, cli, site):
    kafka = '[kafka]\nbootstrap_servers = ["127.0.0.1:9"]\n'  # Only named, so that its metrics appear.
    site.configure(f'site = "north"\n{sample_plant.CONFIG}{kafka}')
    assert cli("import", "log.csv").status == 0
    site.refit(1704067200)
    paths = ("/healthz", "/readyz", "/api/v1/status", "/api/v1/plan", "/api/v1/history?asset=P1", "/api/v1/history")
    facts = [key for path in paths for key in keys(site.get(path).json(), f"GET {path} ")]
    hold("api", [*facts, *keys(site.post("/api/v1/events", json=[{"time": "never"}]).json(), "POST /api/v1/events ")])

    outbox.add_route(site.db, "desk", "webhook")
    outbox.queue(site.db, site.db.value("SELECT min(number) FROM notifications"), ["desk"], 0)
    families = list(text_string_to_metric_families(site.get("/metrics").text))
    facts = [f"{family.name} is a {family.type}" for family in families]
    samples = [sample for family in families for sample in family.samples]
    hold("metrics", [*facts, *(f"{one.name} has the label {label}" for one in samples for label in one.labels)])


@pytest.mark.parametrize(
    ("later", "is_kept"),
    [
        (lambda table, method="mle", *, period=None, added=1: None, True),
        (lambda table=None, method="mle", period=None: None, True),
        (lambda table, method="mle": None, False),
        (lambda rows, method="mle", *, period=None: None, False),
        (lambda table, method="bayes", *, period=None: None, False),
        (lambda table, *, method="mle", period=None: None, False),
        (lambda table, added=1, method="mle", *, period=None: None, False),
        (lambda table, method="mle", *, period=None, added: None, False),
    ],
)
def test_a_break_is_told_from_an_addition(later, is_kept):
    pinned = {"fit", *signature_facts(lambda table, method="mle", *, period=None: None, "fit")}
    assert (not breaks(pinned, {"fit", *signature_facts(later, "fit")})) == is_kept
