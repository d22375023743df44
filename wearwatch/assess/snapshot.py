"""What a full refit learns about the plant as a whole, for the quick refits that follow it."""

from dataclasses import dataclass

from wearwatch.engine.nhpp.bayes.fleet_priors import Priors
from wearwatch.history.logged_means import GroupMeans
from wearwatch.history.part_weibulls import FleetWeibulls


@dataclass(frozen=True)
class Snapshot:
    """With it, a refit of a few assets says what a refit of all would."""

    began: float
    """When the plant's log begins."""
    watch_level: float
    """The largest p-value of a rising trend that counts as a discovery."""
    priors: Priors
    prior_of: dict[tuple[str, str], int]
    """The row of `priors` by asset and component key."""
    group_means: GroupMeans
    weibulls: FleetWeibulls
