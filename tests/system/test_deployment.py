"""The deployment files. No container is run: Compose validates its file, and each is checked against the others."""

import json
import re
import runpy
import subprocess
import sys
import sysconfig
import tomllib

import pytest
import yaml

from tests.support.prometheus import DEPLOY, find_program

ROOT = DEPLOY.parent


@pytest.fixture(scope="module")
def compose():
    command = [find_program("docker-compose"), "--profile", "demo", "config", "--format", "json"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, env={"WEARWATCH_TOKEN": "mine"})
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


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


def test_prometheus_gets_the_token_of_wearwatch(compose):
    scrape = yaml.safe_load((DEPLOY / "prometheus" / "prometheus.yml").read_text())["scrape_configs"][0]
    (mount,) = compose["services"]["prometheus"]["configs"]
    assert mount["target"] == f"/etc/prometheus/{scrape['authorization']['credentials_file']}"
    assert compose["configs"][mount["source"]]["content"] == "mine"
    assert compose["services"]["wearwatch"]["environment"]["WEARWATCH_TOKEN"] == "mine"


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
