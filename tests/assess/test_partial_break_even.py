import numpy as np
import pytest

from tests.support.planning import day, event


def test_with_partial_overhauls_the_break_even_comes_at_the_cheapest_interval(report):
    """Failures by the age v in years are 10 v^2.5, and each yearly overhaul halves the age."""
    log = []
    for asset in "abcdefgh":
        age = 0.0
        for year, lasts in enumerate((1, 1, 1, 1, 0.25)):
            log.append(event(365 * year, asset, "", "overhaul" if year else "start"))
            counts = np.arange(10 * age**2.5 + 0.5, 10 * (age + lasts) ** 2.5)
            log += [event(365 * (year + (count / 10) ** 0.4 - age), asset) for count in counts]
            age = (age + lasts) / 2
    config = '[defaults]\ntype = "pump"\nfailure_cost = 1000\noverhaul_cost = 70000\n'
    part = report("analyze", log, config, "--as-of", day(365 * 4.25), "--json").json["components"][0]
    due_after = (np.datetime64(part["due_at"][:10]) - np.datetime64(day(365 * 4)[:10])).astype(int)
    cheapest = 365 * 0.5 * (70 / (10 * 1.5 * (1 - 0.5**2.5))) ** 0.4
    assert due_after == pytest.approx(cheapest, rel=0.3)


def test_overhauls_that_undo_nothing_keep_the_whole_break_even(report):
    log = []
    for asset in "abcdefgh":
        log += [event(365 * year, asset, "", "overhaul" if year else "start") for year in range(5)]
        log += [event(365 * (count / 10) ** 0.4, asset) for count in np.arange(0.5, 10 * 4.25**2.5)]
    config = '[defaults]\ntype = "pump"\nfailure_cost = 1000\noverhaul_cost = 70000\n'
    part = report("analyze", log, config, "--as-of", day(365 * 4.25), "--json").json["components"][0]
    assert part["restoration"] < 0.05
    assert part["threshold_hours"] == pytest.approx(part["age_hours"] / (70 + part["failures"]), rel=0.01)
