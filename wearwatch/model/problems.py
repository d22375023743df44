"""A fault of the monitor itself."""

from typing import NamedTuple


class Problem(NamedTuple):
    """One fault, for the banner and for `/readyz`. It holds no secret."""

    kind: str
    """The word that `/readyz` lists."""
    text: str
    blocking: bool = False
    """Whether the assessments or the alerts may be out of date because of it."""
