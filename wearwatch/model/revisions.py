"""The one revision that is no number or time of the source's own."""

LATEST = 1e99
"""Written `latest`: a change from a stream that keeps its order, which replaces whatever came before it."""
