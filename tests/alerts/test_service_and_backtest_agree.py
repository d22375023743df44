"""One log, replayed through the service's refits and through the backtest, gives the same alerts."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest

from tests.support.alerting import NOON
from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.assess.backtest import backtest
from wearwatch.config import parse_config
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.scheduler.refit import refit_all
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history
from wearwatch.support.times import DAY

STEP, LOOKS = 6 * DAY, 40
BEGIN = NOON - LOOKS * STEP


def simulated_log(random):
    """Machines whose parts go through good and bad spells, with overhauls, silences, retirements and restarts."""
    events = []
    for number in range(8):
        asset = {"asset": f"pump-{number}"}
        events.append(asset | {"time": BEGIN, "kind": "start"})
        events += [asset | {"time": BEGIN + 60 + n, "component": name} for n, name in enumerate(("seal", "belt"))]
        edges = [BEGIN + DAY, *np.sort(random.uniform(BEGIN + DAY, NOON, 6)).round(), NOON]
        for start, end in pairwise(edges):
            for component in ("seal", "belt"):
                count = random.poisson((end - start) / DAY * random.choice([0, 0.03, 0.1, 0.6]))
                events += [asset | {"time": at, "component": component} for at in random.uniform(start, end, count)]
            ending = random.choice(["overhaul", "part", "retire", "nothing"], p=[0.35, 0.2, 0.1, 0.35])
            if ending == "retire":
                events.append(asset | {"time": end, "kind": "retire"})
                events.append(asset | {"time": end + random.uniform(7, 30) * DAY, "kind": "start"})
            elif ending != "nothing":
                events.append(
                    asset | {"time": end, "kind": "overhaul", "component": "seal" if ending == "part" else None}
                )
    return sorted((one for one in events if one["time"] < NOON), key=lambda one: one["time"])


def look_of(moment):
    return moment and math.ceil(round((moment.timestamp() - BEGIN) / STEP, 6))


@pytest.mark.parametrize(("seed", "critical"), [(1, ""), (2, 'critical = "all"'), (3, ""), (4, 'critical = "all"')])
def test_the_service_and_the_backtest_raise_the_same_alerts(seed, critical):
    config = parse_config(f'[monitor]\nmethod = "mle"\n[defaults]\nmtbf_threshold = "4d"\n{critical}')
    log, live = simulated_log(np.random.default_rng(seed)), {}
    with Database.temporary() as db:
        reviewer = Reviewer(db)
        for look in range(1, LOOKS + 1):
            now = BEGIN + look * STEP
            if new := [one for one in log if now - STEP <= one["time"] < now]:
                import_json(db, json.dumps(new).encode(), config)
            refit_all(db, config, now)
            for told in reviewer.review(config, now):
                if told.kind == "overhaul" and told.cause != "reminder":
                    alert = live.setdefault(told.alert_id, [told.asset, look, None, None, None])
                    if told.status == "resolved":
                        alert[3:] = look, "evidence" if told.cause == "cleared" else "cycle"
                    elif told.alert_state == "due":
                        alert[2] = look
        alerts = backtest(load_history(db, config, NOON), config, STEP).alerts
    replayed = [[one.asset, *map(look_of, (one.start, one.first_due, one.end)), one.ended_by] for one in alerts]
    assert len(replayed) >= 8
    assert sorted(replayed, key=lambda row: row[:2]) == sorted(live.values(), key=lambda row: row[:2])
