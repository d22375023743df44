"""Whether a table's lives, in the order of its rows, are a sample of one distribution."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life.order_tests import order_tests
from wearwatch.estimators.checks import known
from wearwatch.estimators.frame import Frame
from wearwatch.estimators.life_table import WEIGHT_NAMES, LifeTable
from wearwatch.support.arrays import offsets_of


@dataclass(frozen=True)
class OrderCheck:
    """Tests of successive lives, with two-sided p-values. The verdicts are at the 5% level."""

    lewis_robinson: float
    """Positive where lives grow shorter."""
    lewis_robinson_p: float
    serial_correlation: float | None
    serial_correlation_p: float | None
    speeding_up: bool
    slowing_down: bool
    correlated: bool


def check_order(frame: Frame, lives: LifeTable) -> OrderCheck | None:
    """Compare the lives within each `system`. None where they are too few, counted, seen in part or sorted."""
    if frame.count_column or frame.find(*WEIGHT_NAMES) or not lives.sample.rankable or lives.sample.shorter.any():
        return None
    system = frame.labels("system")[1] if frame.find("system") else np.zeros(len(frame), np.int64)
    order = np.argsort(system, kind="stable")
    system, time, failed = system[order], lives.sample.time[order], lives.sample.failed[order]
    if np.all((np.diff(time[failed]) >= 0) | (np.diff(system[failed]) > 0)):
        return None
    offsets = offsets_of(np.bincount(system))
    tests = order_tests(offsets, time, failed, np.array([0, len(offsets) - 1]))
    if np.isnan(tests.trend[0]):
        return None
    return OrderCheck(
        lewis_robinson=float(tests.trend[0]),
        lewis_robinson_p=float(tests.trend_p[0]),
        serial_correlation=known(tests.correlation),
        serial_correlation_p=known(tests.correlation_p),
        speeding_up=bool(tests.speeding_up[0]),
        slowing_down=bool(tests.slowing_down[0]),
        correlated=bool(tests.correlated[0]),
    )
