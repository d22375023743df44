"""A work order that a later export has as cancelled."""

import json
from pathlib import Path

OTHER = "2,P-1,2024-03-20,COMP,7\n"


def load(cli, *rows, flags=()):
    Path("orders.csv").write_text("".join(["WONUM,ASSETNUM,REPORTDATE,STATUS,COST\n", *rows, OTHER]))
    return cli("import", "orders.csv", "--json", *flags).json


def order(status, cost=5, asset="P-1"):
    return f"1,{asset},2024-03-13,{status},{cost}\n"


def ids(cli):
    return [json.loads(line)["id"] for line in cli("export", "--json").out.splitlines()]


def test_it_is_withdrawn_and_stays_so(cli):
    load(cli, order("APPR"))
    counts = load(cli, order("CAN"))
    assert (counts["corrected"], counts["ignored"], ids(cli)) == (1, 0, ["2"])
    assert load(cli, order("CAN"))["ignored"] == 1
    load(cli, order("APPR"))
    assert ids(cli) == ["2"]
    cli("rebuild")
    assert ids(cli) == ["2"]


def test_it_holds_again_once_reopened_whatever_old_export_follows(cli):
    for row in (order("APPR"), order("CAN"), order("COMP", cost=9), order("CAN")):
        load(cli, row)
    assert ids(cli) == ["1", "2"]
    cli("rebuild")
    assert ids(cli) == ["1", "2"]


def test_a_rebuild_that_no_longer_ignores_it_brings_it_back(cli):
    load(cli, order("APPR"))
    load(cli, order("CAN"))
    Path("wearwatch.toml").write_text('[columns]\ntime = "REPORTDATE"\nasset = "ASSETNUM"\nid = "WONUM"\n')
    cli("rebuild")
    assert ids(cli) == ["1", "2"]


def test_the_same_number_on_another_asset_is_another_order(cli):
    load(cli, order("APPR"))
    assert (load(cli, order("CAN", asset="P-2"))["ignored"], ids(cli)) == (1, ["1", "2"])


def test_an_acknowledged_alarm_is_not_withdrawn(imported):
    log = imported(
        "id,time,asset,kind\n1,2024-03-13,a,on\n1,2024-03-13,a,ack\n",
        '[kinds]\nfailure = ["on"]\nrestored = ["off"]\nignore = ["ack"]',
    )
    assert log.kinds == ["failure"]
