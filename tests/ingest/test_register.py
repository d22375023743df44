from datetime import UTC, datetime

import pytest

from wearwatch.config import parse_config
from wearwatch.errors import ConfigError
from wearwatch.ingest.sources.files.register import with_register


@pytest.fixture
def registered(tmp_path):
    def read(table, config='register = "assets.csv"'):
        (tmp_path / "assets.csv").write_text(table, encoding="utf-8")
        return with_register(parse_config(config, tmp_path))

    return read


def test_usual_names_and_every_sort_of_setting(registered):
    config = registered(
        "Equipment;Description;Model;Plant section;Start-up date;Retired;MTBF threshold (days);overhaul_cost;"
        "overhaul_every;ABC indic.;Safety;critical;availability_target\n"
        "007;Crane;KX;North;15.01.2020;;2,5;18.000,00 €;16w;a;3;O-ring, hook;93%\n"
        "008;Spare;KX;;2019;31.12.2023;;;;;;;\n"
    )
    crane, spare = config.for_asset("007"), config.for_asset("008")
    assert (crane.type, crane.area, crane.mtbf_threshold, crane.overhaul_cost) == ("KX", "North", 60, 18000)
    assert (crane.overhaul_every, crane.machine_class, crane.safety) == (16 * 168, "A", 3)
    assert (crane.critical, crane.availability_target) == (("O-ring", "hook"), 0.93)
    assert crane.in_service == datetime(2020, 1, 15, tzinfo=UTC).timestamp()
    assert (spare.retired, spare.mtbf_threshold) == (datetime(2023, 12, 31, tzinfo=UTC).timestamp(), None)


def test_it_beats_the_type_and_yields_to_the_assets_own_table(registered):
    tables = '[types.pump]\nmtbf_threshold = "1d"\n[assets.c]\nmtbf_threshold = "3d"'
    config = registered(
        "asset,type,mtbf_threshold\na,pump,\nb,pump,2d\nc,pump,2d\n", f'register = "assets.csv"\n{tables}'
    )
    assert [config.for_asset(name).mtbf_threshold for name in "abc"] == [24, 48, 72]


def test_rows_of_components_aliases_and_named_columns(registered):
    config = registered(
        "Werk,Nr,component,Preis,area\nN,1,,,hall\nN,1,seal,650,hall\n",
        '[register]\nfile = "assets.csv"\ncolumns = { asset = ["Werk", "Nr"], part_cost = "Preis" }\n'
        '[aliases.asset]\ncrane = ["N/1"]',
    )
    assert (config.for_component("crane", "seal").settings.part_cost, config.for_asset("crane").part_cost) == (
        650,
        None,
    )
    assert config.for_asset("crane").area == "hall"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("asset,mtbf_threshold\na,5\n", 'row 2: "5" in column "mtbf_threshold" has no unit'),
        ("asset,mtbf_threshold\na,0d\n", "row 2: mtbf_threshold must be longer than zero"),
        ("asset,safety\na,1\nb,9\n", "row 3: safety"),
        ("asset,type\na,x\nA,y\n", 'row 3: "A" has another type'),
        ("asset,type\n,x\n", "row 2: there is no asset"),
        ("asset,mtbf_treshold\na,5d\n", 'meant to be "mtbf_threshold"'),
        ("asset,in_service\na,01/02/2020\n", "date_order"),
        ("asset,critical\na,yes\n", "is no component"),
        ("type,area\nx,y\n", "no column of assets"),
    ],
)
def test_a_fault_names_its_row(registered, table, message):
    with pytest.raises(ConfigError, match=message):
        registered(table)


def test_a_register_among_the_logs_lists_an_asset_that_never_failed(cli, tmp_path):
    (tmp_path / "log.csv").write_text("time,asset\n2024-01-15,a\n2024-03-15,a\n")
    (tmp_path / "machines.csv").write_text("Machine,Model,Installed\na,KX,2023-01-01\nb,KX,2023-01-01\n")
    assert {row["asset"] for row in cli("analyze", "log.csv", "machines.csv", "--json").json["assets"]} == {"a", "b"}
    assert "register = 'machines.csv'" in cli("import", "log.csv", "machines.csv").err
