"""Guess a mapping from rows as a database driver gives them."""

from datetime import datetime
from decimal import Decimal

from wearwatch.config import parse_config
from wearwatch.ingest.sources.files.row_guess import guess_from_rows

HEADER = ["wonum", "assetnum", "reportdate", "worktype", "total_cost"]


def rows(*codes):
    return [(n, "P-1", datetime(2024, 1, n), codes[n % len(codes)], Decimal("2.5")) for n in range(1, 13)]


def test_typed_rows_give_a_mapping_and_its_toml():
    guess = guess_from_rows("cmms", HEADER, rows("CM", "PM"))
    assert (guess.mapping.columns["time"], guess.mapping.columns["cost"]) == ("reportdate", "total_cost")
    assert parse_config("\n".join(guess.settings + guess.tables)).kinds == {"failure": ["CM"], "ignore": ["PM"]}
    assert (guess.doubts, guess.notes) == ([], [])
