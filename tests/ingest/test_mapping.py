import gzip

import pytest

from wearwatch.config import parse_config
from wearwatch.errors import ConfigError, InputError
from wearwatch.model.events import Event, Kind
from wearwatch.model.records import Ignored, Rejected

BASE = {"time": "2024-01-15T06:00:00Z", "asset": "crane-1"}
TIME = 1705298400.0


def test_every_field(mapped):
    texts = {"id": "7", "source": "sap", "order": "W1", "mode": "leak", "cause": "wear", "owner": "mech", "note": "n"}
    numbers = {"labour_hours": 2.0, "cost": -5.0, "meter_hours": 900.0, "count": 3, "revision": 4.0, "renewed": False}
    message = {"component": " O-ring ", "severity": "Critical", "end": "2024-01-15T07:30:00Z", "since": "2024-01-14"}
    assert mapped(BASE | texts | numbers | message | {"factors": {"dust": 1, "shift": "night"}}) == Event(
        *(TIME, "crane-1"),
        **texts | numbers,
        component="O-ring",
        severity=0.75,
        downtime_hours=1.5,
        since=TIME - 30 * 3600,
        factors={"dust": 1.0, "shift": "night"},
    )


def test_only_time_and_asset_are_needed(mapped):
    assert (
        mapped(BASE) == mapped(BASE | {"component": "NA", "cost": None, "x": [1]}) == Event(TIME, "crane-1", "fallback")
    )
    assert mapped({"kind": "void", "id": 7}) == Event(0, "", "7", Kind.VOID)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"time": None}, "there is no time"),
        ({"asset": " "}, "there is no asset"),
        ({"asset": {"id": 1}}, "a list or an object"),
        ({"asset": "x" * 1001}, "limit of 1,000 characters"),
        ({"time": "01/02/2024"}, "date_order"),
        ({"kind": "explosion"}, '"explosion" in column "kind" is not a kind'),
        ({"kind": ["failure"]}, "a list or an object"),
        ({"kind": "void"}, "needs the id"),
        ({"component": "*"}, "stands for all components"),
        ({"severity": 4}, "is not a severity"),
        ({"renewed": "perhaps"}, "neither true nor false"),
        ({"downtime_hours": -1}, "must be from 0"),
        ({"downtime_hours": True}, "not a length of time"),
        ({"end": "2024-01-14T06:00:00Z"}, "end is before"),
        ({"cost": 1e300}, "beyond the limit"),
        ({"count": 3}, "needs `since`"),
        ({"since": "2024-01-01"}, "needs a `count`"),
        ({"count": 1, "since": "2024-02-01"}, "not before the time"),
        ({"count": 1.5, "since": "2024-01-01"}, "not a whole number"),
        ({"count": 10**7, "since": "2024-01-01"}, "limit of 1,000,000"),
        ({"factors": {"a": {"b": 1}}}, "not a set of factors"),
        ({"factors": {str(n): n for n in range(201)}}, "limit of 200"),
        ({"wearwatch": 2}, "later version"),
    ],
)
def test_a_bad_event_is_rejected_with_its_reason(mapped, change, reason):
    assert reason in mapped(BASE | change).reason


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"\x00\x00\x00\x00\x2a\x0ecrane-1", "names schema 42 of a registry"),
        (b"Obj\x01", "is Avro"),
        (b"<event/>", "is XML"),
        (gzip.compress(b"{}"), "gzip"),
        (b"", "not valid JSON"),
        (b'{"time": 1705298400, "asset": "\\ud800"}', "not valid JSON"),
        (b'{"time": 1705298400, "asset": "\xff"}', "not valid JSON"),
        (b'{"time": 1705298400, "asset": "a", "cost": Infinity}', "not a number"),
        (b"[1]", "is an array"),
        (b'{"a":' * 40 + b"1" + b"}" * 40, "nested deeper"),
        (b"[" * 100_000, "nested deeper"),
        (b" " * 2_000_000, "limit of 1 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(mapped, payload, reason):
    outcome = mapped(payload)
    assert isinstance(outcome, Rejected)
    assert reason in outcome.reason


def test_a_tombstone_is_ignored(mapped):
    assert isinstance(mapped(None), Ignored)


def test_the_ways_to_a_field(mapped):
    config = """
    timezone = "Europe/Berlin"
    [columns]
    time = ["day", "clock"]
    asset = ["site", "unit.no"]
    component = { first = ["part", "group"] }
    source = { value = "mes" }
    mode = { column = "text", pattern = 'code (\\w+)' }
    downtime_hours = { column = "lost", unit = "min" }
    cost = ["labour", "parts"]
    revision = { column = "changed", format = "%d%m%Y" }
    note = ""
    "factors.load" = "load"
    """
    message = {"day": "15.01.2024", "clock": "07:00", "site": "N", "unit": {"no": 7}, "part": "", "group": "drive"}
    message |= {
        "text": "code E12!",
        "lost": 90,
        "labour": 1,
        "parts": 2,
        "changed": "15012024",
        "note": "x",
        "load": "0.8",
    }
    assert mapped(message, config) == Event(
        *(TIME, "N/7", "fallback", Kind.FAILURE, "drive", "mes", TIME - 7 * 3600),
        mode="E12",
        downtime_hours=1.5,
        cost=3,
        factors={"load": 0.8},
    )
    assert "there is no asset" in mapped(message | {"unit": {"no": ""}}, config).reason


def test_an_event_in_our_own_words_passes_any_mapping(mapped):
    config = (
        '[columns]\ntime = "Start"\nasset = "Equipment"\nkind = "Type"\n[kinds]\nfailure = ["PM01"]\nignore = ["*"]'
    )
    assert mapped(BASE | {"kind": "overhaul"}, config).kind == Kind.OVERHAUL
    assert mapped(BASE, config).kind == Kind.FAILURE
    assert isinstance(mapped({"Start": TIME, "Equipment": "a", "Type": "start"}, config), Ignored)


def test_the_constants_and_rules_of_other_data_leave_it_alone(mapped):
    config = """
    columns = { time = "Start", id = "", source = { value = "sap" } }
    rules = [{ when = { Status = { is_not = "DONE" } }, kind = "ignore" }]
    """
    assert mapped(BASE | {"id": "7"}, config) == Event(TIME, "crane-1", "7")
    assert mapped({"kind": "void", "id": "7"}, config) == Event(0, "", "7", Kind.VOID)
    assert isinstance(mapped({"Start": TIME, "asset": "a"}, config), Ignored)


def test_an_unlisted_code_is_a_reject(mapped):
    config = '[kinds]\nfailure = ["PM01", 3]\nignore = ["PM05"]'
    assert [mapped(BASE | {"kind": code}, config).kind for code in ("pm01", "3", 3.0)] == [Kind.FAILURE] * 3
    assert mapped({"kind": "PM05"}, config) == Ignored('the kind "PM05" is ignored')
    assert mapped(BASE | {"kind": "PM02"}, config) == Rejected('"PM02" in column "kind" is not listed under [kinds]')


RULES = """
[[rules]]
when = { status = ["CAN", "DUP"] }
kind = "ignore"
[[rules]]
when = { text = { matches = 'hose|hydraul' }, cost = { at_least = 100, below = 1000 } }
component = "hydraulics"
[[rules]]
when = { action = { is_not = "replace" } }
renewed = false
[[rules]]
when = { component = "" }
component = "other"
"""


@pytest.mark.parametrize(
    ("cells", "component", "renewed"),
    [
        ({"text": "HOSE burst", "cost": "100", "action": "Replace"}, "hydraulics", True),
        ({"text": "hose burst", "cost": 500, "action": "patch"}, "hydraulics", False),
        ({"text": "hose burst", "cost": 1000}, "other", False),
        ({"text": "hose burst", "component": "boom"}, "boom", False),
    ],
)
def test_each_field_is_set_by_the_first_rule_that_holds(mapped, cells, component, renewed):
    event = mapped(BASE | cells, RULES)
    assert (event.component, event.renewed) == (component, renewed)


def test_a_rule_ignores_a_row_or_rejects_what_it_cant_test(mapped):
    assert mapped({"status": "can"}, RULES) == Ignored("a rule ignores it")
    assert "which a rule tests" in mapped(BASE | {"text": "hose", "cost": "dear"}, RULES).reason


def test_aliases_join_names(mapped):
    config = '[aliases.asset]\ncrane-1 = ["CR 1", 4711]\n[aliases.severity]\nI = ["High"]'
    assert [mapped(BASE | {"asset": name}, config).asset for name in ("cr1", 4711, "CR 2")] == ["crane-1"] * 2 + [
        "CR 2"
    ]
    assert mapped(BASE | {"severity": "high"}, config).severity == 1


def test_each_topic_and_file_can_have_its_own_mapping(mapped, imported):
    config = """
    [columns]
    asset = "unit"
    [topics."us.*"]
    timezone = "America/Chicago"
    columns = { time = "at" }
    [files."pump*.csv".columns]
    asset = { value = "pump-1" }
    """
    assert mapped({"at": "2024-01-15 00:00", "unit": "a"}, config, "us.mill").time == TIME
    assert "there is no time" in mapped({"at": "2024-01-15 00:00", "unit": "a"}, config).reason
    assert imported("Date\n2024-01-15\n", config, name="PUMP_2024.csv").column("asset") == ["pump-1"]


def test_a_finished_event_is_not_mapped_again(mapped):
    config = '[columns]\nasset = "note"\n[[rules]]\nkind = "ignore"\n[aliases.asset]\nother = ["crane-1"]'
    assert mapped(BASE | {"note": "n", "wearwatch": 1}, config) == Event(TIME, "crane-1", "fallback", note="n")


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("2024-03-31 01:00", "2024-03-31 04:00", 2),
        ("2024-10-27 02:45", "2024-10-27 02:15", 0.5),
        ("2024-01-15 14:00", "2024-01-15", None),
        ("2024-01-15 23:00", "01:00", 2),
    ],
)
def test_downtime_from_an_end(mapped, start, end, hours):
    assert mapped({"time": start, "end": end, "asset": "a"}, 'timezone = "Europe/Berlin"').downtime_hours == hours


def test_a_mapped_column_that_the_file_lacks(imported):
    text = "Start,Unit,Order Type,Costs\n2024-01-15,a,PM01,3\n"
    with pytest.raises(InputError, match=r'no column "Order Typ".*Did you mean "Order Type"'):
        imported(text, '[columns]\nkind = "Order Typ"')
    assert 'no column "Cots", which the config names for `cost`' in imported(text, '[columns]\ncost = "Cots"').notes
    assert '"Stat", which a rule tests' in imported(text, '[[rules]]\nwhen = { Stat = 1 }\nkind = "ignore"').notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[columns]\ndowntime = "x"', 'Did you mean "downtime_hours"'),
        ('[kinds]\nfailures = ["x"]', 'Did you mean "failure"'),
        ('[kinds]\nfailure = ["x"]\nignore = ["X"]', "listed under both"),
        ('[columns]\ntime = { column = "a", value = "b" }', "columns.time: set exactly one"),
        ('[columns]\ncost = { column = "a", unit = "min" }', "only times and hours"),
        ('[columns]\nend = { column = "a", unit = "weeks" }', '"min"'),
        ("[[rules]]\nwhen = { a = { matches = '(' } }\nkind = 'stop'", "not a regular expression"),
        ("[[rules]]\nwhen = { a = 1 }", "must set"),
        ('[files."a.csv"]\ntimezone = "Berlin"', "Europe/Berlin"),
        ('encoding = "ansi-ish"', "is not known"),
        ('[defaults]\ndate_order = "day-first"', "to the top"),
    ],
)
def test_a_wrong_mapping_is_explained(text, message):
    with pytest.raises(ConfigError, match=message):
        parse_config(text)


def test_no_break_spaces_in_the_config():
    assert parse_config('[columns]\n\xa0time\xa0=\xa0"a\xa0b"').columns == {"time": "a\xa0b"}
