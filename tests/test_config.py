"""Reading the config, and which setting wins."""

import pickle

import pytest

from wearwatch.config import parse_config, read_config
from wearwatch.errors import ConfigError

LAYERS = """
[defaults]
mtbf_threshold = "1h"
components.belt.mtbf_threshold = "5h"
[types.Pump]
mtbf_threshold = "2h"
[assets.a]
type = "pump"
[assets.b]
type = "pump"
mtbf_threshold = "3h"
components."O ring".mtbf_threshold = "4h"
"""


@pytest.mark.parametrize(
    ("asset", "component", "hours"),
    [("x", "seal", 1), ("A", "seal", 2), ("b", "seal", 3), ("b", "o  RING", 4), ("b", "belt", 5), ("b", "*", None)],
)
def test_the_most_specific_setting_wins(asset, component, hours):
    assert parse_config(LAYERS).for_component(asset, component).settings.mtbf_threshold == hours


def test_a_config_survives_the_way_to_another_process():
    config = parse_config(LAYERS)
    config.for_component("a", None)
    copy = pickle.loads(pickle.dumps(config))
    assert [copy.for_asset(asset).mtbf_threshold for asset in "xab"] == [1, 2, 3]


def test_a_more_specific_cost_replaces_a_threshold_only_with_an_overhaul_cost():
    text = '[defaults]\nmtbf_threshold = "1h"\ncomponents.seal.part_cost = 5\n[assets.a]\noverhaul_cost = 100\n'
    assert [parse_config(text).for_component(one, "seal").settings.mtbf_threshold for one in "ab"] == [None, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[monitor]\nconfidense = 0.8", 'unknown key "monitor.confidense". Did you mean "confidence"?'),
        ("[defaults]\nmtbf_threshold = 5", "defaults.mtbf_threshold: 5 is not a duration"),
        ('[defaults]\nmtbf_threshold = "3M"', "is not a duration"),
        ('[defaults]\nmtbf_threshold = "0d"', "mtbf_threshold must be longer than zero"),
        ('[monitor]\nmethod = "magic"', 'use "bayes" or'),
        ('timezone = "Europe/Berln"', '"Europe/Berlin"'),
        ('site = "${NOT_SET_ANYWHERE}"', "NOT_SET_ANYWHERE, which is not set"),
        ("[assets.a]\n[assets.A]", "are one name"),
        ("[assets.a]\noverhaul_cost = 10\nrunning_costs.other = 30", "10 - 0 * 0 - 0 * 0 - 30 = -20"),
        ("[monitor", "not valid TOML"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(ConfigError) as refused:
        parse_config(text)
    assert message in str(refused.value)


def test_the_environment_and_the_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PLANT", "north")
    (tmp_path / "w.toml").write_text('site = "${PLANT}-${LINE:-1}-$${X}"\ndatabase = "data/w.db"\n')
    config = read_config(tmp_path / "w.toml")
    assert (config.site, config.database) == ("north-1-${X}", tmp_path / "data/w.db")


def test_a_wrong_config_or_time_is_a_usage_error(cli, tmp_path):
    (tmp_path / "log.csv").write_text("time,asset\n2025-01-01,a\n")
    assert cli("analyze", "log.csv", "--config", "missing.toml").status == 2
    outcome = cli("analyze", "log.csv", "--as-of", "soon")
    assert (outcome.status, outcome.out) == (2, "")
    assert '--as-of: "soon" is not a time' in outcome.err
