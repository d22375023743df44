"""Cut a large plant into runs of whole assets, so that the work on each stays in the processor's cache."""

from typing import NamedTuple

import numpy as np

from wearwatch.support.arrays import Ints
from wearwatch.support.batches import blocks

_EVENTS_A_SPAN = 200_000


class Span(NamedTuple):
    """Some consecutive assets, and their rows among the sorted events."""

    assets: slice
    rows: slice


def spans(asset: Ints, assets: int) -> list[Span]:
    """Return the spans of events that are sorted by asset. There is at least one."""
    offsets = np.searchsorted(asset, np.arange(assets + 1, dtype=asset.dtype))
    runs = blocks(np.diff(offsets), _EVENTS_A_SPAN)
    return [Span(run, slice(offsets[run.start], offsets[run.stop])) for run in runs]
