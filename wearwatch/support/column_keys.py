"""Find a column by its name, whatever its case, spaces and punctuation."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """Reduce a column's name to what all its spellings share."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", folded) or folded.strip()


class ColumnIndex:
    """Looks up the columns of one header. An exact spelling wins, and then the first column that fits."""

    def __init__(self, header: Iterable[str]) -> None:
        self._names = list(header)
        self._exact = {name: index for index, name in enumerate(self._names)}
        self._loose = {column_key(name): index for index, name in reversed(list(enumerate(self._names)))}

    def position(self, name: str) -> int | None:
        """Return where the column stands, or None if the header lacks it."""
        return self._exact.get(name, self._loose.get(column_key(name)))

    def find(self, *names: str) -> str | None:
        """Return the header's own spelling of the first of these columns that it has."""
        return next((self._names[index] for index in map(self.position, names) if index is not None), None)
