"""Analyse a few events, and pick one result."""

import numpy as np
import pytest

from tests.support.planning import day, event


def failing(days, asset="pump", component="seal", **fields):
    """A failure on each of these days."""
    return [event(one, asset, component, **fields) for one in days]


def mark(days, kind, asset="pump", **fields):
    """An event of the whole asset."""
    return [event(days, asset, "", kind, **fields)]


def wearing(failures, days, shape=2.5, begin=0):
    """The days of failures that follow a power law exactly."""
    return begin + days * (np.arange(1, failures + 1) / failures) ** (1 / shape)


def by_chance(random, mean_gap, days, begin=0):
    """The days of failures at a steady rate."""
    return begin + np.sort(random.uniform(0, days, random.poisson(days / mean_gap)))


class Analysis(dict):
    def part(self, component="seal", asset="pump"):
        (found,) = (one for one in self["components"] if (one["asset"], one["component"]) == (asset, component))
        return found

    def asset(self, name="pump"):
        (found,) = (one for one in self["assets"] if one["asset"] == name)
        return found


@pytest.fixture
def analysis(report):
    """The JSON of `analyze` on these events, as of a day."""

    def run(events, config="", as_of=None, method=None):
        arguments = ["--as-of", day(as_of)] if as_of is not None else []
        return Analysis(
            report("analyze", events, config, "--json", *arguments, *(["--method", method] if method else [])).json
        )

    return run
