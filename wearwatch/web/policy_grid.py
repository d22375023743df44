"""The policy grids, with the number of parts in each cell."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from wearwatch.planning.grids import cell_policy
from wearwatch.planning.plan_results import Level, Plan, PlanRow, Policy
from wearwatch.web.figure_formats import show_number

POLICY_WORDS: dict[Policy, str] = {
    "preventive": "Preventive",
    "condition-based": "Condition-based",
    "operator-care": "Operator care",
    "run-to-failure": "Run to failure",
    "design-out": "Design out",
    "upgrade-skills": "Upgrade skills",
    "keep-schedule": "Keep the schedule",
}
_LEVELS: tuple[Level, ...] = ("low", "medium", "high")


class Cell(NamedTuple):
    """One cell of a grid. `name` is the `cell_name` of its parts."""

    name: str
    policy: Policy
    parts: int


class PolicyGrid(NamedTuple):
    """Losses across, from low to high; frequencies down, from high to low."""

    across: str
    down: str
    columns: list[str]
    rows: list[tuple[str, list[Cell]]]

    @property
    def parts(self) -> int:
        """The number in all its cells."""
        return sum(cell.parts for _, cells in self.rows for cell in cells)


def cell_name(row: PlanRow) -> str:
    """Name the part's cell, for use in an address."""
    return f"{row.grid}-{row.frequency_level}-{row.loss_level}"


def policy_grids(plan: Plan) -> list[PolicyGrid]:
    """Build the grid of costs and Labib's decision-making grid, leaving out one that holds no part."""
    limits, counts, grids = plan.grid, Counter(map(cell_name, plan.parts)), []

    def rows(grid: Literal["costs", "labib"], levels: Sequence[Level], *at: float) -> list[tuple[str, list[Cell]]]:
        def cell(often: Level, loss: Level) -> Cell:
            return Cell(name := f"{grid}-{often}-{loss}", cell_policy(grid, often, loss), counts[name])

        bands = zip(_bands(*at), levels, strict=True)
        return [(band, [cell(often, loss) for loss in _LEVELS]) for band, often in bands][::-1]

    if limits.cost_limits:
        cells = rows("costs", ("low", "high"), limits.critical_frequency)
        grids.append(PolicyGrid("Cost of a failure", "Failures a month", _bands(*limits.cost_limits), cells))
    if limits.labib_frequency_limits and limits.labib_loss_limits:
        loss = "Hours down a year"
        cells = rows("labib", _LEVELS, *limits.labib_frequency_limits)
        grids.append(PolicyGrid(loss, "Failures a year", _bands(*limits.labib_loss_limits), cells))
    return [grid for grid in grids if grid.parts]


def _bands(*limits: float) -> list[str]:
    shown = [show_number(limit) for limit in limits]
    return [f"up to {shown[0]}", *(f"{low} to {high}" for low, high in pairwise(shown)), f"over {shown[-1]}"]
