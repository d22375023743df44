"""Lives seen in part: from an entry age, between inspections, or many to a row."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wearwatch.engine.life.weibull import fit_weibull
from wearwatch.estimators import Costs, InputError, fit_cox, fit_life, weibull_table

ENTRY = """time,event,entry
520,1,400\n640,1,500\n710,0,600\n760,1,450\n800,0,700\n900,1,650\n950,0,500\n990,1,800\n1100,0,900\n1180,1,700"""
WEIGHTS = "time,event,weights\n120,1,1\n340,1,1\n410,0,30\n560,1,1\n700,0,30\n800,1,1\n950,0,30\n990,0,30"
FAILED = (41, 30, 34, 28, 20, 4.5, 26, 23, 5.5, 12, 17, 13, 13)
SUSPENDED = ((55, 20), (33, 90), (40, 95), (27, 40), (15, 100), (60, 15))
CATEGORIES = "\n".join(["time,quantity,category", *(f"{t},1,F" for t in FAILED), *(f"{t},{n},C" for t, n in SUSPENDED)])


@pytest.mark.parametrize(
    ("table", "counts", "shape", "scale"),
    [(ENTRY, [6, 4], 2.22, 816), (WEIGHTS, [4, 120], 1.258, 11690), (CATEGORIES, [13, 360], 1.367, 374.5)],
)
def test_other_tools_columns_are_read(cli, tmp_path, table, counts, shape, scale):
    (tmp_path / "lives.csv").write_text(table)
    fit = cli("fit", "life", "lives.csv", "--json").json
    assert [fit["failures"], fit["suspensions"]] == counts
    assert [fit["weibull"]["shape"], fit["weibull"]["scale"]] == pytest.approx([shape, scale], rel=2e-3)
    assert fit_life(pd.read_csv(tmp_path / "lives.csv")).weibull.shape == pytest.approx(fit["weibull"]["shape"])


def test_a_column_that_is_not_used_is_named(cli, tmp_path):
    (tmp_path / "lives.csv").write_text("time,event,age_at_start\n5,1,2\n9,1,3\n14,0,1")
    assert 'The column "age_at_start" is not used' in cli("fit", "life", "lives.csv").err
    (tmp_path / "lives.csv").write_text(ENTRY)
    assert "not used" not in cli("fit", "life", "lives.csv").err


@pytest.mark.parametrize(
    ("name", "figures"),
    [("power_transformers", [3.465972, 81.44324, -1698.24275]), ("cracks", [1.484768, 2182.004, -309.63118])],
)
def test_the_reference_values(cli, field_data, name, figures):
    fit = cli("fit", "life", field_data / "classic" / f"{name}.csv", "--json").json
    weibull = fit["weibull"]
    assert [weibull["shape"], weibull["scale"], weibull["loglik"]] == pytest.approx(figures, rel=1e-5)
    assert weibull["shape_interval"][0] < weibull["shape"] < weibull["shape_interval"][1]
    assert len(fit["distributions"]) == 5


def mixed_lives(seed, size=80):
    """Exact, suspended and inspected lives, of which half enter late, with fractional weights."""
    random = np.random.default_rng(seed)
    entry = random.uniform(0, 8, size) * (random.random(size) < 0.5)
    life = 10 * ((entry / 10) ** 2.2 + random.exponential(size=size)) ** (1 / 2.2)
    kind = random.integers(0, 3, size)
    left = np.where(kind == 0, life, entry + (life - entry) * random.random(size))
    right = np.select([kind == 0, kind == 1], [life, life + random.uniform(0, 4, size)], np.nan)
    return pd.DataFrame({"left": left, "right": right, "entry": entry, "weights": random.uniform(0.2, 3, size)})


def loglik(table, law):
    exact = table.left == table.right
    chance = np.where(exact, law.pdf(table.left), law.sf(table.left) - law.sf(table.right.fillna(np.inf)))
    return table.weights @ np.log(chance / law.sf(table.entry))


@pytest.mark.parametrize("seed", range(3))
def test_every_kind_of_life_together_maximises_the_plain_likelihood(seed):
    table = mixed_lives(seed)
    fit = fit_life(table)
    shape, scale = fit.weibull.shape, fit.weibull.scale
    best = loglik(table, stats.weibull_min(shape, scale=scale))
    assert fit.weibull.loglik == pytest.approx(best)
    for a, b in ((1.001, 1), (0.999, 1), (1, 1.001), (1, 0.999)):
        assert loglik(table, stats.weibull_min(shape * a, scale=scale * b)) < best
    scales = scale * np.linspace(0.8, 1.2, 401)
    at_bound = max(loglik(table, stats.weibull_min(fit.weibull.shape_interval[0], scale=s)) for s in scales[::4])
    assert best - at_bound == pytest.approx(1.9207, abs=0.01)
    (lognormal,) = (one for one in fit.distributions if one.name == "lognormal")
    law = stats.lognorm(lognormal.parameters["sigma"], scale=np.exp(lognormal.parameters["mu"]))
    assert lognormal.loglik == pytest.approx(loglik(table, law))


def test_a_batch_gives_each_sample_its_own_fit():
    tables = [mixed_lives(seed, 20 + 9 * seed).assign(part=seed) for seed in range(4)]
    assert weibull_table(pd.concat(tables), "part")["shape"] == pytest.approx(
        [fit_life(t).weibull.shape for t in tables]
    )


def test_lifelines_agrees_on_the_weibull_and_on_cox_with_entry():
    from lifelines import CoxPHFitter, WeibullFitter

    random = np.random.default_rng(5)
    heat, entry = random.normal(size=150), np.floor(random.uniform(0, 9, 150)) * (random.random(150) < 0.7)
    time = np.ceil(10 * ((entry / 10) ** 2 + random.exponential(size=150) * np.exp(-0.6 * heat)) ** 0.5)
    table = pd.DataFrame({"time": time, "event": random.random(150) < 0.8, "entry": entry, "heat": heat})
    theirs, ours = WeibullFitter().fit(table.time, table.event, entry=table.entry), fit_life(table).weibull
    assert [ours.shape, ours.scale] == pytest.approx([theirs.rho_, theirs.lambda_], rel=1e-4)
    cox, effect = CoxPHFitter().fit(table, "time", "event", entry_col="entry"), fit_cox(table, ["heat"]).effects["heat"]
    assert [effect.coefficient, effect.se] == pytest.approx([cox.params_.iloc[0], cox.standard_errors_.iloc[0]], 1e-4)


def test_intervals_that_all_share_an_age_have_no_estimate():
    assert "narrower spread" in fit_life({"left": [1, 2, 0], "right": [5, 6, 4]}).reason


def test_a_hazard_that_falls_faster_than_any_weibull_has_no_estimate():
    time = np.array([10.01, 10.02, 10.05, 10.1, 900, 1000])
    fit = fit_weibull(np.array([0, 6]), time, time < 20, entry=np.full(6, 10.0))
    assert fit.reason[0]
    assert np.isnan(fit.shape[0])


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ({"time": [5, 9], "entry": [1, 10]}, {}, "Row 1.*ends before its entry"),
        ({"left": [5, 9], "right": [6, 8]}, {}, "Row 1.*right is below left"),
        ({"time": [5, 9], "weights": [1, -2]}, {}, "Row 1.*can't be negative"),
        ({"time": [5, 9], "entry": [1, 2]}, {"method": "rank-x"}, "Use the method mle"),
        ({"left": [5, 9], "right": [6, 12], "a": [0, 1]}, {"factors": ["a"]}, "Cox regression takes no intervals"),
    ],
)
def test_impossible_tables_are_refused(table, options, words):
    with pytest.raises(InputError, match=words):
        fit_life(table, **options)


def test_a_table_of_modes_is_priced_as_competing_risks():
    random = np.random.default_rng(2)
    misfit, wear = 400 * random.weibull(0.5, 3000), 300 * random.weibull(5, 3000)
    table = {"time": np.minimum(misfit, wear), "mode": np.where(misfit < wear, "misfit", "wear")}
    fit = fit_life(table, costs=Costs(1000, 20000))
    assert {mode.name: mode.shape for mode in fit.modes} == pytest.approx({"misfit": 0.5, "wear": 5}, rel=0.05)
    assert fit.replacement.age == pytest.approx(199, rel=0.03)
