"""The Prometheus rules and the Alertmanager routing, judged by promtool and amtool."""

import re
import subprocess

import pytest
import yaml

from tests.support.prometheus import DEPLOY, find_program

RULES = DEPLOY / "prometheus" / "rules.yml"
ALERTS = [rule["alert"] for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]]

# Two hours of a sound instance, a sample a minute, in promtool's notation.
HEALTHY = {
    'up{job="wearwatch"}': "1x120",
    'wearwatch_maintenance_due{asset="a"}': "0x120",
    'wearwatch_replacement_due{asset="a",component="b"}': "0x120",
    'wearwatch_asset_stale{asset="a"}': "0x120",
    'wearwatch_events_total{result="stored"}': "0+10x120",
    'wearwatch_events_total{result="rejected"}': "4x120",
    'wearwatch_source_up{source="a",kind="sql"}': "1x120",
    'wearwatch_source_problems{source="a",kind="sql"}': "0x120",
    "wearwatch_kafka_up": "1x120",
    "wearwatch_kafka_lag_messages": "0x120",
    "wearwatch_kafka_gaps_total": "0x120",
    "wearwatch_last_refit_timestamp_seconds": "0+60x120",
    "wearwatch_refit_interval_seconds": "300x120",
    'wearwatch_refit_failures_total{kind="full"}': "0x120",
    "wearwatch_config_ok": "1x120",
}
STORED, REJECTED = (f'wearwatch_events_total{{result="{result}"}}' for result in ("stored", "rejected"))
LAG, REFIT = "wearwatch_kafka_lag_messages", "wearwatch_last_refit_timestamp_seconds"
OLDEST = 'wearwatch_oldest_pending_timestamp_seconds{route="r"}'

CASES = {
    "all is well": ({}, None),
    "a quiet plant": ({STORED: "7x120"}, None),
    "a backfill": ({LAG: "900000-5000x120"}, None),
    "a busy stream": ({LAG: "300x120"}, None),
    "a restart": ({'up{job="wearwatch"}': "1x117 0 0 0", "wearwatch_kafka_up": "1x117 0 0 0"}, None),
    "a stray reject": ({STORED: "7x120", REJECTED: "0x100 1x19"}, None),
    "a notification on its way": ({OLDEST: "_x118 7080 7080 7080"}, None),
    "an open alert": ({'wearwatch_maintenance_due{asset="a"}': "1x120"}, "MaintenanceDue"),
    "an old part": ({'wearwatch_replacement_due{asset="a",component="b"}': "1x120"}, "ReplacementDue"),
    "down": ({'up{job="wearwatch"}': "0x120"}, "Down"),
    "not scraped": ({'up{job="wearwatch"}': "_"}, "Down"),
    "no database": ({'wearwatch_source_up{source="a",kind="sql"}': "0x120"}, "SourceDown"),
    "a late export": ({'wearwatch_source_problems{source="a",kind="sql"}': "1x120"}, "SourceWarning"),
    "no broker": ({"wearwatch_kafka_up": "0x120"}, "BrokerUnreachable"),
    "a stuck consumer": ({LAG: "3x120", STORED: "7x120"}, "StreamStalled"),
    "falling behind": ({LAG: "0+1000x120"}, "StreamStalled"),
    "a dead producer": ({STORED: "0+10x20 200x99", REJECTED: "0x120"}, "StreamSilent"),
    "a gap": ({"wearwatch_kafka_gaps_total": "0x100 1x19"}, "MessagesLost"),
    "a changed producer": ({REJECTED: "0+5x120"}, "RecordsRejected"),
    "refits stopped": ({REFIT: "0+60x100 6000x19"}, "RefitStalled"),
    "never refitted": ({REFIT: "_"}, "RefitStalled"),
    "refits fail": ({'wearwatch_refit_failures_total{kind="full"}': "0+1x120"}, "RefitFailing"),
    "an asset set aside": ({'wearwatch_asset_set_aside{asset="a",stage="refit"}': "1x120"}, "AssetSetAside"),
    "too many series": ({"wearwatch_assets_without_series": "9x120"}, "SeriesLeftOut"),
    "a finding that has just gone": ({'wearwatch_finding{asset="a",finding="wear"}': "1x60 stale"}, "Finding"),
    "a refused message": ({'wearwatch_notifications_given_up_total{route="r"}': "0x100 1x19"}, "NotificationsGivenUp"),
    "a dead route": ({OLDEST: "60x120"}, "NotificationsStuck"),
    "a broken edit": ({"wearwatch_config_ok": "0x120"}, "ConfigRefused"),
    "a silent asset": ({'wearwatch_asset_stale{asset="a"}': "1x120"}, "AssetsSilent"),
}


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_promtool_passes_the_config_and_the_rules():
    assert "SUCCESS" in run(find_program("promtool"), "check", "config", DEPLOY / "prometheus" / "prometheus.yml")


@pytest.mark.parametrize(("changes", "alert"), CASES.values(), ids=CASES)
def test_each_fault_raises_its_own_alert_and_no_other(tmp_path, changes, alert):
    series, step, end = HEALTHY | changes, "1m", "2h"
    if alert == "StreamSilent":  # It takes days, so here a sample stands for an hour.
        series, step, end = changes | {'up{job="wearwatch"}': "1x120"}, "1h", "120h"
    firing = [{"labels": f'{{alertname="Wearwatch{alert}"}}', "value": 1}] if alert else []
    check = {"expr": 'count by (alertname) (ALERTS{alertstate="firing"})', "eval_time": end, "exp_samples": firing}
    case = {
        "interval": step,
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [check],
    }
    suite = {"rule_files": [str(RULES)], "evaluation_interval": step, "tests": [case]}
    (tmp_path / "case.yml").write_text(yaml.safe_dump(suite))
    assert "SUCCESS" in run(find_program("promtool"), "test", "rules", tmp_path / "case.yml")


def test_every_alert_has_a_case_and_a_row_in_the_runbook():
    assert set(ALERTS) == {f"Wearwatch{alert}" for _, alert in CASES.values() if alert}
    runbook = (DEPLOY.parent / "docs" / "runbook.md").read_text()
    assert set(re.findall(r"^\| `(Wearwatch\w+)`", runbook, re.MULTILINE)) == set(ALERTS)


@pytest.mark.parametrize(
    ("alert", "told"),
    [
        ("OverhaulNeeded", "planners"),
        ("PartReplacementDue", "planners"),
        ("WearwatchAssetsSilent", "planners"),
        ("WearwatchMaintenanceDue", "nobody"),
        ("NewFinding", "planners"),
        ("WearwatchFinding", "nobody"),
        ("WearwatchRefitStalled", "operators"),
    ],
)
def test_alertmanager_tells_the_right_people_once(alert, told):
    config = f"--config.file={DEPLOY / 'alertmanager' / 'alertmanager.yml'}"
    assert run(find_program("amtool"), "config", "routes", "test", config, f"alertname={alert}").strip() == told
