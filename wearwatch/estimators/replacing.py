"""The replacement policies of one part, each with its reason."""

from dataclasses import astuple, dataclass

import numpy as np

from wearwatch.engine.policy.competing_risks import CompetingRisks
from wearwatch.engine.policy.renewal import block_replacement, least_downtime
from wearwatch.engine.policy.replacement import Replacement, age_replacement
from wearwatch.estimators.checks import known, not_negative, positive


@dataclass(frozen=True)
class Costs:
    """What a planned replacement costs and what one after a failure costs in all, and how long each takes."""

    preventive: float
    failure: float
    preventive_time: float = 0.0
    failure_time: float = 0.0

    def __post_init__(self) -> None:
        positive("The preventive cost", self.preventive)
        not_negative("The failure cost", self.failure)
        not_negative("The preventive time", self.preventive_time)
        not_negative("The failure time", self.failure_time)


@dataclass(frozen=True)
class Policy:
    """When to replace. Where `age` is None, `reason` says why."""

    age: float | None
    cost_rate: float | None
    """The long-run cost a unit of time; for least downtime, the share of time down."""
    run_to_failure_rate: float | None
    saving: float | None
    """As a share of the rate of running to failure."""
    reason: str | None


def no_policy(reason: str) -> Policy:
    """Make the policy of a part that has no life distribution to plan by."""
    return Policy(None, None, None, None, reason)


def by_age(shape: float, scale: float, costs: Costs) -> Policy:
    """Replace each part at an age."""
    best = age_replacement(
        shape,
        scale,
        costs.preventive,
        costs.failure,
        preventive_time=costs.preventive_time,
        failure_time=costs.failure_time,
    )
    return _policy(best, shape, costs.failure > costs.preventive)


def by_block(shape: float, scale: float, costs: Costs) -> Policy:
    """Replace at fixed intervals, whatever the part's age."""
    best = block_replacement(shape, scale, costs.preventive, costs.failure)
    return _policy(best, shape, costs.failure > costs.preventive)


def by_downtime(shape: float, scale: float, costs: Costs) -> Policy:
    """Replace at the fixed interval that loses the least time."""
    best = least_downtime(shape, scale, costs.preventive_time, costs.failure_time)
    return _policy(best, shape, costs.failure_time > costs.preventive_time)


def by_competing_risks(risks: CompetingRisks, costs: Costs) -> tuple[Policy, Policy, Policy]:
    """Work out the three policies above for a part with several modes."""
    planned, failure, planned_time, failure_time = (np.array([value], dtype=np.float64) for value in astuple(costs))
    steepest, dearer = float(risks.shape.max()), costs.failure > costs.preventive
    downtime = risks.block_replacement(planned_time, failure_time, planned_time)
    return (
        _policy(risks.age_replacement(planned, failure, (planned_time, failure_time)), steepest, dearer),
        _policy(risks.block_replacement(planned, failure), steepest, dearer),
        _policy(downtime, steepest, costs.failure_time > costs.preventive_time),
    )


def _policy(best: Replacement, shape: float, failure_is_worse: bool) -> Policy:
    if shape <= 1:
        reason = "the shape is not above 1, so a new part is no safer than an old one"
    elif not failure_is_worse:
        reason = "a failure is no worse than a planned replacement"
    else:
        reason = "replacing early gains nothing"
    age = known(best.age)
    rates = known(best.cost_rate), known(best.run_to_failure_rate), known(best.saving)
    return Policy(age, *rates, reason if age is None else None)
