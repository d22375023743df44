"""Where doubts are shown, and how they are answered."""

import io
import sys
import tomllib
from pathlib import Path

import pytest

from wearwatch.config import parse_config
from wearwatch.config.editing import merge_toml

LOG = "Date,Machine,Order type,Text\n" + "".join(
    f"2024-{1 + n // 9:02}-{10 + n * 7 % 19},P-{n % 2},{'Z1' if n % 3 else 'Z7'},Job {'abcd'[n % 4]}\n"
    for n in range(30)
)
COMMENTED = '# Our plant\ntimezone = "UTC"  # no summer time\n\n# Ask Ana\n[defaults]\nmtbf_threshold = "5d"\n'


@pytest.fixture
def log(cli):
    Path("orders-2024.csv").write_text(LOG)
    return "orders-2024.csv"


@pytest.fixture
def typing(monkeypatch):
    """Sit at a terminal, and type these lines."""

    def type_lines(*lines):
        keyboard = io.StringIO("".join(f"{line}\n" for line in lines))
        keyboard.isatty = lambda: True
        monkeypatch.setattr(sys, "stdin", keyboard)
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True, raising=False)

    return type_lines


def failures(cli, *logs):
    result = cli("kpi", *logs, "--json", "--strict").json
    return result["plant"]["failures"]


@pytest.mark.parametrize("command", ["analyze", "kpi", "plan", "life", "backtest", "criticality", "report", "import"])
def test_every_reader_has_the_doubt_in_its_json_and_refuses_it_under_strict(cli, log, command):
    assert cli(command, log, "--strict").status == 2
    assert not Path("wearwatch.db").exists()
    [doubt] = cli(command, log, "--json").json["doubts"]
    assert (doubt["file"], doubt["column"], list(doubt)) == (
        log,
        "Order type",
        ["file", "column", "question", "config"],
    )
    assert parse_config(doubt["config"]).kinds["failure"] == ["Z1", "Z7"]


def test_the_doubt_heads_the_text_and_the_report_and_spoils_no_data(cli, log):
    text = cli("kpi", log).out
    assert text.startswith(f'Doubt on {log}: Which codes in "Order type"')
    assert '20 rows, like "Job b", "Job c", "Job a"' in text
    page = cli("report", log, "-o", "-")
    assert (page.out.lstrip().startswith("<!doctype"), "Which codes in" in page.out, "Doubt on" in page.err) == (
        True,
    ) * 3
    assert tomllib.loads(cli("init", log, "--config", "-").out)["columns"]["asset"] == "Machine"


def test_an_imported_doubt_stays_until_the_config_settles_it(cli, log):
    cli("import", log)
    [doubt] = cli("analyze", "--json").json["doubts"]
    lines = [line for line in doubt["config"].splitlines() if '"Z7"' not in line]
    Path("wearwatch.toml").write_text("\n".join(lines).replace("ignore = []", 'ignore = ["Z7"]'))
    cli("rebuild")
    assert failures(cli) == 20


def test_beside_another_log_the_lines_are_for_this_file_alone(cli, log):
    Path("other.csv").write_text("Day,Equipment\n2024-01-13,P-9\n")
    [doubt] = cli("kpi", log, "other.csv", "--json").json["doubts"]
    Path("wearwatch.toml").write_text(doubt["config"])
    assert failures(cli, log, "other.csv") == 31


@pytest.mark.parametrize("command", ["kpi", "import"])
def test_a_terminal_asks_and_the_answers_are_saved_among_the_comments(cli, log, typing, command):
    Path("wearwatch.toml").write_text(COMMENTED)
    typing("", "what", "i")
    outcome = cli(command, log)
    assert '"Z7": 10 rows, like "Job a", "Job d", "Job c" [f]' in outcome.err
    assert ("20 failures" if command == "kpi" else "20 stored") in outcome.out
    assert "Doubt" not in outcome.out
    assert Path("wearwatch.toml").read_text().startswith(COMMENTED)
    assert failures(cli, Path(log).rename("next.csv")) == 20


def test_init_asks_too(cli, log, typing):
    typing("f", "i")
    cli("init", log)
    assert failures(cli, log) == 20


@pytest.mark.parametrize("lines", [["q"], []])
def test_a_question_can_be_left_for_later(cli, log, typing, lines):
    typing(*lines)
    assert cli("kpi", log).out.startswith("Doubt on")
    assert not Path("wearwatch.toml").exists()


def test_a_read_only_config_is_left_alone_and_the_answers_still_hold(cli, log, typing):
    Path("wearwatch.toml").write_text(COMMENTED)
    Path("wearwatch.toml").chmod(0o444)
    typing("f", "i")
    outcome = cli("import", log)
    assert ("read-only" in outcome.err, 'ignore = ["Z7"]' in outcome.err) == (True, True)
    assert Path("wearwatch.toml").read_text() == COMMENTED
    assert cli("rebuild", "--json").json["stored"] == 20


def test_an_edit_keeps_the_comments_beside_keys_and_codes():
    old = '[columns]\ntime = "A"  # start\n\n[kinds]\nfailure = [\n  "Z1",  # pumps\n  "Z2",\n]\n'
    old += '\n[[rules]]\nmode = "x"\n'
    added = 'decimal = ","\n[columns]\ntime = "B"\n[kinds]\nfailure = ["Z1"]\nstop = ["Z2"]\n[[rules]]\nmode = "y"\n'
    new = merge_toml(old, added)
    config = parse_config(new)
    assert ("# start" in new, "# pumps" in new) == (True, True)
    assert (config.decimal, config.columns, config.kinds) == (",", {"time": "B"}, {"failure": ["Z1"], "stop": ["Z2"]})
    assert [rule.mode for rule in config.rules] == ["x", "y"]
