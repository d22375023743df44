"""A real Prometheus and Alertmanager, on the config files under deploy/."""

import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
import requests
import yaml

from benchmarks.rig.programs import PATIENCE_SECONDS, Program, free_port

DEPLOY = Path(__file__).parents[2] / "deploy"


def find_program(*names):
    """The path of the first of these that is installed. Without any, the test is skipped."""
    for name in names:
        if path := shutil.which(name, path=DEPLOY.parent / ".tools" / "compose" / "bin") or shutil.which(name):
            return path
    pytest.skip(f"{names[0]} is not installed; see docs/development.md")


class Server(Program):
    def __init__(self, program, config, *flags):
        self.address = f"127.0.0.1:{free_port()}"
        self.url = f"http://{self.address}"
        command = [program, f"--config.file={config}", f"--web.listen-address={self.address}", *flags]
        super().__init__(command, config.with_suffix(".log"), f"{self.url}/-/ready")

    def get(self, path, **parameters):
        answer = requests.get(self.url + path, params=parameters, timeout=PATIENCE_SECONDS)
        assert answer.ok, answer.text
        return answer.json()


class Alertmanager(Server):
    def __init__(self, folder):
        program = find_program("alertmanager", "prometheus-alertmanager")
        shutil.copytree(DEPLOY / "alertmanager", folder)
        super().__init__(program, folder / "alertmanager.yml", "--storage.path=data", "--cluster.listen-address=")

    def alerts(self, **labels):
        """The unresolved alerts with these labels."""
        return [alert for alert in self.get("/api/v2/alerts") if labels.items() <= alert["labels"].items()]


class Prometheus(Server):
    """The deployed config, with only its addresses, its token and its pace changed."""

    def __init__(self, folder, services, alertmanager, token):
        program = find_program("prometheus")
        shutil.copytree(DEPLOY / "prometheus", folder)
        (folder / "wearwatch-token").write_text(token)
        path = folder / "prometheus.yml"
        config = yaml.safe_load(path.read_text())
        config["global"].update(scrape_interval="2s", evaluation_interval="1s")
        config["scrape_configs"][0]["static_configs"][0]["targets"] = [service.address for service in services]
        config["alerting"]["alertmanagers"][0]["static_configs"][0]["targets"] = [alertmanager.address]
        path.write_text(yaml.safe_dump(config))
        super().__init__(program, path, "--storage.tsdb.path=data")

    def query(self, expression):
        """The samples of an instant query, as pairs of labels and value."""
        rows = self.get("/api/v1/query", query=expression)["data"]["result"]
        return [(row["metric"], float(row["value"][1])) for row in rows]


@pytest.fixture
def alertmanager(tmp_path):
    with Alertmanager(tmp_path / "alertmanager") as server:
        yield server.start()


@pytest.fixture
def start_prometheus(tmp_path, alertmanager):
    """Start a Prometheus that scrapes the given services and sends its alerts to `alertmanager`."""
    find_program("prometheus")
    with ExitStack() as stack:
        yield lambda services, token: stack.enter_context(
            Prometheus(tmp_path / "prometheus", services, alertmanager, token)
        ).start()
