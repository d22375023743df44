import random
from datetime import datetime, timedelta

START = datetime(2023, 1, 1)


def steady(asset="a", days=400, seed=1):
    chance = random.Random(seed)
    return [(START + timedelta(days=chance.uniform(0, days)), asset) for _ in range(days // 4)]


def text(rows):
    return "time,asset\n" + "".join(f"{moment:%Y-%m-%dT%H:%M:%S},{asset}\n" for moment, asset in rows)


def test_a_sound_log_draws_no_remark(imported):
    for seed in range(5):
        rows = steady("a", seed=seed) + steady("b", seed=seed + 10)
        assert imported(text(rows)).notes == ""
        assert imported(text(dict.fromkeys((moment.date(), asset) for moment, asset in rows))).notes == ""


def test_bursts_come_with_a_window_until_one_is_set(imported):
    rows = steady()
    rows += [(moment + timedelta(minutes=25), asset) for moment, asset in rows[:30]]
    assert 'try merge_window = "1h"' in imported(text(rows)).notes
    assert imported(text(rows), '[defaults]\nmerge_window = "1h"').notes == ""


def test_the_window_for_a_log_of_dates_is_in_hours(imported):
    rows = [(moment.date(), asset) for moment, asset in steady()]
    notes = imported(text(rows + rows[:50])).notes
    assert "on the same day" in notes
    assert 'try merge_window = "8h"' in notes


def test_stray_dates(imported):
    rows = steady("a") + steady("b", seed=2) + steady("c", seed=3)
    strays = [(datetime(2205, 1, 1), "a"), (datetime(1970, 1, 2), "a"), (datetime(2025, 6, 1), "a")]
    future, late, early = imported(text(strays + rows)).notes.split("\n")
    assert ("in the future" in future, "row 2, 1 January 2205" in future) == (True, True)
    assert ("long after" in late, "row 4" in late, "long before" in early, "row 3" in early) == (True,) * 4


def test_an_asset_long_silent_unless_it_is_retired(imported):
    rows = steady("a") + steady("gone", days=100)
    assert 'Long silent at the end of the log: "gone"' in imported(text(rows)).notes
    assert imported(text(rows), "[assets.gone]\nretired = 2023-05-01").notes == ""


def test_a_meter_that_runs_backwards(imported):
    log = imported("time,asset,meter_hours\n2024-01-17,a,90\n2024-01-15,a,100\n2024-01-16,b,5\n2024-01-16,a,120\n")
    assert 'row 2: "a" goes from 120 to 90.' in log.notes


def test_ids_repeated_with_other_content(imported):
    assert imported("id,time,asset\n1,2024-01-15,a\n1,2024-01-15,a\n").notes == ""
    assert imported("id,time,asset,kind\n1,2024-01-15,a,failure\n1,2024-01-16,a,restored\n").notes == ""
    assert "1 row repeats an id with other content" in imported("id,time,asset\n1,2024-01-15,a\n1,2024-01-16,a\n").notes


def test_rejects_are_summed_up_by_reason(imported):
    log = imported("time,asset\n2024-01-15,a\n" + "".join(f"day {n},a\n" for n in range(50)) + "2024-01-15,\n")
    dates, assets, total = log.notes.split("\n")
    assert dates.endswith('row 3: "day 0" in column "time" is not a date (and 49 more like it).')
    assert ("there is no asset" in assets, total.startswith("51 of 52 rows were rejected")) == (True, True)
