"""Which lives speak for a part: its own, or those of the same component on all assets of its type."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearwatch.arrays import Bools, Floats, Ints, offsets_by, offsets_of, owners, ranges, segment_sum
from wearwatch.assess.history import History
from wearwatch.assess.lives import Lives, part_lives
from wearwatch.engine.sample import Sample
from wearwatch.events import name_key

_ENOUGH_ALONE = 15
"""With this many failures a part's own lives say more than its fleet's."""


def fleets(history: History) -> Ints:
    """A number for each part, which it shares with the same component on the other assets of its type."""
    types = [row.type and name_key(row.type) for row in history.assets.settings.distinct]
    kinds = [types[row] or asset for asset, row in enumerate(history.assets.settings.index.tolist())]
    numbers: dict[tuple[str | int, str], int] = {}
    pairs = zip(history.parts.asset.tolist(), history.parts.keys, strict=True)
    return np.array([numbers.setdefault((kinds[asset], key), len(numbers)) for asset, key in pairs], dtype=np.int64)


def is_leftover(history: History) -> Bools:
    """Whether each part is only what an asset's named components leave over, and so nothing that can be replaced."""
    parts = history.parts
    return ~parts.is_named & (parts.is_all | (segment_sum(parts.is_named, parts.offsets) > 0)[parts.asset])


@dataclass(frozen=True)
class Samples:
    """Sample `s` holds the lives of the parts `members[member_offsets[s]:member_offsets[s + 1]]`."""

    lives: Lives
    of_part: Ints
    """The sample that speaks for each part."""
    member_offsets: Ints
    members: Ints
    life_offsets: Ints
    """Where each member's lives begin in `life`."""
    life: Ints
    """Indexes into `lives`, by sample, member and time."""

    @classmethod
    def of(cls, history: History, fleet: Ints) -> Self:
        """Hours on a running clock are never pooled with calendar hours."""
        lives = part_lives(history)
        leftover = is_leftover(history)
        pool = (2 * fleet + history.running[history.parts.asset]) * 2 + leftover
        alone = segment_sum(lives.failed, lives.offsets) >= _ENOUGH_ALONE
        own = -1 - np.arange(len(pool))
        used, of_part = np.unique(np.where(alone, own, pool), return_inverse=True)
        lending = np.flatnonzero(alone & np.isin(pool, used))
        sample = np.concatenate((of_part, np.searchsorted(used, pool[lending])))
        members = np.concatenate((np.arange(len(pool)), lending))
        members = members[np.lexsort((members, sample))]
        sizes = (np.diff(lives.offsets) * ~leftover)[members]
        life = ranges(lives.offsets[members], sizes)
        return cls(lives, of_part, offsets_by(sample, len(used)), members, offsets_of(sizes), life)

    @cached_property
    def offsets(self) -> Ints:
        """Where each sample's lives begin in `life`."""
        return self.life_offsets[self.member_offsets]

    @cached_property
    def part(self) -> Ints:
        """The part that lived each life."""
        return self.members[owners(self.life_offsets)]

    @cached_property
    def failed(self) -> Bools:
        """Whether each life ended in a failure."""
        return self.lives.failed[self.life]

    @cached_property
    def shorter(self) -> Bools:
        """Whether each life began and ended at one logged time."""
        return np.asarray(self.lives.hours[self.life] == 0)

    @cached_property
    def hours(self) -> Floats:
        """The length of each life, or the bound of one that is `shorter`."""
        return np.where(self.shorter, self.lives.resolution_hours[self.part], self.lives.hours[self.life])

    def by_part(self, values: Floats | Bools) -> Floats:
        """The sum of these values over the lives that speak for each part."""
        return segment_sum(values, self.offsets)[self.of_part]

    def rows(self, sample: int) -> slice:
        """One sample's place in `life`."""
        return slice(self.offsets[sample], self.offsets[sample + 1])

    def take(self, sample: int) -> Sample:
        """One sample's lives."""
        rows = self.rows(sample)
        return Sample(self.hours[rows], self.failed[rows], self.shorter[rows])
