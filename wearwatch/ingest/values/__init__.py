"""Cells to values: texts, numbers, durations and times, as people write them. A bad cell raises ValueError."""
