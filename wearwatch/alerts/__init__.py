"""Episodes, their delivery, and metrics."""
