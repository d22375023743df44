import subprocess
import sys

import pandas as pd
import pytest

import wearwatch
from tests.support.planning import EXAMPLES
from wearwatch.errors import InputError


@pytest.fixture
def events():
    times = pd.date_range("2024-01-03 06:00", periods=24, freq="10D")
    return pd.DataFrame(
        {"time": times, "asset": [1, 2] * 12, "component": "seal", "downtime": pd.Timedelta(minutes=90), "cost": 1.234}
    )


def test_the_crane_gives_what_the_command_gives(example):
    crane = pd.read_csv(EXAMPLES / "crane" / "events.csv", parse_dates=["time"])
    found = wearwatch.analyze(crane, EXAMPLES / "crane" / "wearwatch.toml")
    printed = example("analyze", "crane", "--json").json["components"]
    assert found.components.state.tolist() == [row["state"] for row in printed]
    assert found.components.mtbf_hours[0] == printed[0]["mtbf_hours"]
    assert found.components.due_at[0] == pd.Timestamp(printed[0]["due_at"])


def test_times_durations_and_numbers_keep_their_meaning(events):
    found = wearwatch.kpi(events, {"timezone": "Europe/Berlin"}, end="2025-01-01")
    assert found.plant.iloc[0][["failures", "downtime_hours", "cost"]].tolist() == pytest.approx([24, 36, 24 * 1.234])
    assert sorted(found.assets.asset) == ["1", "2"]
    assert found.asset_months.failures.sum() == found.months.failures.sum() == found.pareto.stoppages.sum() == 24


def test_a_zone_is_kept_and_an_index_of_times_is_a_column(events):
    local = events.assign(time=events.time.dt.tz_localize("America/New_York")).set_index("time").rename_axis(None)
    assert wearwatch.analyze(local).as_of == local.index[-1]
    assert wearwatch.analyze(local, as_of=local.index[11]).components.failures.sum() == 12


def test_the_plan_has_typed_columns_even_when_empty(events):
    found = wearwatch.plan({"failures": events}, {"defaults": {"failure_cost": 500}})
    assert found.total.yearly_cost[0] == pytest.approx(found.parts.yearly_cost.sum())
    assert found.overhauls.empty
    assert str(found.overhauls["at"].dtype).startswith("datetime64")


def test_rows_that_cannot_be_read_are_warned_of(events):
    events.loc[3, "time"] = pd.NaT
    with pytest.warns(UserWarning, match="time"):
        assert wearwatch.kpi(events).plant.failures[0] == 23
    with pytest.raises(InputError, match="pandas DataFrame"):
        wearwatch.analyze("log.csv")


def test_pandas_is_loaded_only_on_use():
    code = "import sys, wearwatch.cli.main, wearwatch.notebook, wearwatch.estimators; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
