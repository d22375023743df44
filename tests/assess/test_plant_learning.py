"""What the default method learns from a whole plant, on simulated logs whose story is known."""

from itertools import pairwise

import msgspec
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support.assessing import by_chance, failing, mark, wearing
from tests.support.planning import DAY_ZERO
from wearwatch.assess.assessment import assess
from wearwatch.config import parse_config
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history
from wearwatch.support.times import DAY

TYPED = '[defaults]\ntype = "pump"\n'


def seals(rows, as_of, config=""):
    config, rows = parse_config(config), [row | {"id": str(number)} for number, row in enumerate(rows)]
    with Database.temporary() as db:
        for first in range(0, len(rows), 10_000):
            import_json(db, msgspec.json.encode(rows[first : first + 10_000]), config)
        history = load_history(db, config, DAY_ZERO.timestamp() + as_of * DAY)
    return {one.asset: one for one in assess(history, config)[0].components if one.component == "seal"}


def drawn(random, rate, begin, end):
    """Draw the days of failures from a rate a day."""
    days = np.linspace(begin, end, 1001)
    expected = np.append(0, np.cumsum(rate((days[1:] + days[:-1]) / 2) * np.diff(days)))
    return np.sort(np.interp(random.uniform(0, expected[-1], random.poisson(expected[-1])), expected, days))


WORN = mark(880, "start", "worn") + failing(wearing(60, 120, 3, 880), "worn")
STEADY = [row for n in range(8) for row in failing(by_chance(np.random.default_rng(n), 30, 300, 700), f"p{n}")]


@st.composite
def odd_rows(draw):
    """Rows of one asset: floods, old starts, many overhauls, huge tallies and long stops."""
    rows, asset = [], draw(st.sampled_from(["p0", "new"]))
    for _ in range(draw(st.integers(1, 4))):
        last, count = draw(st.sampled_from([-9000, 0, 800, 990, 999.9])), draw(st.sampled_from([1, 5, 60, 500]))
        days = last - draw(st.sampled_from([0, 0.007, 3, 100, 3000])) * np.arange(count) / count
        kind = draw(st.sampled_from(["failure", "failure", "failure", "start", "overhaul", "stop", "tally"]))
        if kind in ("failure", "tally"):
            rows += failing(days, asset) if kind == "failure" else failing(days[:5], asset, count=5000)
        else:
            extra = {"downtime_hours": 2000} if kind == "stop" else {}
            rows += [row for one in days[:40] for row in mark(one, kind, asset, **extra)]
    return rows


@given(odd_rows(), st.sampled_from([TYPED, "[defaults]\n"]))
@settings(max_examples=40, phases=[Phase.generate])
def test_no_asset_moves_another_whose_own_record_is_beyond_doubt(odd, defaults):
    worn = seals(WORN + STEADY + odd, 1000, defaults + 'mtbf_threshold = "3d"\n')["worn"]
    assert worn.state == "due"
    assert worn.mtbf_hours == pytest.approx(16, rel=0.25)


@pytest.mark.parametrize("restoration", [1.0, 0.5, 0.2])
def test_a_fleet_shows_how_much_age_an_overhaul_takes_away(restoration):
    random, rows, truth = np.random.default_rng(7), [], {}
    for asset in (f"p{n}" for n in range(15)):
        marks, age = [*(365 * np.arange(4) + random.uniform(-40, 40, 4)), 1400], 0.0
        for number, (begin, end) in enumerate(pairwise(marks)):

            def rate(day, shift=age - begin):
                return 0.12 * ((day + shift) / 365) ** 1.5

            rows += mark(begin, "overhaul" if number else "start", asset)
            rows += failing(drawn(random, rate, begin, end), asset)
            truth[asset], age = 24 / rate(end), (1 - restoration) * (age + end - begin)
    found = seals(rows, 1400, TYPED)
    assert np.median([one.restoration for one in found.values()]) == pytest.approx(restoration, abs=0.1)
    assert np.median([one.mtbf_hours / truth[name] for name, one in found.items()]) == pytest.approx(1, abs=0.12)
    assert np.mean(["wear" in one.findings for one in found.values()]) > 0.9


def test_an_overhaul_of_unknown_worth_does_not_halve_a_chronic_forecast():
    rows = mark(0, "start") + failing(by_chance(np.random.default_rng(2), 3, 700))
    before, after = (seals(rows + more, 701)["pump"] for more in ([], mark(700, "overhaul")))
    assert after.expected_failures_30d == pytest.approx(before.expected_failures_30d, rel=0.25)


@pytest.mark.parametrize("batch", [6, 15, 25])
def test_a_batch_entered_on_one_day_is_not_the_rate_of_the_next_month(batch):
    days = np.append(by_chance(np.random.default_rng(2), 3, 2000).round(), [2001] * batch)
    assert seals(failing(days), 2001)["pump"].expected_failures_30d == pytest.approx(10, rel=0.5)


def test_a_rise_of_the_whole_plant_is_in_the_rate_and_is_nobodys_wear():
    random, rows = np.random.default_rng(3), []
    for number, start in enumerate(random.uniform(0, 700, 40)):
        days = drawn(random, lambda day: np.where(day > 1100, 0.2, 0.1), start, 1200)
        rows += mark(start, "start", f"p{number}") + failing(days, f"p{number}")
    found = seals(rows, 1200).values()
    assert np.median([one.mtbf_hours for one in found]) == pytest.approx(120, rel=0.2)
    assert sum(bool({"wear", "sudden"} & {*one.findings}) for one in found) <= 2


def in_bursts(random, days):
    """A failure every two weeks, of which one in four brings another within about half a day."""
    waves = [by_chance(random, 14, days)]
    while len(parents := waves[-1][random.random(len(waves[-1])) < 0.25]):
        waves.append(parents + random.exponential(0.5, len(parents)))
    return np.sort(np.concatenate(waves))


@pytest.mark.parametrize(
    ("since_day_800", "findings"),
    [
        pytest.param([*range(814, 990, 14), *np.linspace(995, 1000, 11)], (), id="one bad week"),
        pytest.param(np.arange(802, 1000, 3.5), ("sudden",), id="three times the rate for half a year"),
        pytest.param([*range(814, 975, 14), *range(979, 1000)], ("sudden",), id="ten times for three weeks"),
    ],
)
def test_where_failures_bunch_a_sudden_change_must_be_more_than_a_burst(since_day_800, findings):
    random = np.random.default_rng(5)
    rows = [row for number in range(20) for row in failing(in_bursts(random, 1000), f"p{number}")]
    assert seals(rows + failing([*in_bursts(random, 800), *since_day_800]), 1000)["pump"].findings == findings


def test_machines_that_started_together_and_rise_together_wear():
    random = np.random.default_rng(4)
    days = {f"p{n}": drawn(random, lambda day: 0.2 * (day / 700) ** 1.5, 0, 700) for n in range(20)}
    found = seals([row for name, own in days.items() for row in mark(0, "start", name) + failing(own, name)], 700)
    assert sum("wear" in one.findings for one in found.values()) >= 18


def test_only_the_forecast_weighs_that_a_silent_machine_has_gone():
    random = np.random.default_rng(5)
    ends = {f"p{n}": random.uniform(200, 900) if n % 2 else 1000 for n in range(40)}
    rows = [row for name, end in ends.items() for row in failing(by_chance(random, 5, end), name)]
    found = seals(rows, 1000, '[defaults]\nmtbf_threshold = "12d"\n')
    gone = [found[name] for name, end in ends.items() if end < 1000]
    assert {one.state for one in gone} == {"due"}
    assert max(one.expected_failures_30d for one in gone) < 1
    assert sum(one.expected_failures_30d for one in found.values()) == pytest.approx(20 * 6, rel=0.15)


def test_the_state_the_chance_the_mtbf_the_dates_and_the_forecast_agree():
    random, rows = np.random.default_rng(6), []
    for number in range(60):
        level, growth = random.lognormal(-2.3, 0.7), random.choice([0, 0.7, 2])
        days = drawn(random, lambda day, level=level, growth=growth: level * (day / 500) ** growth, 0, 600)
        rows += mark(0, "start", f"p{number}") + failing(days, f"p{number}")
    found = [one for one in seals(rows, 600, '[defaults]\nmtbf_threshold = "8d"\n').values() if one.failures > 5]
    assert {"due", "watch", "ok"} <= {one.state for one in found}
    for one in found:
        assert (one.state == "due") == (one.probability_due >= 0.7)
        assert one.state != "ok" or one.probability_due < 0.5
        if abs(one.probability_due - 0.5) > 0.02:
            passed = one.due_at is not None and one.due_at <= one.observed_until
            assert (one.probability_due > 0.5) == (one.mtbf_hours < 192) == passed
        assert one.expected_failures_30d_low <= 720 / one.mtbf_hours <= one.expected_failures_30d_high
