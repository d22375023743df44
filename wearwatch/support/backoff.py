"""Exponential back-off: waits that double up to a limit."""

from dataclasses import dataclass

_MOST_DOUBLINGS = 60


def doubled_wait(first: float, doublings: int, longest: float) -> float:
    """Compute min(first · 2^doublings, longest)."""
    return min(first * 2.0 ** min(doublings, _MOST_DOUBLINGS), longest)


@dataclass
class Backoff:
    """The wait after failures in a row: 1 s, then doubling. Times are on a monotonic clock."""

    failures: int = 0
    not_before: float = float("-inf")

    def fail(self, tick: float, longest_seconds: float = 30.0) -> None:
        """Count a failure at this time, and set the time of the next attempt."""
        self.not_before = tick + doubled_wait(1.0, self.failures, longest_seconds)
        self.failures += 1
