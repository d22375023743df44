"""Any row of an asset shows that it and the log were still running."""

import json
import time
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

from wearwatch.assess.assessment import assess
from wearwatch.config import parse_config
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.ingest.mapping.unmapped import encode_unmapped
from wearwatch.model.records import Origin, Record
from wearwatch.store.adding import add_batch
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history
from wearwatch.store.log_reader import change_number, changed_assets

THRESHOLD = '[defaults]\nmtbf_threshold = "30d"\n'
KINDS = '[kinds]\nfailure = ["Corrective"]\nignore = ["Preventive"]\n'
BREAKDOWNS = [f"2024-{day}" for day in ("01-13", "01-27", "02-14", "02-24", "03-13", "03-19", "03-25", "03-28")]
INSPECTIONS = [f"2024-{month:02}-{day}" for month in range(1, 13) for day in (15, 29)]
NEW_YEAR = datetime(2025, 1, 5, tzinfo=UTC).timestamp()
TOPIC = Origin("kafka", "orders", "0")


def write_orders(*more, inspections=INSPECTIONS):
    rows = [*(f"Saw,{day},Corrective" for day in BREAKDOWNS), *(f"saw ,{day},Preventive" for day in inspections), *more]
    Path("orders.csv").write_text("\n".join(["Equipment,Date,Order Type", *rows]))
    Path("wearwatch.toml").write_text(THRESHOLD)


def send(db, config, days, kind, asset="Saw"):
    payloads = [json.dumps({"time": day, "asset": asset, "kind": kind}).encode() for day in days]
    records = [Record(number, payload, payload.hex()) for number, payload in enumerate(payloads)]
    add_batch(db, TOPIC, records, make_mapper(config)(TOPIC, records))


def test_ignored_orders_carry_the_log_past_its_last_failure(cli):
    write_orders()
    result = cli("analyze", "orders.csv", "--json")
    (saw,) = result.json["assets"]
    assert result.json["as_of"][:10] == saw["observed_until"][:10] == "2024-12-29"
    assert saw["state"] not in ("due", "plan")
    assert not saw["stale"]
    assert "silent" not in result.err.lower()


def test_the_database_says_the_same_also_after_a_rebuild(cli):
    write_orders()
    expected = cli("analyze", "orders.csv", "--json", "--as-of", "2025-01-05").json["components"]
    assert expected[0]["observed_until"][:10] == "2025-01-05"
    for command in (("import", "orders.csv"), ("import", "orders.csv"), ("rebuild",)):
        assert cli(*command).status == 0
        assert cli("analyze", "--json", "--as-of", "2025-01-05").json["components"] == expected


def test_the_rows_of_a_replaced_export_show_nothing(cli):
    write_orders()
    cli("import", "orders.csv")
    write_orders(inspections=INSPECTIONS[:3])
    cli("import", "orders.csv", "--replace")
    assert cli("analyze", "--json", "--as-of", "2025-01-05").json["assets"][0]["stale"]


def test_an_ignored_row_alone_creates_no_asset_but_carries_the_log_on(cli):
    write_orders("Lathe,2025-01-10,Preventive")
    result = cli("analyze", "orders.csv", "--json").json
    assert [asset["asset"] for asset in result["assets"]] == ["Saw"]
    assert result["as_of"][:10] == "2025-01-10"


@pytest.mark.parametrize("day", ["2042-12-29", date.fromtimestamp(time.time()) + timedelta(40)])
def test_a_row_dated_ahead_shows_nothing(cli, day):
    write_orders(f"Saw,{day},Preventive")
    assert cli("analyze", "orders.csv", "--json").json["as_of"][:10] == "2024-12-29"


def test_rows_after_the_as_of_are_hidden(cli):
    write_orders()
    (saw,) = cli("analyze", "orders.csv", "--json", "--as-of", "2024-06-01").json["assets"]
    assert saw["last_event"][:10] == "2024-05-29"


def test_inspections_that_end_make_an_asset_stale_no_sooner(cli):
    write_orders(inspections=[date(2024, 1, 14) + timedelta(days) for days in range(76)])
    assert not cli("analyze", "orders.csv", "--json", "--as-of", "2024-05-01").json["assets"][0]["stale"]


def test_an_ignored_message_reaches_the_quick_refit():
    config = parse_config(THRESHOLD + KINDS)
    with Database.temporary() as db:
        send(db, config, BREAKDOWNS, "Corrective")
        before, snapshot = assess(load_history(db, config, NEW_YEAR), config)
        change = change_number(db)
        send(db, config, INSPECTIONS, "Preventive")
        send(db, config, INSPECTIONS, "Preventive", asset="Lathe")
        keys, change = changed_assets(db, change), change_number(db)
        (after,) = assess(load_history(db, config, NEW_YEAR, keys, snapshot), config, snapshot)[0].assets
        send(db, config, ["2024-12-29T00:10:00Z"], "Preventive")
        assert change_number(db) == change, "A row within the same hour asks for no refit."
    assert keys == {"saw"}
    assert before.assets[0].stale
    assert not after.stale


def test_a_published_row_keeps_its_time_and_asset(mapped):
    outcome = mapped({"time": "2024-12-29", "asset": "Saw", "kind": "Preventive"}, KINDS)
    again = mapped(encode_unmapped(Origin("file", "orders.csv"), Record(2, b"[]", "row"), outcome))
    assert again.seen == outcome.seen == (datetime(2024, 12, 29, tzinfo=UTC).timestamp(), "saw")


@pytest.mark.parametrize(("calm", "end"), [("A", "2024-05-20"), ("B", "2024-04-01")])
def test_the_first_failure_after_an_overhaul_is_no_stray(cli, calm, end):
    days = [date(2024, 1, 1) + timedelta(days) for days in range(0, 85, 5)]
    rows = [*(f"{day},A,failure" for day in days), f"2024-04-01,{calm},overhaul", "2024-05-20,A,failure"]
    Path("log.csv").write_text("\n".join(["time,asset,kind", *rows]))
    result = cli("analyze", "log.csv", "--json")
    assert result.json["as_of"][:10] == end
    assert ("typing error" in result.err) == (calm == "B")
    assert {one["asset"]: one["failures"] for one in result.json["components"]}["A"] == (1 if calm == "A" else 17)
