"""Why a record has no estimate. A batch holds one code for each of its records."""

from enum import IntEnum

import numpy as np

from wearwatch.support.arrays import Bools, Ints


class Reason(IntEnum):
    """`NONE`, which is 0, means that there is an estimate."""

    NONE = 0
    NEVER_WATCHED = 1
    NO_FAILURES = 2
    TOO_FEW_FAILURES = 3
    ONE_TALLY = 4
    ALL_AT_END = 5
    ALL_AT_START = 6
    FAILURE_AT_ZERO = 7
    FALLS_TOO_FAST = 8
    TOO_FEW_PERIODS = 9
    TOO_FEW_FILLED_PERIODS = 10
    TOO_MANY_PERIODS = 11
    EQUAL_RATES = 12
    BAD_LIFE = 13
    NO_EXACT_LIFE = 14
    NO_SPREAD = 15
    TOO_FEW_RANKS = 16
    NOT_CONVERGED = 17
    TOO_FEW_FOR_RENEWAL = 30
    NEVER_RESTORED = 31

    @property
    def text(self) -> str | None:
        """A clause that completes "No estimate, because …"."""
        return _TEXTS.get(self)


_TEXTS = {
    Reason.NEVER_WATCHED: "the record covers no time",
    Reason.NO_FAILURES: "there are no failures",
    Reason.TOO_FEW_FAILURES: "a trend needs at least 3 failures",
    Reason.ONE_TALLY: "one count over the whole record shows no trend",
    Reason.ALL_AT_END: "every failure is at the very end of the record, so a steeper rise always fits better",
    Reason.ALL_AT_START: "every failure is at the very start of the record, so a steeper fall always fits better",
    Reason.FAILURE_AT_ZERO: "a power law can't hold a failure at age 0",
    Reason.FALLS_TOO_FAST: "the rate falls faster than a power law can",
    Reason.TOO_FEW_PERIODS: "least squares needs at least 3 whole periods",
    Reason.TOO_FEW_FILLED_PERIODS: "a fit to logarithms needs at least 3 periods with failures",
    Reason.TOO_MANY_PERIODS: "the record has over a million periods; choose a longer period",
    Reason.EQUAL_RATES: "the periods that enter the fit all have the same rate",
    Reason.BAD_LIFE: "a life is negative or not finite, or a failure is at age 0",
    Reason.NO_EXACT_LIFE: "no failure has a known age",
    Reason.NO_SPREAD: "every failure is at one age and no life is longer, so a narrower spread always fits better",
    Reason.TOO_FEW_RANKS: "rank regression needs failures at 2 or more different ages",
    Reason.TOO_FEW_FOR_RENEWAL: "three parameters need at least 4 failures",
    Reason.NEVER_RESTORED: "no system was watched after a repair or an overhaul",
    Reason.NOT_CONVERGED: "the likelihood has no finite maximum",
}


def first_reason(*cases: tuple[Bools, Reason | Ints]) -> Ints:
    """For each record, the reason of the first case that holds."""
    reasons = np.zeros(len(cases[0][0]), np.int8)
    for holds, reason in reversed(cases):
        if holds.any():
            reasons = np.where(holds, reason, reasons).astype(np.int8)
    return reasons
