"""Simulated trucks that go by km, on the pages, in a quick refit and in what a webhook gets."""

import time

import pytest

from tests.support.web import failures, sound, wearing
from wearwatch.scheduler.refit import refit_all, refit_some
from wearwatch.store import outbox

CONFIG = """[defaults]
type = "truck"
meter_unit = "km"
mtbf_threshold = "2500km"
[[routes]]
name = "hook"
webhook = "http://127.0.0.1:9/"
"""


def readings(asset, km_a_day):
    days = range(0, 410, 10)
    rows = zip(failures(asset, days, None, kind="meter"), days, strict=True)
    return [row | {"meter": (500 - ago) * km_a_day} for row, ago in rows]


@pytest.fixture
def trucks(site):
    site.configure(CONFIG)
    others = (batch for name in ("t1", "t2") for batch in (sound(name), readings(name, 250)))
    site.send(wearing("t0"), readings("t0", 500), *others)
    return site


def test_pages_and_messages_give_km_and_metrics_seconds(trucks):
    assert "against 2,500 km" in trucks.page("/").text
    page = trucks.page("/asset", name="t0").text
    assert all(words in page for words in ("Threshold 2,500 km", "Km since an overhaul", "meter 250,000"))
    [message] = (one.notification for one in outbox.read_pending(trucks.db, "hook"))
    assert (message.threshold_hours, message.meter.threshold) == pytest.approx((120, 2500))
    assert "below the threshold of 2,500 km" in message.summary
    assert 'mtbf_threshold_seconds{asset="t0",component="Seal"} 432000' in trucks.get("/metrics").text


def test_a_quick_refit_keeps_the_pace_of_the_type(trucks):
    now = time.time()
    full = refit_all(trucks.db, trucks.config, now)
    [quick] = refit_some(trucks.db, trucks.config, now, ["t0"], full.snapshot).assessment.components
    assert quick.meter.mtbf == pytest.approx(full.assessment.components[0].meter.mtbf, rel=1e-3)
