import numpy as np
import pytest

from tests.support.records import batch, random_record, tallies
from wearwatch.engine.nhpp.least_squares import fit_least_squares
from wearwatch.engine.nhpp.periods import period_numbers, period_rates
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.reasons import Reason

CRANE = [1, 1, 2, 2, 3, 4, 5, 5, 6, 7, 9, 11]
WEEK = 168.0


def points(record, period):
    records, periods = batch(record), np.array([period])
    skipped, numbers = period_numbers(records, periods)
    rates = period_rates(records, periods, skipped, numbers.astype(int))
    return list(zip(rates.age.tolist(), rates.count.tolist(), rates.exposure.tolist(), strict=True))


def test_the_crane_in_hours():
    best = fit_least_squares(batch(tallies(CRANE, WEEK)), WEEK).best
    assert best.names == ["log-linear"]
    assert 1 / best.rate(12 * WEEK)[0] == pytest.approx(14.057, abs=5e-4)
    assert best.crossing(1 / 16.8259)[0] / WEEK == pytest.approx(11.173, abs=5e-4)


def test_with_only_the_weeks_so_far_the_rule_first_fires_at_week_12():
    weeks = np.arange(3, 13)
    best = fit_least_squares(batch(*(tallies(CRANE[:week]) for week in weeks)), 1).best
    assert best.names[5:] == ["linear"] * 4 + ["log-linear"]
    assert weeks[1 / best.rate(weeks) <= 0.100154].tolist() == [12]


def test_exact_ages_give_the_fit_of_their_counts():
    ages = [week + (number + 1) / count for week, count in enumerate(CRANE) for number in range(count)]
    best = fit_least_squares(batch(([*ages, 12.5, 12.6], 12.9), tallies(CRANE)), 1).best
    assert best.rate(12)[0] == pytest.approx(best.rate(12)[1])


def test_a_period_holds_its_end_and_the_first_holds_age_zero():
    assert points(([0, 1, 1.5, 2, 3.2], 3.5), 1) == [(1, 2, 1), (2, 2, 1), (3, 0, 1)]


def test_tallies_are_added_up_but_never_split():
    assert points(tallies([1, 2, 3, 4]), 2) == [(2, 3, 2), (4, 7, 2)]
    assert points(tallies([1, 2, 3], 30), 7) == [(30, 1, 30), (60, 2, 30), (90, 3, 30)]
    assert points(([(0, 1, 1), (1, 2, 1), (0, 3, 9), (2, 3, 1), 3.5], 4), 1) == [(3, 12, 3), (4, 1, 1)]


def test_weekly_tallies_stay_weekly_when_the_clocks_go_forward():
    rows = [(0, 168, 1), (168, 335, 2), (335, 503, 3)]
    assert points((rows, 503), WEEK) == [(168, 1, 168), (335, 2, 167), (503, 3, 168)]


def test_unwatched_time_is_not_time_without_failures():
    record = [10.5, 13.5], [(10.25, 11.25), (13, 14)]
    assert points(record, 1) == [(11, 1, 0.75), (14, 1, 1)]


def test_empty_periods_are_left_out_of_the_logarithmic_fits_only():
    counts, age = np.array([1, 0, 2, 0, 5, 9]), np.arange(1, 7)
    models = fit_least_squares(batch(tallies(counts)), 1).models
    assert models[Model.LINEAR].curves.parameters(0)["slope"] == pytest.approx(np.polyfit(age, counts, 1)[0])
    slope = np.polyfit(age[counts > 0], np.log(counts[counts > 0]), 1)[0]
    assert models[Model.LOG_LINEAR].curves.parameters(0)["beta"] == pytest.approx(slope)


def test_records_without_a_trend_or_an_estimate():
    fits = fit_least_squares(
        batch(tallies([2, 2, 2]), tallies([0, 0, 0]), tallies([1, 5]), ([], []), ([1], 1e9), ([51.9], 52)), 1
    )
    assert fits.best.names == ["constant", None, None, None, None, "linear"]
    assert fits.reason[1:5].tolist() == [
        Reason.NO_FAILURES,
        Reason.TOO_FEW_PERIODS,
        Reason.NEVER_WATCHED,
        Reason.TOO_MANY_PERIODS,
    ]
    assert 1 / fits.best.rate(52)[5] > 12
    assert fit_least_squares(batch(), 1).best.names == []


@pytest.mark.parametrize("unit", [1.0, 1e-6, 1e9])
def test_a_batch_in_any_unit_equals_its_members_fitted_alone(unit):
    periods = np.tile([5.0, 0.01], 25)
    random = np.random.default_rng(5)
    together = fit_least_squares(batch(*(random_record(random, unit) for _ in periods)), periods * unit).best
    random = np.random.default_rng(5)
    alone = [fit_least_squares(batch(random_record(random)), period).best for period in periods]
    assert together.names == [best.names[0] for best in alone]
    np.testing.assert_allclose(together.rate(50 * unit) * unit, [best.rate(50)[0] for best in alone], rtol=1e-5)
