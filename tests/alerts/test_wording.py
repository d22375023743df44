import json

import pytest

from tests.support.alerting import NOON, overhauled, part
from wearwatch.assess.results import Money
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.support.times import DAY, instant


def log(desk, *events):
    rows = [{"asset": "crane-1", "component": "O-ring", "time": NOON - days * DAY, **more} for days, more in events]
    import_json(desk.db, json.dumps(rows).encode(), desk.config)


def test_the_text_tells_what_where_by_when_at_what_cost_and_the_last_work(desk):
    desk.configure('timezone = "Pacific/Auckland"\n[http]\nurl = "https://example.com/plant"')
    log(
        desk,
        (9, {}),
        (5, {"count": 4, "since": NOON - 8 * DAY}),
        (3, {"kind": "replacement"}),
        (2, {"order": "4711", "mode": "leak", "downtime_hours": 2.5, "cost": 650, "note": "Third\ntime"}),
        (1, {"component": "Motor"}),
        (-1, {"note": "In the future"}),
    )
    figures = {"mtbf_low_hours": 15.0, "mtbf_high_hours": 25.0, "probability_due": 0.31, "expected_failures_30d": 52.4}
    figures |= {"due_earliest": instant(NOON + 2 * DAY), "money": Money(650, 168, [3217.5], "overhaul")}
    [told] = desk.assess(part("plan", reason="MTBF is 19 h.", **figures))
    assert told.text.splitlines() == [
        "crane-1 needs an overhaul by 4 April 2024. O-ring: MTBF is 19 h. "
        "The next week will cost about 3,220 more than the overhaul.",
        "",
        "Failures since 2 January 2024: 56",
        "MTBF, 80% interval: 15 h to 25 h",
        "Chance that it is past the threshold: 31%",
        "Due, 80% interval: 28 March 2024 to much later",
        "Failures expected in the next 30 days: 52",
        "",
        "Last work orders:",
        '- 24 March 2024: order 4711, O-ring, failure, leak, 2.5 h down, cost 650, "Third time"',
        "- 23 March 2024: O-ring, replacement",
        "- 21 March 2024: O-ring, 4 failures since 18 March 2024",
        "",
        "https://example.com/plant/asset?name=crane-1",
    ]


@pytest.mark.parametrize(
    ("component", "summary"),
    [
        (part("due", component=None), "crane-1 is due for overhaul. Because."),
        (part("due", component="*"), "crane-1 is due for overhaul. All failures: Because."),
        (part("plan", due_at=instant(NOON - DAY)), "crane-1 may already be due for overhaul. O-ring: Because."),
        (part("due", money=Money(650, 168, [-5.0], "overhaul")), "crane-1 is due for overhaul. O-ring: Because."),
    ],
)
def test_summaries(desk, component, summary):
    assert [one.summary for one in desk.assess(component)] == [summary]


def test_a_resolution_says_why(desk):
    desk.assess(part("due"))
    [told] = desk.assess(overhauled(NOON))
    assert told.summary == "Resolved: crane-1 was overhauled on 25 March 2024."


def test_a_title_is_one_short_line_and_the_fields_keep_the_whole_name(desk):
    name = "a/b?c\r\nBcc: " + "x" * 200
    [told] = desk.assess(part("due", name))
    assert told.title.isprintable()
    assert len(told.title) < 120
    assert told.asset == name
    assert "name=a%2Fb%3Fc%0D%0A" in told.url


def test_a_silent_asset_gets_no_forecast(desk):
    worn = part("due", money=Money(650, 168, [3000.0], "overhaul"), expected_failures_30d=50.0)
    [told] = desk.assess(worn, stale=True)
    assert "next" not in told.text
