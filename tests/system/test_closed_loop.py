"""From rows in a CMMS's table to an alert, a work order in the same table, and the alert's end when that is closed."""

import itertools

from benchmarks.rig.histories import THRESHOLD, sound, worn
from benchmarks.rig.service import route_table

TABLE = """CREATE TABLE orders (
    wonum text PRIMARY KEY, assetnum text, part text, worktype text, status text, description text,
    reported timestamptz DEFAULT now(), finished timestamptz, changed timestamptz DEFAULT clock_timestamp())"""
SOURCE = """
[[sources]]
name = "cmms"
sql = "${CMMS}"
query = "SELECT * FROM orders"
cursor = "changed"
every = "0.5s"
kinds = { failure = ["CM"], start = ["NEW"], stop = ["OVH"] }
rules = [{ when = { status = "WAPPR" }, kind = "ignore" }]

[sources.columns]
id = "wonum"
time = { first = ["finished", "reported"] }
asset = "assetnum"
component = "part"
kind = "worktype"
"""
ORDER = """states = ["due"]
body = { assetnum = "{asset}", description = "{title}", worktype = "OVH" }
order_from = "wonum"
"""


def test_rows_raise_an_order_whose_closing_resolves_the_alert(postgres, stand_in, receiver, make_service):
    database, numbers = postgres.create_database(), itertools.count(1000)

    def run(statement, *values):
        with postgres.connect(database) as connection:
            cursor = connection.execute(statement, values)
            return cursor.fetchall() if cursor.description else None

    def take_order(path, body):
        """Stand in for the CMMS's API, which writes to the table that the source reads."""
        number = f"WO-{next(numbers)}"
        insert = "INSERT INTO orders (wonum, assetnum, description, worktype, status) VALUES (%s, %s, %s, %s, 'WAPPR')"
        run(insert, number, body["assetnum"], body["description"], body["worktype"])
        return 201, {"wonum": number}

    run(TABLE)
    stand_in.answer = take_order
    routes = route_table("webhook", stand_in.url, ORDER) + route_table("webhook", receiver.url)
    service = make_service(SOURCE + routes + THRESHOLD, env={"CMMS": postgres.url(database)})
    service.start().wait_until_ready()
    rows = [
        (
            f"WO-{next(numbers)}",
            event["asset"],
            event.get("component"),
            "NEW" if "kind" in event else "CM",
            event["time"],
        )
        for event in worn("press") + sound("lathe")
    ]
    with postgres.connect(database, autocommit=False) as connection:
        insert = "INSERT INTO orders VALUES (%s, %s, %s, %s, 'CLOSE', NULL, to_timestamp(%s))"
        connection.cursor().executemany(insert, rows)

    (firing,) = receiver.wait_for(status="firing")
    assert (firing["asset"], firing["state"]) == ("press", "due")
    ((order, asset),) = service.wait_for(
        "the order", lambda: run("SELECT wonum, assetnum FROM orders WHERE worktype = 'OVH'")
    )
    assert asset == "press"
    service.wait_for("the open order's row", lambda: service.metric("wearwatch_events_total", result="ignored") == 1)
    service.wait_for(
        "its number on the page", lambda: order in service.get(firing["url"].removeprefix(service.url)).text
    )
    assert service.metric("wearwatch_maintenance_due", asset="press") == 1

    run("UPDATE orders SET status = 'CLOSE', finished = now(), changed = now() WHERE wonum = %s", order)
    (resolved,) = receiver.wait_for(status="resolved")
    assert (resolved["alert_id"], resolved["order"], resolved["cause"]) == (firing["alert_id"], order, "overhauled")
    service.wait_for_delivery()
    assert (len(stand_in.requests), len(receiver.alerts())) == (1, 2)
    assert service.metric("wearwatch_maintenance_due", asset="press") == 0
    assert postgres.password not in service.output()
