"""The doubt: a question on how a file was read, whose answer would change the result by much."""

import msgspec


class Doubt(msgspec.Struct, frozen=True):
    """A question on one column of a file."""

    file: str
    column: str
    question: str
    config: str
    """The TOML that settles it. As it stands, it confirms the reading that was taken."""
