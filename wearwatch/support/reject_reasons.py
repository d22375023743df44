"""Group the reasons of rejects."""

import re

_CELL = re.compile(r'^".*" (?=in column)')
_NUMBER_OUTSIDE_QUOTES = re.compile(r'("[^"]*")|-?\b\d[\d.,e+]*')


def reason_in_general(reason: str) -> str:
    """Take the cell and the numbers out of a reason, so that rejects of one sort share it."""
    general = _CELL.sub("a cell ", reason.partition(" (published from ")[0])
    return _NUMBER_OUTSIDE_QUOTES.sub(lambda match: match[1] or "…", general)
