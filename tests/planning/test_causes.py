"""What accounts for a part's excess of failures."""

import numpy as np
from msgspec.structs import replace

from wearwatch.assess.results import ComponentResult
from wearwatch.model.events import Event
from wearwatch.planning.causes import explain_excess
from wearwatch.support.times import DAY

SEAL = ComponentResult("pump-1", "seal", "watch", "", 0, 1.0, *[None] * 10, advice="find-cause")
SUDDEN = replace(SEAL, findings=("sudden",))
BAD_SISTER = replace(SEAL, findings=("worse-than-fleet",), fleet_ratio=4.0)
CHRONIC = replace(SEAL, findings=("chronic",))


def failing(days, asset="pump-1", component="seal", **fields):
    return [Event(float(day) * DAY, asset, "", component=component, **fields) for day in days]


def test_the_new_cause_is_named_and_not_the_commonest():
    usual = failing(range(0, 1000, 10), cause="worn face")
    assert explain_excess(SUDDEN, [*usual, *failing(range(901, 1000, 4), cause="Ran dry")], []) == (
        'Look at the cause "Ran dry": 25 of its last 34 failures, where its earlier rate gives none.'
    )


def test_words_of_the_notes_serve_where_no_mode_or_cause_is_logged():
    theirs = failing(range(50), "pump-2", note="Pump stopped, seal changed")
    own = failing(range(0, 100, 10), note="Pump stopped, seal changed")
    own += failing(range(30), note="Pump stopped. CAVITATION, seal changed")
    lead = explain_excess(BAD_SISTER, own, theirs)
    assert lead == 'Look at "cavitation" in the notes: 30 of its last 40 failures, where like machines have none.'


def test_the_whole_machine_names_the_component():
    own = [*failing(range(0, 1000, 10)), *failing(range(901, 1000, 4), component="Motor")]
    assert explain_excess(replace(SUDDEN, component="*"), own, []).startswith('Look at the component "Motor"')


def test_a_chronic_fault_lists_its_commonest_modes():
    own = [*failing(range(12), mode="Leak"), *failing([20, 21], mode="leak "), *failing(range(6), mode="noise")]
    own += failing(range(50), component="motor", mode="trip")
    assert explain_excess(CHRONIC, own, []) == 'Commonest modes of its last 20 failures: "Leak" (14) and "noise" (6).'


def test_the_rows_of_one_order_count_once():
    assert explain_excess(CHRONIC, failing(range(12), mode="leak", order="A1"), []) is None


def test_a_bare_log_or_a_form_s_words_give_no_lead():
    assert explain_excess(SUDDEN, failing([*range(0, 300, 10), *range(300, 330)]), []) is None
    assert explain_excess(CHRONIC, failing(range(30), note="Callout"), failing(range(30), "b", note="Callout")) is None


def test_an_unchanged_mix_of_modes_is_seldom_blamed():
    random, blamed = np.random.default_rng(1), 0
    for _ in range(100):
        days = [*random.uniform(0, 700, 50), *random.uniform(700, 850, 32)]
        own = [event for day in days for event in failing([day], mode=str(random.choice(list("aaabbcde"))))]
        blamed += (explain_excess(SUDDEN, own, []) or "").startswith("Look at")
    assert blamed <= 5
