import pytest

from benchmarks.rig.service import route_table
from tests.support.alerting import causes, part
from wearwatch.alerts.summaries import summarize


@pytest.mark.parametrize(
    ("state", "advice", "title"),
    [
        ("due", "overhaul", "crane-1 is due for overhaul"),
        ("due", "find-cause", "crane-1 fails too often: find the cause"),
        ("plan", "find-cause", "crane-1 is close to failing too often: find the cause"),
        ("due", "replace-asset", "crane-1 fails too often: replace the machine"),
    ],
)
def test_the_title_says_the_advice(desk, state, advice, title):
    [told] = desk.assess(part(state, advice=advice))
    [resolved] = desk.assess(part("ok", clear=True))
    assert (told.title, told.advice, resolved.advice) == (title, advice, advice)
    everything = f"{told.text}{resolved.text}{summarize('id', [told], desk.config).text}"
    assert ("overhaul" in everything) == (advice == "overhaul")


def test_a_route_hears_of_an_alert_once_its_advice_passes_the_filter_and_the_others_hear_nothing_again(desk, stand_in):
    orders = 'advice = ["overhaul"]\nbody = { title = "{title}" }'
    desk.configure(
        route_table("webhook", f"{stand_in.url}/all") + route_table("webhook", f"{stand_in.url}/cmms", orders)
    )
    told = []
    for advice in ("find-cause", "overhaul", "find-cause", "overhaul"):
        told += desk.assess(part("due", advice=advice))
        desk.deliver()
    assert causes(told) == ["opened"]
    assert [(one.path, one.body["title"]) for one in stand_in.requests] == [
        ("/all", "crane-1 fails too often: find the cause"),
        ("/cmms", "crane-1 is due for overhaul"),
    ]
    assert stand_in.taken[0]["advice"] == "find-cause"
