"""Which policy suits a part, by how often it fails and what that costs."""

from bisect import bisect_left
from typing import Literal, NamedTuple

import numpy as np

from wearwatch.config.planning import Plan
from wearwatch.engine.policy.ranking import thirds
from wearwatch.planning.plan_results import Grid, Level, Policy
from wearwatch.support.arrays import Floats

_LEVELS: tuple[Level, ...] = ("low", "medium", "high")
_BY_COST: dict[Level, Policy] = {"low": "run-to-failure", "medium": "operator-care", "high": "condition-based"}
_LABIB: dict[tuple[Level, Level], Policy] = {
    ("low", "low"): "run-to-failure",
    ("high", "low"): "upgrade-skills",
    ("low", "high"): "condition-based",
    ("high", "high"): "design-out",
}
_FEWEST_TO_COMPARE = 3


class Cell(NamedTuple):
    """A part's place in a grid."""

    grid: Literal["costs", "labib"] | None = None
    frequency: Level | None = None
    loss: Level | None = None
    policy: Policy | None = None


def place_parts(
    yearly_failures: Floats, cost: Floats, downtime_hours: Floats, settings: Plan
) -> tuple[Grid, list[Cell]]:
    """Return the grids' limits and each part's cell, from the cost and the downtime of one failure.

    Without `cost_limits`, a third of the priced parts falls into each band of cost. A part without a cost goes into
    Labib's grid, which cuts the ranges of yearly failures and yearly downtime in three.
    """
    loss = yearly_failures * downtime_hours
    labib = (_thirds(yearly_failures[loss > 0]), _thirds(loss[loss > 0])) if _comparable(loss) else (None, None)
    limits = settings.cost_limits or _tertiles(cost[yearly_failures > 0])
    grid = Grid(settings.critical_frequency, limits, *labib)
    return grid, [_cell(grid, *row) for row in zip(yearly_failures.tolist(), cost.tolist(), loss.tolist(), strict=True)]


def cell_policy(grid: Literal["costs", "labib"], frequency: Level, loss: Level) -> Policy:
    """Return the policy of one cell."""
    if grid == "labib":
        return _LABIB.get((frequency, loss), "keep-schedule")
    return "preventive" if frequency == "high" else _BY_COST[loss]


def _comparable(values: Floats) -> bool:
    return int(np.count_nonzero(values > 0)) >= _FEWEST_TO_COMPARE


def _thirds(values: Floats) -> tuple[float, float]:
    """Cut the range of the values in three. Values that are all alike are all medium."""
    return thirds(values) or (0.0, 2 * float(values.max()))


def _tertiles(costs: Floats) -> tuple[float, float] | None:
    """Find the tertiles of the costs, to two digits. Costs that are much alike give no limits."""
    if not _comparable(costs):
        return None
    low, high = (float(f"{limit:.2g}") for limit in np.quantile(costs[costs > 0], (1 / 3, 2 / 3)))
    return (low, high) if low < high else None


def _cell(grid: Grid, yearly_failures: float, cost: float, loss: float) -> Cell:
    if np.isnan(yearly_failures):
        return Cell()
    often: Level = "high" if yearly_failures / 12 > grid.critical_frequency else "low"
    if grid.cost_limits and not np.isnan(cost):
        level = _LEVELS[bisect_left(grid.cost_limits, cost)]
        return Cell("costs", often, level, cell_policy("costs", often, level))
    if grid.labib_frequency_limits and grid.labib_loss_limits and yearly_failures > 0 and not np.isnan(loss):
        often = _LEVELS[bisect_left(grid.labib_frequency_limits, yearly_failures)]
        level = _LEVELS[bisect_left(grid.labib_loss_limits, loss)]
        return Cell("labib", often, level, cell_policy("labib", often, level))
    return Cell("costs", often, None, "preventive") if often == "high" else Cell()
