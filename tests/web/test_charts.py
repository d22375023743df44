from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearwatch.web.charts.axes import linear_axis, log_axis, time_axis, weibull_axis
from wearwatch.web.charts.chart import Chart
from wearwatch.web.figure_formats import show_distance, show_number, show_percent

SIZES = st.floats(1e-6, 1e12)


def square():
    return Chart("", "", linear_axis(0, 10), linear_axis(0, 10))


def assert_readable(axis):
    places = axis.percent([value for value, _ in axis.ticks])
    assert 2 <= len({label for _, label in axis.ticks}) == len(places) <= 6
    assert -1e-6 <= places.min() <= places.max() <= 100 + 1e-6


@given(SIZES, SIZES)
def test_a_number_axis_has_a_few_different_labels_within_it(one, other):
    assert_readable(linear_axis(0, one))
    assert_readable(log_axis(min(one, other), max(one, other)))


@given(st.floats(0, 2e9), st.floats(0, 3e9))
def test_a_time_axis_is_labelled_at_the_plants_midnights(start, span):
    zone = ZoneInfo("Europe/Berlin")
    axis = time_axis(start, start + span, zone)
    assert_readable(axis)
    assert {datetime.fromtimestamp(value, zone).hour for value, _ in axis.ticks} == {0}


def test_a_weibull_is_straight_on_its_paper():
    ages = np.geomspace(5, 60, 9)
    across, up = log_axis(5, 60).percent(ages), weibull_axis(0.01).percent(-np.expm1(-((ages / 30) ** 2.5)))
    assert np.diff(up) / np.diff(across) == pytest.approx((up[-1] - up[0]) / (across[-1] - across[0]))


def test_a_gap_in_the_data_is_a_gap_in_the_line():
    chart = square()
    chart.line("fit", "MTBF", [0, 1, 2, 3, 4], [10, 5, np.nan, 0, np.inf])
    chart.line("forecast", "Forecast", [], [])
    assert chart.paths == [("fit", "M0.00,0.0 10.00,50.0M30.00,100.0 40.00,-1000.0")]
    assert chart.legend == {"fit": "MTBF"}


def test_a_huge_series_makes_a_small_picture():
    chart, values = square(), np.linspace(0, 10, 100_000)
    chart.line("fit", "", values, values)
    chart.rug("failures", "", values)
    chart.points("observed", "", values, values)
    assert chart.paths[0][1].endswith("100.00,0.0")
    assert sum(len(path) for _, path in chart.paths) < 25_000
    assert len(chart.dots) < 400


def test_figures_are_not_rounded_into_certainty():
    assert [show_percent(share) for share in (0, 0.001, 0.5, 0.999, 1, None)] == [
        "0%",
        "<1%",
        "50%",
        ">99%",
        "100%",
        "–",
    ]
    assert [show_number(value) for value in (0, 2.345, 99.99, -12345.6, np.nan)] == ["0", "2.35", "100", "−12,346", "–"]


def test_tomorrow_is_the_plants_tomorrow():
    now, later = datetime(2025, 3, 1, 15, tzinfo=UTC).timestamp(), datetime(2025, 3, 1, 17, tzinfo=UTC)
    assert [show_distance(later, now, ZoneInfo(zone)) for zone in ("UTC", "Australia/Perth")] == ["today", "tomorrow"]
