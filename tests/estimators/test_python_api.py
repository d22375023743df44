import doctest
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wearwatch import estimators, policies
from wearwatch.estimators import Costs, InputError, fit_cox, fit_life, fit_nhpp, nhpp_table, weibull_table

MANUAL = Path(__file__).parents[2] / "docs/python-api.md"


def test_arrays_dicts_and_data_frames_give_one_result():
    time, event = [20, 30, 40, 60, 35], [0, 1, 0, 0, 1]
    frame = pd.DataFrame({"Time": time, "EVENT": event}, index=[9, 7, 5, 3, 1]).convert_dtypes()
    assert fit_life(time, event) == fit_life({"time": np.array(time), "event": event}) == fit_life(frame)
    assert fit_nhpp([3, 7, 9, 10], [1, 1, 1, 0]) == fit_nhpp(pd.Series([9, 3, 7]), end=10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_life([5, 0, 9]), "Row 1 .*above 0"),
        (lambda: fit_life([5, np.nan, 9]), "Row 1 .*not a finite number"),
        (lambda: fit_life(pd.DataFrame({"time": pd.array([5, None], dtype="Int64")})), "Row 1 .*not a finite"),
        (lambda: fit_life([5, 9], [1, 2]), "Row 1 .*must be 1"),
        (lambda: fit_life([5, 9], [1]), "one length"),
        (lambda: fit_life([[5, 9], [1, 2]]), "flat"),
        (lambda: fit_life([[5, 9], [1]]), "flat"),
        (lambda: fit_life([]), "no rows"),
        (lambda: fit_life("lives.csv"), "not a file's name"),
        (lambda: fit_life(pd.to_timedelta([1, 2], unit="D")), "plain numbers"),
        (lambda: fit_life({"age": [1, 2]}), 'no column "time". It has: age'),
        (lambda: fit_life({"time": [1, 2]}, [1, 0]), "goes with an array"),
        (lambda: fit_life([1, 2], method="ols"), "one of mle, rank-x, rank-y"),
        (lambda: fit_life([1, 2], confidence=95), "between 0 and 1"),
        (lambda: fit_life([1, 2], maker=(2, -1)), "above 0"),
        (lambda: fit_cox({"time": [1, 2], "x": ["wet", None]}, ["x"]), "Row 1 .*missing"),
        (lambda: fit_cox({"time": [1, 2, 3], "x": ["1", "2", "n/a"]}, ["x"]), "Row 2 .*not a finite number"),
        (lambda: fit_cox({"time": [1, 2]}, ["time"]), "can't be one of them"),
        (lambda: fit_nhpp([1, 5], end=4), "Row 1 .*after the end"),
        (lambda: fit_nhpp([1, 5], period=1), "Only least squares"),
        (lambda: fit_nhpp([1, 5]).models["linear"].rate(1), "no estimate, because"),
        (lambda: fit_nhpp([1, 5]).best.rate(-1), "0 or more"),
        (lambda: Costs(0, 5), "preventive cost must be a number above 0"),
        (lambda: policies.age_replacement([2, np.nan], 10, 1, 5), "shape must be"),
        (lambda: policies.net_present_value(10, 5, 9, 10), "such as 0.09"),
    ],
)
def test_bad_input_is_refused_with_its_place(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_fleet_table_equals_its_groups_fitted_alone():
    random = np.random.default_rng(12)
    table = pd.DataFrame({"kind": random.choice(list("abc"), 90), "system": random.integers(3, size=90)})
    table = table.assign(time=random.random(90) ** 0.5, event=1)
    table.loc[90] = ["spare", 0, 4.0, 0]
    lives, rates = (pd.DataFrame(fit(table, "kind")).set_index("kind") for fit in (weibull_table, nhpp_table))
    for kind in "abc":
        rows = table[table.kind == kind]
        weibull, alone = fit_life(rows).weibull, fit_nhpp(rows)
        assert [lives["shape"][kind], lives.b10[kind]] == pytest.approx([weibull.shape, weibull.b10])
        assert [rates.rate[kind], rates.laplace[kind]] == pytest.approx(
            [alone.best.rate(alone.end), alone.trend.laplace]
        )
        assert rates.best[kind] == alone.best.name
    assert lives.reason["spare"] == rates.reason["spare"] == "there are no failures"


def test_planning_for_conditions_recovers_the_true_life():
    random = np.random.default_rng(13)
    heat, floor = random.normal(20_000, 10, 3000), random.choice(["dry", "Dry", "wet"], 3000)
    ratio = np.exp(0.1 * (heat - 20_000) + (floor == "wet"))
    table = {"time": 50 * random.weibull(3, 3000) * ratio ** (-1 / 3), "heat": heat, "floor": floor}
    fit = fit_life(table, factors=["heat", "floor"], at={"heat": 20_000, "floor": "DRY"}, costs=Costs(1, 5))
    assert [fit.conditions.shape, fit.conditions.scale] == pytest.approx([3, 50], rel=0.04)
    assert fit.replacement.age == pytest.approx(policies.age_replacement(3, 50, 1, 5).age, rel=0.04)
    with pytest.raises(InputError, match="maker's rated conditions"):
        fit_life(table, factors=["heat"], maker=(3, 50))


def test_the_policies_pass_their_arguments_on():
    timed = policies.age_replacement(2.1, 27.6, 1, 3, preventive_time=0.5, failure_time=2)
    assert isinstance(timed.age, float)
    figures = [
        (timed.age, 19.9126),
        (policies.age_cost_rate(17, 1.38142, 89.1337, 5000, 15000), 365.918),
        (policies.block_replacement(2.7533, 30.2882, 1000, 3000).cost_rate, 91.526),
        (policies.least_downtime(2.7533, 30.2882, 0.1, 0.5).cost_rate, 0.0111105),
        (policies.renewal_function(90, 2.7533, 30.2882), 2.91587),
        (policies.inspection_availability(17, 81.4132), 0.895594),
        (policies.inspection_interval(0.895594, 81.4132), 17),
        (policies.spares_needed(4, 0.95), 8),
        (policies.net_present_value(140, 49.77, 0.09, 10), 179.407),
        (policies.payback_years(140, 49.77), 2.813),
    ]
    np.testing.assert_allclose(*np.transpose(figures), rtol=1e-4)


def test_the_manual_names_the_whole_api_and_its_examples_run(monkeypatch):
    monkeypatch.chdir(MANUAL.parents[1])
    text = MANUAL.read_text(encoding="utf-8")
    assert [name for name in (*estimators.__all__, *policies.__all__) if not re.search(rf"`{name}\b", text)] == []
    examples = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, MANUAL.name, str(MANUAL), 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (failed, attempted > 10) == (0, True)
