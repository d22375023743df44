import re
import subprocess
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.rig.service import route_table
from tests.support.alerting import NOON, belt, part
from tests.support.prometheus import find_program
from wearwatch.alerts.health import find_problems, is_ready
from wearwatch.alerts.metrics import render_metrics
from wearwatch.store import job_status
from wearwatch.store.source_states import save_state
from wearwatch.support.times import DAY, HOUR


def samples(desk, name):
    families = text_string_to_metric_families(render_metrics(desk.db, desk.config).decode())
    found = [sample for family in families for sample in family.samples if sample.name == f"wearwatch_{name}"]
    return {tuple(value for _, value in sorted(sample.labels.items())): sample.value for sample in found}


def test_figures_are_in_seconds_and_an_unknown_one_has_no_sample(desk):
    desk.assess(part("due", probability_due=0.9), part("unknown", "new", None, mtbf_hours=None, due_at=None))
    assert samples(desk, "mtbf_seconds") == {("crane-1", "O-ring"): pytest.approx(14.057 * 3600)}
    assert samples(desk, "mtbf_threshold_seconds")["new", ""] == pytest.approx(16.826 * 3600)
    assert samples(desk, "due_probability") == {("crane-1", "O-ring"): 0.9}
    assert samples(desk, "due_timestamp_seconds") == {("crane-1", "O-ring"): NOON - 6 * DAY}


def test_maintenance_due_follows_the_overhaul_alert_and_not_the_state(desk):
    desk.assess(part("due"), part("ok", "other"))
    desk.assess(part("watch"))
    desk.plan(belt(due=True, asset="other"))
    assert samples(desk, "maintenance_due") == {("crane-1",): 1, ("other",): 0}
    assert samples(desk, "replacement_due") == {("other", "Belt"): 1}
    desk.assess(part("ok", clear=True))
    assert samples(desk, "maintenance_due")["crane-1",] == 0


def test_only_critical_components_are_exported_unless_asked(desk):
    desk.assess(part("ok"), part("ok", component="Motor", critical=False))
    assert len(samples(desk, "mtbf_seconds")) == 1
    desk.configure('[alerts]\nmetrics = "all"')
    assert len(samples(desk, "mtbf_seconds")) == 2


def test_counters_start_at_zero(desk):
    assert set(samples(desk, "events_total").values()) == {0}
    assert samples(desk, "notifications_pending") == {(): 0}
    assert samples(desk, "last_refit_timestamp_seconds") == samples(desk, "kafka_up") == {}


def test_promtool_accepts_every_metric_with_any_name_and_each_is_documented(desk):
    name = 'a"b\\c\n} 1'
    desk.configure('site = "north"\n[kafka]\n' + route_table("webhook", "http://127.0.0.1:1/"))
    desk.assess(part("due", name))
    desk.plan(belt(due=True, asset=name))
    text = render_metrics(desk.db, desk.config).decode()
    assert samples(desk, "maintenance_due") == {(name, "north"): 1}
    assert all('site="north"' in line for line in text.splitlines() if not line.startswith("#"))
    manual = (Path(__file__).parents[2] / "docs" / "http-api.md").read_text()
    documented = re.findall(r"`(wearwatch_\w+)`", "".join(re.findall(r"^\|[^|]*", manual, re.M)))
    assert set(re.findall(r"^# TYPE (\w+)", text, re.M)) == set(documented)
    done = subprocess.run([find_program("promtool"), "check", "metrics"], input=text, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_readiness_needs_a_recent_refit_and_a_broker_but_no_sound_edit(desk):
    def kinds(now=NOON):
        problems = find_problems(desk.db, desk.config, now)
        return [one.kind for one in problems], is_ready(problems)

    assert kinds() == (["starting"], False)
    job_status.note_done(desk.db, "full-refit", NOON)
    assert kinds() == ([], True)
    assert kinds(NOON + HOUR) == (["refit"], False)
    job_status.note_failed(desk.db, "config", "unknown key")
    assert kinds() == (["config"], True)
    desk.configure("[kafka]")
    save_state(desk.db, "kafka", error="The broker is down.")
    assert kinds() == (["kafka", "config"], False)
    assert samples(desk, "kafka_up") == samples(desk, "config_ok") == {(): 0}
    assert samples(desk, "source_up") == {("kafka", "kafka"): 0}
    save_state(desk.db, "kafka", error='Topic "breakdowns" does not exist.', harmless=True)
    assert kinds() == (["topic", "config"], True)
