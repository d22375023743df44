"""The `[retention]` table."""

from wearwatch.config.base import Section, require_lengths
from wearwatch.support.times import Duration


class Retention(Section, frozen=True):
    """How long records that give no event are kept. None is for ever."""

    rejects: Duration | None = None
    """Counted from their arrival."""
    withdrawn: Duration | None = None
    """Counted from the `withdraw`, which can't be undone afterwards."""

    def __post_init__(self) -> None:
        require_lengths(self, "rejects", "withdrawn")
