"""One asset never stops the plant."""

import importlib
import json
import resource
import time

import pytest

from benchmarks.rig import histories
from benchmarks.rig.junk import factor_flood, tangle
from benchmarks.rig.service import route_table
from tests.support.web import THRESHOLD, failures, sound, wearing
from tests.web.test_asset_page import BELTS, belts
from wearwatch.history import asset_limits
from wearwatch.scheduler import refit
from wearwatch.scheduler.quick_refits import QuickRefits
from wearwatch.store.alert_episodes import read_open
from wearwatch.store.assessments import count_states, read_asset
from wearwatch.store.set_aside import read_set_aside


def aside(site):
    return {key: entry.stage for key, entry in read_set_aside(site.db).items()}


def fail_on(monkeypatch, target, names, error=ZeroDivisionError, together=False):
    """Make a function of a history raise where that has any of these assets, or all of them."""
    owner, _, name = target.rpartition(".")
    real = getattr(importlib.import_module(owner), name)

    def failing(history, *more):
        if (all if together else any)(one in history.assets.names for one in names):
            raise error("bad")
        return real(history, *more)

    monkeypatch.setattr(target, failing)


def test_the_service_names_a_tangled_asset_and_goes_on_under_a_memory_cap(make_service, receiver):
    service = make_service(histories.THRESHOLD + route_table("webhook", receiver.url)).start()
    service.wait_until_ready()
    for process in service.family():
        process.rlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    service.post(tangle("knot", 5000) + factor_flood(["dusty"] * 61) + histories.worn("press"))
    receiver.wait_for(asset="press", status="firing")
    service.wait_for("both", lambda: service.metric("wearwatch_assets_set_aside") == 2)
    assert service.metric("wearwatch_asset_set_aside", asset="knot", stage="refit") == 1
    assert "25,005,000 cycles" in service.get("/").text
    assert '"dusty" is set aside from the refit. It has 12,200 factor names' in service.output()
    service.wait_for("a plan with the press", lambda: "press" in service.request("/api/v1/plan").text)

    service.stop()
    service.start().post([histories.overhaul("press")])
    receiver.wait_for(asset="press", status="resolved")
    assert [one["asset"] for one in service.get("/api/v1/status").json()["set_aside"]] == ["dusty", "knot"]
    service.output_of("withdraw", "--asset", "knot", "--asset", "dusty")
    service.wait_for("none set aside", lambda: service.metric("wearwatch_assets_set_aside") == 0)
    assert service.metric("wearwatch_refit_failures_total") == 0


def test_the_alerts_of_an_asset_that_is_set_aside_stay_open(site):
    site.configure(BELTS + 'mtbf_threshold = "5d"')
    site.send(wearing("pump"), belts("belt", 20, first_days=28))
    before = read_open(site.db)
    assert {one.kind for one in before} >= {"overhaul", "replacement"}
    site.send(tangle("pump", 400), tangle("belt", 400), tangle("new", 400), sound("fan"))
    assert read_open(site.db) == before
    assert (
        "Set aside. These are the figures from before. It has 160,801 cycles" in site.page("/asset", name="pump").text
    )
    assert "wearwatch withdraw" in site.page("/asset", 404, name="new").text
    assert all(site.page(path) for path in ("/", "/plan", "/losses"))


def test_many_assets_just_under_the_limit_do_not_add_up(site, monkeypatch):
    monkeypatch.setattr(asset_limits, "PLANT_CYCLES", 2000)
    site.send(sound("fan"), *(tangle(f"knot {size}", size) for size in (30, 31, 32, 33)))
    assert aside(site) == {"knot32": "refit", "knot33": "refit"}


def test_factor_names_spread_over_many_assets_leave_the_common_ones(site):
    site.send(sound("fan", factors={"dust": 1}), factor_flood([f"junk {n}" for n in range(61)]))
    assert aside(site) == {}
    assert "11,701 more factors than the 500 commonest" in site.get("/api/v1/plan").json()["notes"][-1]


@pytest.mark.parametrize("error", [ZeroDivisionError, MemoryError])
def test_assets_whose_refit_raises_are_found_and_later_taken_back(site, monkeypatch, caplog, error):
    site.configure(THRESHOLD)
    fail_on(monkeypatch, "wearwatch.scheduler.refit.assess", ["fan 2", "fan 5"], error)
    site.send(wearing("pump"), *(sound(f"fan {n}") for n in range(7)))
    site.refit()
    assert aside(site) == {"fan2": "refit", "fan5": "refit"}
    assert "pump" in [one.asset for one in read_open(site.db)]
    assert caplog.text.count('"fan 2" is set aside') == 1
    monkeypatch.undo()
    site.refit()
    assert (aside(site), sum(count_states(site.db).values())) == ({}, 8)


def test_a_fault_of_two_assets_together_sets_aside_the_larger(site, monkeypatch):
    fail_on(monkeypatch, "wearwatch.scheduler.refit.assess", ["small", "pump"], together=True)
    site.send(wearing("pump"), failures("small", [1]), sound("fan"), sound("mill"))
    assert aside(site) == {"pump": "refit"}


def test_a_fault_of_every_asset_is_blamed_on_none(site, monkeypatch):
    fail_on(monkeypatch, "wearwatch.scheduler.refit.assess", ["pump", "fan"])
    with pytest.raises(ZeroDivisionError):
        site.send(wearing("pump"), sound("fan"))
    assert aside(site) == {}


def test_an_asset_whose_plan_raises_keeps_its_alerts(site, monkeypatch):
    site.configure(BELTS + 'mtbf_threshold = "5d"')
    site.send(belts("belt", 20, first_days=28), sound("fan"))
    fail_on(monkeypatch, "wearwatch.scheduler.refit.make_plan", ["belt"])
    site.send(wearing("belt"))
    assert aside(site) == {"belt": "plan"}
    assert {one.kind for one in read_open(site.db, ["belt"])} >= {"overhaul", "replacement"}
    assert {row["asset"] for row in site.get("/api/v1/plan").json()["parts"]} == {"fan"}


@pytest.mark.parametrize("command", ["analyze", "plan", "backtest", "kpi", "life", "criticality", "report"])
def test_a_command_leaves_out_an_asset_past_a_limit_and_says_so(cli, tmp_path, command):
    (tmp_path / "log.json").write_text(json.dumps(tangle("knot", 400) + sound("fan")))
    done = cli(command, "log.json", "--json")
    assert done.status == 0
    assert "fan" in done.out
    assert '"knot" is set aside, and has no figures. It has 160,400 cycles' in done.err


def test_analyze_goes_on_without_an_asset_that_makes_it_fail(cli, tmp_path, monkeypatch):
    fail_on(monkeypatch, "wearwatch.assess.assessment.assess", ["mill"])
    (tmp_path / "log.json").write_text(json.dumps(sound("mill") + sound("fan")))
    result = cli("analyze", "log.json", "--json").json
    assert [[one["asset"] for one in result[key]] for key in ("assets", "set_aside")] == [["fan"], ["mill"]]


@pytest.fixture
def flooded(site):
    """A plant with an alert, and then 3,000 junk names that no refit has seen."""
    site.configure(THRESHOLD + "[http]\nmax_series = 700")
    site.send(sound("fan"), wearing("zz pump"))
    first = refit.refit_all(site.db, site.config, time.time())
    site.post("/api/v1/events", json=[{"time": time.time() - 60, "asset": f"junk {n}"} for n in range(3000)])
    return refit.LastFullRefit(first.snapshot, first.change, {})


def test_known_and_real_new_assets_pass_a_queue_of_junk(site, flooded):
    site.post("/api/v1/events", json=wearing("zz new") + failures("fan", [0.01]))
    assert QuickRefits(site.db).step(site.config, flooded)
    assert read_asset(site.db, "zz new").asset.state == "due"
    assert read_asset(site.db, "fan").critical.failures == 21
    assert sum(count_states(site.db).values()) < 500


def test_an_overhaul_and_a_burst_pass_a_queue_of_known_assets(site, monkeypatch):
    monkeypatch.setattr("wearwatch.scheduler.quick_refits._SMALLEST_BATCH", 2)
    site.configure(THRESHOLD)
    names = [f"fan {number:02}" for number in range(12)]
    site.send(*map(sound, [*names, "mill"]), wearing("pump"))
    full = refit.refit_all(site.db, site.config, time.time())
    quick, basis = QuickRefits(site.db), refit.LastFullRefit(full.snapshot, full.change, {})
    site.post("/api/v1/events", json=[event for name in names for event in failures(name, [0.01])])
    while quick.step(site.config, basis):
        pass
    site.post("/api/v1/events", json=[event for name in names for event in failures(name, [0.02])])
    quick.step(site.config, basis)
    work = [{"time": time.time(), "asset": "pump", "kind": "overhaul"}, *failures("mill", range(2, 12))]
    site.post("/api/v1/events", json=work)
    assert quick.step(site.config, basis)
    assert [read_asset(site.db, name).components[0].failures for name in ("pump", "mill")] == [0, 30]
    assert 21 in {read_asset(site.db, name).components[0].failures for name in names}


def test_the_series_are_capped_with_alerts_and_judged_assets_first(site, flooded):
    site.refit()
    lines = site.get("/metrics").text.splitlines()
    assert 300 < sum('asset="' in line for line in lines) <= 700
    assert 'wearwatch_maintenance_due{asset="zz pump"} 1.0' in lines
    assert 'wearwatch_maintenance_due{asset="fan"} 0.0' in lines
    shown = sum(line.startswith("wearwatch_maintenance_due{") for line in lines)
    assert f"wearwatch_assets_without_series {3002.0 - shown}" in lines
