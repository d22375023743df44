"""Machines leave without a `retire`. This is what their silence says about that."""

from typing import NamedTuple

import numpy as np

from wearwatch.engine.nhpp.bayes.counts import Silences
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Floats, Ints, pick, ratio, segment_search
from wearwatch.support.times import DAY, HOUR

_USUAL_BUNCHING = 1.5
_PRIOR_LEAVERS, _PRIOR_GAPS = 0.1, 100.0
_PRIOR_GAP = 30 * DAY


class Quiet(NamedTuple):
    """Some assets at some times: their last row, the time up to which their source is complete, and their usual gap."""

    last: Floats
    until: Floats
    usual_gap: Floats
    gaps: Ints

    @classmethod
    def of(cls, history: History, asset: Ints, at: Floats) -> "Quiet":
        """Read the silence of these assets at these times."""
        silence = history.silence
        first = silence.offsets[asset]
        after = segment_search(silence.times, silence.offsets, asset, at)
        began, last = (pick(silence.times, row, after > first, at) for row in (first, after - 1))
        until = np.minimum(at, np.maximum(silence.complete_until[asset], last))
        gaps = np.maximum(after - first - 1, 0)
        # A month counts as one more gap, or as up to three: a first burst says little about the usual gap.
        doubt = np.maximum(3 - gaps, 1)
        return cls(last, until, (last - began + doubt * _PRIOR_GAP) / (gaps + doubt), gaps)

    def silences(self, last_failure: Floats) -> Silences:
        """Express this for the forecast, beside the last failure of a part."""
        spans = self.until - last_failure, self.until - self.last, self.usual_gap
        return Silences(*(np.maximum(seconds, 0) / HOUR for seconds in spans))

    def chance_running(self, leaving: float) -> Floats:
        """Give the chance that each is still in service, where the share `leaving` of all rows is a machine's last."""
        silence = ratio(self.until - self.last, self.usual_gap * _USUAL_BUNCHING, 0)
        return 1 / (1 + leaving * np.expm1(np.minimum(silence, 50)))


def leaving_share(history: History, at: float) -> float:
    """Estimate the share of rows after which a machine is never heard of again, from those that have gone silent."""
    asset = np.flatnonzero(~(history.retired_at <= at))
    times = np.full(len(asset), at)
    gone = np.count_nonzero(history.silence.at(asset, times).stale)
    return float((gone + _PRIOR_LEAVERS) / (Quiet.of(history, asset, times).gaps.sum() + _PRIOR_GAPS))
