import pytest

from tests.support.web import failures, sound

GRID = """
[plan]
cost_limits = [300, 1000]
[assets]
cheap.failure_cost = 100
middling.failure_cost = 500
dear.failure_cost = 2000
busy.failure_cost = 2000
"""


@pytest.fixture
def works(site):
    def stop(time, asset, component, cause, hours, cost):
        named = {"asset": asset, "component": component, "cause": cause, "owner": "fitters"}
        return {"time": f"2025-{time}:00Z", "downtime_hours": hours, "cost": cost, **named}

    site.configure('[defaults]\navailability_target = 0.95\n[assets]\nkiln.area = "hot"\nmill.area = "cold"')
    site.send(
        [
            {"time": "2025-01-01", "asset": "kiln", "kind": "start"},
            stop("01-10T00:00", "kiln", "Drive", "wear", 62, 10),
            stop("02-10T00:00", "kiln", "Drive", "dust", 8, 10),
            stop("02-28T20:00", "kiln", None, None, 2, 10),
            stop("03-05T00:00", "kiln", "Drive", "dust", 8, 10),
            stop("02-15T00:00", "mill", "Liner", "wear", 20, 960),
        ]
    )
    return site


def test_the_policy_grid_leads_to_the_parts_in_each_cell(site):
    site.configure(GRID)
    unrenewed = [sound(name, renewed=False) for name in ("cheap", "middling", "dear")]
    site.send(*unrenewed, failures("busy", range(1, 400, 3), renewed=False), failures("unpriced", [1]))
    page = site.page("/plan")
    assert page.row("over 4") == "over 4 0 Preventive 0 Preventive 1 Preventive"
    assert page.row("1 Run to failure") == "up to 4 1 Run to failure 1 Operator care 1 Condition-based"
    assert "failure_cost" in page.text.partition("What would complete this plan")[2]
    for chosen, asset in (
        (site.page(page.links["1 Operator care"]), "middling"),
        (site.page("/plan", policy="condition-based"), "dear"),
        (site.page("/plan", q="CHEAP seal"), "cheap"),
    ):
        assert [name for name in chosen.links if name.endswith("· Seal")] == [f"{asset} · Seal"]


def test_an_old_export_has_a_plan(site):
    site.send(failures("pump", range(900, 1000, 2)))
    assert "Stale data" in site.page("/plan").row("pump · Seal")


def test_an_overhaul_that_is_behind_its_schedule_is_on_the_plan_and_the_timeline(site):
    site.configure('[defaults]\noverhaul_every = "100d"')
    site.send(sound("pump"), failures("pump", [150], None, kind="overhaul"))
    assert site.page("/plan").row("pump It is overhauled every 100 days").endswith("Now")
    assert "pump Now Scheduled overhaul" in site.page("/").text


def test_the_pareto_drills_from_area_to_cause_and_back(works):
    page = works.page("/losses")
    assert page.row("hot") == "hot (4 stoppages) 80 h 80% 80%"
    for name in ("hot", "kiln"):
        page = works.page(page.links[name])
    assert "Losses of kiln" in page.text
    assert (
        works.page(page.links["No component named"]).row("No cause named").startswith("No cause named (1 stoppage) 2 h")
    )
    page = works.page(page.links["Drive"])
    assert page.rows[1:3] == ["wear (1 stoppage) 62 h 79% 79%", "dust (2 stoppages) 16 h 21% 100%"]
    assert "Downtime by asset" in works.page(page.links["hot"]).text


def test_the_pareto_ranks_by_another_measure(works):
    assert works.page(works.page("/losses").links["cost"]).rows[1] == "cold (1 stoppage) 960 96% 96%"


def test_a_span_includes_its_last_day(works):
    page = works.page("/losses?from=2025-02-01&to=2025-02-28&area=hot&asset=kiln")
    assert "1 Feb 2025 to 28 Feb 2025" in page.text
    assert "Downtime 10 h Availability 98.5%" in page.text


def test_availability_by_month_names_the_worst_and_the_misses(works):
    page = works.page("/losses?to=2025-02-28&area=hot&asset=kiln")
    assert "The worst month was January 2025, at 91.7%. 1 of 2 months missed the target." in page.text


def test_a_log_without_downtime_claims_no_availability(site):
    site.send(failures("pump", [1, 200]))
    page = site.page("/losses")
    assert "Availability Unknown" in page.text
    assert "Availability by month" not in page.text


def test_new_events_show_in_the_losses(works):
    assert "Failures 5" in works.page("/losses").text
    works.send([{"time": "2025-03-01", "asset": "mill"}])
    assert "Failures 6" in works.page("/losses").text


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ("from=March", 400, '"March" is not a date'),
        ("to=9999-12-31", 400, "is not a date"),
        ("from=2025-03-01&to=2025-02-01", 400, "ends before it begins"),
        ("to=2001-01-01", 200, "No stoppage is logged in this span"),
        ("from=0002-01-01&to=9000-01-01", 200, "Downtime by area"),
        ("area=nowhere&by=mood", 200, "Downtime by area"),
    ],
)
def test_an_odd_span_or_place_is_answered_plainly(works, query, status, words):
    assert words in works.page(f"/losses?{query}", status).text


def test_an_asset_stays_chosen_in_a_span_without_its_stops(works):
    page = works.page("/losses?from=2025-01-20&to=2025-01-31&area=hot&asset=kiln")
    assert "Losses of kiln" in page.text
    assert "Availability 100.0%" in page.text
    assert "No stoppage is logged here in this span" in page.text
    assert "No asset is named" in works.page("/losses?asset=oven", 404).text


def test_reversed_dates_keep_the_form(works):
    page = works.page("/losses?from=2025-03-01&to=2025-02-01&area=hot", 400)
    assert [page.field(name) for name in ("from", "to", "area")] == ["2025-03-01", "2025-02-01", "hot"]


def test_the_months_are_a_table_that_ends_with_the_data(works):
    months = [row.split()[:2] for row in works.page("/losses?asset=kiln&to=2025-02-28").rows if row.startswith("20")]
    assert months == [["2025-01", "1"], ["2025-02", "2"]]
    assert "there is no data" in works.page("/losses?from=2024-01-01&to=2024-06-30").text


def test_an_owner_can_be_left_out(works):
    works.send([{"time": "2025-01-02", "asset": "mill", "kind": "stop", "downtime_hours": 400, "owner": "Sales"}])
    assert works.page("/losses").row("Sales").startswith("Sales on mill 100%")
    assert "Downtime 100 h" in works.page("/losses", owner="-Sales").text
    assert "Downtime 400 h" in works.page("/losses", owner="+Sales").text


def test_the_asset_page_draws_a_machine_against_its_fleet(site):
    site.configure('[defaults]\ntype = "pump"')
    starts = [row for name in "abcd" for row in failures(name, [400], None, kind="start")]
    site.send(starts, failures("a", range(1, 400, 10)), sound("b"), sound("c"), failures("d", [1, 90], "Belt"))
    text = site.page("/asset", name="a").text
    assert "it had 40 failures. The 3 others of type pump had 13.3 on average." in text
