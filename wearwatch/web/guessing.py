"""Slow down whoever guesses at a token."""

import hashlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

FREE_GUESSES = 5
SECONDS_A_GUESS = 1.0
_LONGEST_WAIT_SECONDS = 5.0
_FORGOTTEN_AFTER_SECONDS = 900.0
_MOST_ADDRESSES = 10_000
_REMEMBERED_GUESSES = 8


@dataclass
class _Guesser:
    guesses: int = 0
    next_at: float = -math.inf
    recent: list[bytes] = field(default_factory=list)


class GuessLimiter:
    """After a few wrong guesses, an address gets one answer a second.

    A right token waits its turn too, or a quick answer would give it away. A wrong token that is sent again is no
    new guess, so a program with an outdated one slows nobody behind the same proxy.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._guessers: dict[str, _Guesser] = {}

    def take_turn(self, address: str, given: str, *, right: bool) -> float | None:
        """Give the seconds to wait before answering, or None where too many wait and this one must be refused."""
        now, guesser = self._clock(), self._guessers.get(address)
        if guesser is None or now > guesser.next_at + _FORGOTTEN_AFTER_SECONDS:
            guesser = _Guesser()
        wait = max(guesser.next_at - now, 0.0)
        if wait > _LONGEST_WAIT_SECONDS:
            return None
        digest = hashlib.sha256(given.encode(errors="replace")).digest()
        if not right and digest not in guesser.recent:
            guesser.guesses += 1
            guesser.recent = [*guesser.recent[1 - _REMEMBERED_GUESSES :], digest]
            guesser.next_at = now + wait + SECONDS_A_GUESS * (guesser.guesses > FREE_GUESSES)
            self._guessers.pop(address, None)
            self._guessers[address] = guesser
            if len(self._guessers) > _MOST_ADDRESSES:
                del self._guessers[next(iter(self._guessers))]
        return wait
