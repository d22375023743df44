"""Properties that hold whatever the events."""

import math

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.planning import DAY_ZERO, day
from wearwatch.assess.assessment import assess
from wearwatch.assess.backtest import backtest
from wearwatch.assess.part_detail import part_detail
from wearwatch.assess.results import Assessment
from wearwatch.config import parse_config
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history
from wearwatch.support.times import DAY

KINDS = ["failure"] * 12 + ["start", "retire", "meter", "restored", "replacement", "overhaul", "stop"]
SETTINGS = ['mtbf_threshold = "9d"', 'type = "t"', "overhaul_cost = 900", 'merge_window = "2d"', "hours_per_week = 40"]
SETTINGS += ['stale_after = "9d"', "in_service = 2019-06-01", 'critical = "all"', 'overhaul_every = "40d"']


@st.composite
def events(draw):
    days, kind = draw(st.integers(0, 100)), draw(st.sampled_from(KINDS))
    row = {"time": day(days), "kind": kind, "asset": draw(st.sampled_from("aab"))}
    row["component"] = draw(st.sampled_from(["seal", "seal", "belt", ""]))
    extras = [{}, {}, {}, {"cost": 100}, {"downtime_hours": 60}, {"order": "w"}, {"meter_hours": days * 7 % 500}]
    extras += [{"since": day(days - span), "count": count} for span, count in ((7, 0), (7, 3), (40, 9))] * (
        kind == "failure"
    )
    return row | draw(st.sampled_from(extras)) | ({"meter_hours": days // 20 * 90} if kind == "meter" else {})


@st.composite
def configs(draw):
    method = draw(st.sampled_from(["bayes", "bayes", "mle", "least-squares"]))
    lines = draw(st.lists(st.sampled_from(SETTINGS), unique=True))
    return parse_config("\n".join([f'[monitor]\nmethod = "{method}"\n[assets.c]\n[defaults]', *lines]))


def stored(rows, config):
    db = Database.temporary()
    if rows:
        import_json(db, msgspec.json.encode([row | {"id": str(n)} for n, row in enumerate(rows)]), config)
    return db


plants = given(st.lists(events(), max_size=60), configs(), st.integers(-1, 160))


def moment(days):
    return DAY_ZERO.timestamp() + days * DAY


@plants
@settings(max_examples=120)
def test_every_figure_is_sound_or_absent(rows, config, as_of):
    with stored(rows, config) as db:
        history = load_history(db, config, moment(as_of))
    assessment, snapshot = assess(history, config)
    assert msgspec.json.decode(msgspec.json.encode(assessment), type=Assessment) == assessment
    for one in assessment.components:
        mtbf = [hours for hours in (one.mtbf_low_hours, one.mtbf_hours, one.mtbf_high_hours) if hours is not None]
        assert mtbf == sorted(mtbf)
        assert all(0 < hours < math.inf for hours in mtbf)
        dates = [date for date in (one.due_earliest, one.due_at, one.due_latest) if date]
        assert dates == sorted(dates)
        assert one.state not in ("due", "plan") or (one.failures >= 3 and one.threshold_hours and not one.clear)
        assert one.observed_until <= assessment.as_of
        assert one.reason.endswith(".")
        assert "nan" not in one.reason
    detail = part_detail(history, config, 0, snapshot)
    assert len(detail.past.time) == len(detail.past.mtbf)


@plants
def test_a_quick_refit_says_what_the_full_one_did(rows, config, as_of):
    with stored(rows, config) as db:
        full, snapshot = assess(load_history(db, config, moment(as_of)), config)
        quick, _ = assess(load_history(db, config, moment(as_of), {"a"}, snapshot), config, snapshot)
    assert quick.components == [one for one in full.components if one.asset == "a"]


@plants
def test_cutting_the_plant_into_small_batches_changes_nothing(rows, config, as_of):
    with stored(rows, config) as db, pytest.MonkeyPatch.context() as patch:
        whole = assess(load_history(db, config, moment(as_of)), config)[0]
        patch.setattr("wearwatch.history.spans._EVENTS_A_SPAN", 1)
        patch.setattr("wearwatch.assess.observations._ROWS_A_BATCH", 1)
        assert assess(load_history(db, config, moment(as_of)), config)[0] == whole


@plants
def test_the_as_of_hides_later_events_entirely(rows, config, as_of):
    rows = sorted(rows, key=lambda row: row["time"])
    results = []
    for log in (rows, [row for row in rows if row["time"] <= day(as_of)]):
        with stored(log, config) as db:
            results.append(assess(load_history(db, config, moment(as_of)), config)[0])
    assert results[0] == results[1]


@plants
def test_a_backtest_fires_only_inside_a_cycle(rows, config, as_of):
    with stored(rows, config) as db:
        result = backtest(load_history(db, config, moment(as_of)), config, 3 * DAY)
    for cycle in result.cycles:
        times = [time for time in (cycle.start, cycle.first_plan, cycle.first_due, cycle.end, result.as_of) if time]
        assert times == sorted(times)
