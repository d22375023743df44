"""The deployment files. No container is run: Compose validates its file, and each is checked against the others."""

import json
import os
import re
import runpy
import subprocess
import sys
import sysconfig
import tomllib

import pytest
import yaml

from tests.support.prometheus import DEPLOY, find_program
from wearwatch.alerts.health import find_problems
from wearwatch.config import parse_config

ROOT = DEPLOY.parent


def compose_config(*options, **env):
    command = [find_program("docker-compose"), "--profile", "demo", "config", *options]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, env=env)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture(scope="module")
def compose():
    tokens = {"WEARWATCH_TOKEN": "mine", "WEARWATCH_READ_TOKEN": "reads", "WEARWATCH_INGEST_TOKEN": "posts"}
    return json.loads(compose_config("--format", "json", GRAFANA_PASSWORD="edits", **tokens))


def test_every_port_is_on_loopback(compose):
    ports = {name: service["ports"] for name, service in compose["services"].items() if "ports" in service}
    assert ports.keys() == {"kafka", "wearwatch", "prometheus", "alertmanager", "grafana"}
    assert {port["host_ip"] for published in ports.values() for port in published} == {"127.0.0.1"}


def test_only_the_feed_needs_a_profile(compose):
    assert [name for name, service in compose["services"].items() if service.get("profiles")] == ["feed"]


def test_every_mounted_and_copied_file_exists(compose):
    volumes = [volume for service in compose["services"].values() for volume in service.get("volumes", [])]
    mounted = [volume["source"] for volume in volumes if volume["type"] == "bind"]
    copied = " ".join(re.findall(r"^COPY (?!--)(.+) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)).split()
    assert [path for path in mounted + copied if not (ROOT / path).exists()] == []
    assert set(copied) == set(re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE))


def test_the_services_find_each_other(compose):
    services = compose["services"]
    listening = {f"{name}:{port['target']}" for name, one in services.items() for port in one.get("ports", [])}
    listening |= set(re.findall(r"kafka:\d+", services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]))
    texts = [path.read_text() for path in DEPLOY.rglob("*") if path.suffix in (".yml", ".toml")]
    called = set(re.findall(rf"\b(?:{'|'.join(services)}):\d+(?![\d.])", " ".join([*texts, json.dumps(services)])))
    assert called == listening - {"grafana:3000", "kafka:9092"}


def test_prometheus_gets_only_the_token_that_reads(compose):
    scrape = yaml.safe_load((DEPLOY / "prometheus" / "prometheus.yml").read_text())["scrape_configs"][0]
    (mount,) = compose["services"]["prometheus"]["configs"]
    assert mount["target"] == f"/etc/prometheus/{scrape['authorization']['credentials_file']}"
    assert compose["configs"][mount["source"]]["content"] == "reads"
    others = json.dumps([one for name, one in compose["services"].items() if name != "wearwatch"])
    assert ('"mine"' in others, '"posts"' in others) == (False, False)


def compose_http(environment, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    return parse_config((DEPLOY / "compose" / "wearwatch.toml").read_text())


def test_wearwatch_gets_its_three_tokens(compose, monkeypatch):
    config = compose_http(compose["services"]["wearwatch"]["environment"], monkeypatch)
    assert config.http.tokens == {"all": "mine", "read": "reads", "ingest": "posts"}


@pytest.mark.parametrize(("env", "warned"), [({}, False), ({"WEARWATCH_TOKEN": "mine"}, True)])
def test_a_placeholder_left_beside_a_real_token_is_pointed_out(store, monkeypatch, env, warned):
    services = json.loads(compose_config("--format", "json", **env))["services"]
    problems = find_problems(store, compose_http(services["wearwatch"]["environment"], monkeypatch), 0)
    assert any("WEARWATCH_READ_TOKEN" in problem.text for problem in problems) == warned


def test_a_new_token_makes_compose_start_prometheus_anew():
    assert len({compose_config("--hash", "prometheus", WEARWATCH_READ_TOKEN=token) for token in "ab"}) == 2


@pytest.mark.parametrize("has_run", [False, True])
def test_grafana_gets_its_password_at_every_start(compose, tmp_path, has_run):
    """The entry point runs here with `echo` in the place of Grafana's two programs."""
    grafana = compose["services"]["grafana"]
    if has_run:
        (tmp_path / "grafana.db").touch()
    script = grafana["entrypoint"][-1].replace("$$", "$").replace("grafana cli", "echo").replace("/run.sh", "echo run")
    env = grafana["environment"] | {"GF_PATHS_DATA": str(tmp_path), "PATH": os.defpath}
    said = subprocess.run(["sh", "-c", script], env=env, capture_output=True, text=True, check=True).stdout
    assert ("reset-admin-password edits" in said, said.endswith("run\n")) == (has_run, True)


def test_the_board_takes_quotation_marks_and_fills_no_empty_cell(compose):
    toggles = compose["services"]["grafana"]["environment"]["GF_FEATURE_TOGGLES_ENABLE"]
    assert "prometheusSpecialCharsInLabelValues" in toggles
    assert "noValue" not in (DEPLOY / "grafana" / "boards" / "wearwatch.json").read_text()


def test_the_database_is_in_a_volume_and_the_user_is_not_root(compose):
    database = tomllib.loads((DEPLOY / "compose" / "wearwatch.toml").read_text())["database"]
    volumes = [one["target"] for one in compose["services"]["wearwatch"]["volumes"] if one["type"] == "volume"]
    assert volumes == [database.rpartition("/")[0]]
    assert int(re.findall(r"^USER (\d+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[-1]) > 0


def test_systemd_accepts_the_unit(tmp_path):
    unit = (DEPLOY / "systemd" / "wearwatch.service").read_text()
    (tmp_path / "wearwatch.service").write_text(unit.replace("/opt/wearwatch/bin", sysconfig.get_path("scripts")))
    command = [find_program("systemd-analyze"), "verify", tmp_path / "wearwatch.service"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "wearwatch" not in done.stderr
    assert {"MemoryMax", "LimitNOFILE"} <= set(re.findall(r"^(\w+)=", unit, re.MULTILINE))


def test_the_board_is_what_its_source_writes(capsys):
    runpy.run_path(str(DEPLOY / "grafana" / "board.py"), run_name="__main__")
    assert capsys.readouterr().out == (DEPLOY / "grafana" / "boards" / "wearwatch.json").read_text(), "run `make board`"


def test_the_demo_feed_raises_an_alert_under_the_compose_config(broker, alertmanager, make_service):
    topic = broker.create_topic(partitions=3)
    service = make_service("", token="mine", env={"WEARWATCH_TOKEN": "mine"})
    config = (DEPLOY / "compose" / "wearwatch.toml").read_text()
    here = {
        "/var/lib/wearwatch/": "",
        "0.0.0.0:9780": service.address,
        "kafka:19092": broker.address,
        "alertmanager:9093": alertmanager.address,
        "breakdowns": topic,
    }
    service.write_config(re.sub("|".join(here), lambda match: here[match[0]], config))
    subprocess.run([sys.executable, DEPLOY / "compose" / "feed.py", broker.address, topic], check=True)
    service.start()

    service.wait_for("the alert", lambda: alertmanager.alerts(asset="simulated-pump-1", severity="critical"))
    assert alertmanager.alerts(asset="simulated-pump-3") == []
    assert service.metric("wearwatch_events_total", result="rejected") == 0
