"""Batches of failure records for the engine's tests."""

from itertools import pairwise

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.support.arrays import offsets_of


def batch(*records):
    """Each record is (rows, windows). A row is an age or (since, age, count); the windows may be just an end."""
    rows = [[row if isinstance(row, tuple) else (row, row, 1) for row in rows] for rows, _ in records]
    windows = [spans if isinstance(spans, list) else [(0, spans)] for _, spans in records]
    flat_rows = np.array([row for record in rows for row in sorted(record, key=lambda row: row[1])], float)
    flat_windows = np.array([span for record in windows for span in record], float)
    return FailureHistories(
        offsets_of(np.array([*map(len, rows)], int)),
        *flat_rows.reshape(-1, 3).T.copy(),
        offsets_of(np.array([*map(len, windows)], int)),
        *flat_windows.reshape(-1, 2).T.copy(),
    )


def tallies(counts, period=1.0):
    """A record of counts in equal periods from age 0."""
    rows = [(number * period, (number + 1) * period, count) for number, count in enumerate(counts)]
    return rows, len(counts) * period


def random_record(random, unit=1.0):
    """A record that may start in mid-life and have a gap, with exact failures, tallies or both."""
    edges = np.sort(random.uniform(0, 100, 7)) * unit
    edges[0] *= random.integers(2)
    power, rows, windows = random.uniform(0.4, 2.5), [], []
    for low, high in pairwise(edges):
        kind = random.choice(["exact", "tally", "gap"], p=[0.5, 0.35, 0.15])
        count = int(random.poisson(40 * ((high / edges[-1]) ** power - (low / edges[-1]) ** power)))
        if kind != "gap":
            windows.append((low, high))
            rows += [(low, high, count)] if kind == "tally" else random.uniform(low, high, count).tolist()
    return rows, windows
