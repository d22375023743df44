"""What every section of the config is made of."""

from typing import Annotated

import msgspec

Amount = Annotated[float, msgspec.Meta(ge=0, le=1e18)]
Positive = Annotated[float, msgspec.Meta(gt=0, le=1e18)]


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A table of the config. A ValueError from `__post_init__` reaches the user with the table's name.

    Besides plain types, a field may be a `Duration`, a `Path` (relative to the config's folder) or an `Instant`.
    """


class Instant(float):
    """Epoch seconds, written as a date or a time; without an offset it is in the config's `timezone`."""


def require_lengths(section: Section, *names: str) -> None:
    """Refuse a duration of zero under any of these keys."""
    for name in names:
        if getattr(section, name) == 0:
            raise ValueError(f"{name} must be longer than zero")
