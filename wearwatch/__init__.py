"""A maintenance monitor that needs only the breakdown log.

The public Python API is `wearwatch.estimators` and `wearwatch.policies`. Every other module is internal.
"""

__version__ = "0.1.0"
