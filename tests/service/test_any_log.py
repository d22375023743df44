import json

from hypothesis import given
from hypothesis import strategies as st

from tests.support.alerting import NOON
from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.alerts.metrics import render_metrics
from wearwatch.config import parse_config
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.scheduler.refit import refit_all, replan
from wearwatch.store import assessments, plans
from wearwatch.store.database import Database
from wearwatch.support.times import DAY

SETTINGS = (
    'mtbf_threshold = "30d"',
    'overhaul_cost = 5000\nfailure_cost = 900\nreplacement_cost = 50\noverhaul_every = "1y"',
    'overhaul_cost = 1e12\nmtbf_threshold = "1h"\nhours_per_week = 1',
)

bursts = st.fixed_dictionaries(
    {
        "asset": st.sampled_from(["pump", "PUMP ", "<a>\n"]),
        "component": st.sampled_from([None, "seal", "belt"]),
        "kind": st.sampled_from(["failure"] * 8 + ["start", "overhaul", "replacement", "retire"]),
        "cost": st.sampled_from([None, -50, 0, 1e12]),
        "days_ago": st.sampled_from([-3, 0, 1, 40, 9000]),
        "gap_days": st.sampled_from([0, 1e-5, 0.3, 20]),
        "events": st.sampled_from([1, 4, 30]),
    }
)


def events_of(burst):
    fields = {name: burst[name] for name in ("asset", "component", "kind", "cost")}
    return [
        fields | {"time": NOON - (burst["days_ago"] + burst["gap_days"] * n**1.5) * DAY} for n in range(burst["events"])
    ]


@given(st.lists(bursts, max_size=5), st.sampled_from(SETTINGS), st.sampled_from(["bayes", "mle", "least-squares"]))
def test_any_log_is_stored_read_back_and_told_only_once(log, settings, method):
    config = parse_config(f'[monitor]\nmethod = "{method}"\n[defaults]\n{settings}')
    with Database.temporary() as db:
        for burst in log:
            import_json(db, json.dumps(events_of(burst)).encode(), config)
        refit = refit_all(db, config, NOON)
        assert replan(db, config, refit) == plans.read_plan(db)
        assert assessments.read_latest(db) == (refit.assessment if refit.assessment.assets else None)
        told = Reviewer(db).review(config, NOON)
        assert not any(word in one.text.split() for one in told for word in ("nan", "inf", "None"))
        refit_all(db, config, NOON + 1)
        assert Reviewer(db).review(config, NOON + 1) == []
        assert b"NaN" not in render_metrics(db, config)
