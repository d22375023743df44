from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from wearwatch.ingest.values.dates import read_time
from wearwatch.ingest.values.numbers import read_hours, read_number

BERLIN = ZoneInfo("Europe/Berlin")


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-19T14:30:00Z", "2024-03-19 14:30", "2024-03-19t14:30:00z", "2024/03/19 14:30", "2024-3-19 2:30 pm"),
        *("2024-03-19T20:00:00+05:30", "2024-03-19 15:30:00 +0100", "2024-03-19 09:30:00-05", "2024-03-19 14:30 UTC"),
        *("19.03.2024 14:30", "19/03/2024, 14:30:00", "3/19/2024 2:30:00 PM", "3/19/24 2:30\u202fPM", "19.3.24 14.30"),
        *("19 March 2024 14:30", "19-MAR-24 02.30.00.000000 PM", "March 19th, 2024 at 2:30 p.m.", "19MAR2024 14:30"),
        *(
            "Tue, 19 Mar 2024 14:30:00 GMT",
            "19. März 2024 14:30 Uhr",
            "19 de marzo de 2024 14:30",
            "19 mars 2024 14h30",
        ),
        *(
            "2024年3月19日 14:30",
            "２０２４-０３-１９ １４:３０",
            "20240319143000",
            "20240319T1430",
            "2024-03-19-14.30.00",
        ),
        *("2024-03-19T15:30:00+01:00[Europe/Berlin]", "/Date(1710858600000)/", "Tue Mar 19 14:30:00 2024"),
        *(1710858600, "1710858600", 1710858600.0, 1710858600000, 1710858600000000, 1710858600000000000),
        *(45370.604166667, "45370,604166667"),
    ],
)
def test_one_instant_in_many_spellings(cell):
    assert read_time(cell, UTC) == utc(2024, 3, 19, 14, 30)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("20240319", (2024, 3, 19)),
        ("2024-03-18 24:00:00", (2024, 3, 19)),
        ("3/19/2024 12:05 AM", (2024, 3, 19, 0, 5)),
        ("3/19/2024 12:05 PM", (2024, 3, 19, 12, 5)),
        ("01.02.2024", (2024, 2, 1)),
        ("5 mars 2024", (2024, 3, 5)),
        ("mar. 5, 2024", (2024, 3, 5)),
        ("19/03/99", (1999, 3, 19)),
    ],
)
def test_edges_of_days(cell, expected):
    assert read_time(cell, UTC) == utc(*expected)


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "31/02/2025",
            "2024-13-01",
            "2024-03-19 25:00",
            "yesterday",
            "14:30",
            "2024",
            "2024-03",
            "March 2024",
            12.5,
            0,
        ),
        *(True, "1.71086E+12", "2024-03-19 14:30 CST", "0224-03-19", "2024-W12-2", "19 jui 2024", 1e300, "01/02/2024"),
    ],
)
def test_what_is_no_sure_date_is_refused(cell):
    with pytest.raises(ValueError, match=r"date|zone|rounded"):
        read_time(cell, UTC)


@pytest.mark.parametrize("cell", ["00.00.0000", "0000-00-00 00:00:00", "00000000", "9999-12-31", "NA", " "])
def test_a_placeholder_is_no_time(cell):
    assert read_time(cell, UTC) is None


def test_local_times_around_a_clock_change():
    assert read_time("2024-10-27 02:30", BERLIN) == utc(2024, 10, 27, 0, 30)
    assert read_time("2024-03-31 02:30", BERLIN) == utc(2024, 3, 31, 1, 30)
    assert read_time("2024-10-27T02:30:00", BERLIN) == read_time("27.10.2024 02:30", BERLIN)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *(("1234.5", 1234.5), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1 234,50 €", 1234.5), ("1'234.50", 1234.5)),
        *(("$1,234.50", 1234.5), ("R$ 1.234,50", 1234.5), ("1,23,456.5", 123456.5), ("1.234.567", 1234567)),
        *(("(12.5)", -12.5), ("12,5-", -12.5), ("−12.5", -12.5), ("-$12.50", -12.5), ("($12.50)", -12.5)),
        *(("1.2E+3", 1200), ("0,125", 0.125), ("１２", 12), (".5", 0.5), ("120,-", 120), ("n/a", None)),
    ],
)
def test_numbers(cell, expected):
    assert read_number(cell) == expected


@pytest.mark.parametrize(
    "cell", ["about 3", "1,2,3", "1.2.3", "inf", "1e999", "12%", "1_000", "1,234", True, "3 4", "--3"]
)
def test_what_is_no_sure_number_is_refused(cell):
    with pytest.raises(ValueError, match=r"number|decimal"):
        read_number(cell)


def test_the_decimal_mark_settles_three_digits():
    assert [read_number(cell, ",") for cell in ("1,234", "1.234")] == [1.234, 1234]
    assert [read_number(cell, ".") for cell in ("1,234", "1.234")] == [1234, 1.234]


@pytest.mark.parametrize(
    "cell", [90, "90", "1:30", "01:30:00", "1.5 h", "1,5 Std.", "1h 30m", "1h30", "PT90M", "5400s"]
)
def test_a_unit_in_the_cell_beats_that_of_the_column(cell):
    assert read_hours(cell, "min") == 1.5


def test_long_lengths_of_time():
    assert [read_hours(cell) for cell in ("26:00", "1 day, 2:00:00", "1.02:00:00", "P1DT2H", "1d 2h")] == [26] * 5
