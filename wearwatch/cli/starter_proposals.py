"""What `init` learns from the log itself: thresholds and types, written as comments for the user to take up."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from wearwatch.cli.options import USUAL_ALERTS_A_YEAR
from wearwatch.cli.views.thresholds_view import setting_of, table_of, type_lines
from wearwatch.config import parse_config
from wearwatch.errors import ConfigError, InputError
from wearwatch.history.plant_history import History
from wearwatch.history.type_names import suggest_types
from wearwatch.ingest.mapping.toml_text import comment
from wearwatch.ingest.sources.files.importing import import_logs
from wearwatch.ingest.sources.files.register import with_register
from wearwatch.ingest.sources.files.starter import StarterConfig
from wearwatch.planning.threshold_search import Proposal
from wearwatch.store.database import Database
from wearwatch.store.loading import Plant, load_logs
from wearwatch.store.threshold_trials import propose_for
from wearwatch.support.times import DAY
from wearwatch.support.words import show_number

_DEFAULTS = "\n[defaults]\n"
_STEP = 7 * DAY
_MOST_ROWS, _MOST_WEEKS, _MOST_LOOKS = 50_000, 160, 15_000
"""Beyond these, `init` stays quick and leaves the proposals to `thresholds`."""


def with_proposals(starter: StarterConfig, logs: Sequence[Path], folder: Path, sheet: str | None) -> str:
    """Add the proposals to a new config. A log that it can't yet read, or that can be read only once, gives none."""
    if not logs or starter.rows > _MOST_ROWS or not all(path.is_file() for path in logs):
        return starter.text
    with Database.temporary() as db:
        try:
            report = import_logs(db, logs, with_register(parse_config(starter.text, folder)), sheet=sheet, kept=False)
        except (ConfigError, InputError):
            return starter.text
        plant = Plant(report.config, db, load_logs(db, report.config, None), report.counts)
        history = plant.run(lambda history: history)
        weeks = (history.as_of - history.began) / _STEP
        quick = weeks <= _MOST_WEEKS and weeks * len(history.parts) <= _MOST_LOOKS
        proposal = propose_for(plant, USUAL_ALERTS_A_YEAR, _STEP) if quick else None
    rows = [row for row in proposal.thresholds if row.mtbf_threshold_hours] if proposal else []
    default = "".join(f"# {setting_of(row)}  # {_raised(row.alerts_per_year)}\n" for row in rows if row.type is None)
    tables = [*(_type_tables(proposal) if proposal else ()), *_asset_table(history, starter)]
    return starter.text.replace(_DEFAULTS, _DEFAULTS + default, 1) + "".join(f"{line}\n" for line in tables)


def _raised(alerts: float) -> str:
    return (
        f"on this log, about {show_number(float(f'{alerts:.2g}'))} alerts a year" if alerts else "no alert on this log"
    )


def _type_tables(proposal: Proposal) -> Iterator[str]:
    for row in proposal.thresholds:
        if row.type is not None and row.mtbf_threshold_hours:
            yield from ("", comment(table_of(row)), f"# {setting_of(row)}  # {_raised(row.alerts_per_year)}")


def _asset_table(history: History, starter: StarterConfig) -> Iterator[str]:
    assets = history.assets
    untyped = (n for n in range(len(assets)) if not assets.settings[n].type)
    if suggested := suggest_types({assets.names[n]: starter.descriptions.get(assets.keys[n]) for n in untyped}):
        yield from (
            "",
            "# Types guessed from the assets' names and descriptions. Keep those that are alike.",
            "# [assets]",
        )
        yield from map(comment, type_lines(suggested))
