"""A maintenance monitor that needs only the breakdown log.

The public Python API is `wearwatch.notebook`, `wearwatch.estimators` and `wearwatch.policies`. Every other module is
internal. The notebook's `analyze`, `kpi` and `plan` can also be imported from here.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    """Load the notebook's functions on first use, so that commands start without them."""
    if name in ("analyze", "kpi", "plan"):
        return getattr(import_module("wearwatch.notebook"), name)
    raise AttributeError(f"module 'wearwatch' has no attribute {name!r}")
