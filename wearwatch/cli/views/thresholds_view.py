"""Proposed thresholds as text: the table, what would have fired, and the lines for the config."""

from collections.abc import Iterator, Mapping
from datetime import tzinfo
from functools import partial

from wearwatch.cli.output import print_table, say
from wearwatch.cli.views.backtest_view import show_alerts
from wearwatch.cli.views.cells import cell
from wearwatch.ingest.mapping.toml_text import key_lines, to_key, to_toml
from wearwatch.planning.threshold_search import Proposal, TypeThreshold, write_threshold
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import show_date
from wearwatch.support.words import show_count, show_names, show_number

_HEADER = ("Type", "Assets", "Usual MTBF", "Threshold", "Alerts a year", "Open now")
_MOST_TYPES = 8


def show_proposal(proposal: Proposal, zone: tzinfo, *, everything: bool) -> None:
    """Print the proposal."""
    proposed = [row for row in proposal.thresholds if row.mtbf_threshold_hours]
    wanted = show_number(proposal.wanted_alerts_per_year)
    if not any(row.usual_mtbf_hours for row in proposal.thresholds):
        say("No threshold can be proposed: no asset has had three failures of one component. Use a longer log.")
    elif not proposed:
        say(f"Every threshold that was tried raises more than {wanted} alerts a year. Ask for more.")
    else:
        _show_table(proposal, zone)
        if proposal.alerts:
            say("\nWhat would have fired:\n")
            show_alerts(proposal.alerts, zone, everything=everything)
        say("\nTo use them, put each into its table in wearwatch.toml:")
        for row in proposed:
            say(f"\n{table_of(row)}\n{setting_of(row)}")
    if proposal.suggested_types:
        kinds = sorted(proposal.suggested_types.items(), key=lambda item: -len(item[1]))
        say("\nThese assets have no type, and by their names seem alike. With one, they get a threshold of their own:")
        for kind, assets in kinds if everything else kinds[:_MOST_TYPES]:
            say(f"  type = {to_toml(kind)}: {show_names(assets)}")
        say("`wearwatch init LOG --config -` prints the lines for that.")


def _show_table(proposal: Proposal, zone: tzinfo) -> None:
    raised, wanted = proposal.alerts_per_year, proposal.wanted_alerts_per_year
    say(
        f"Up to {show_date(proposal.as_of, zone)}, these thresholds would have raised "
        f"{show_count(len(proposal.alerts), 'alert')}, or {show_number(raised)} a year, of the {show_number(wanted)} "
        "a year that you can act on.\n"
    )
    rows = (
        (
            row.type or "(no type)",
            f"{row.assets:,}",
            cell(row.usual_mtbf_hours, partial(show_use, meter=row.meter)),
            cell(row.mtbf_threshold_hours, partial(show_use, meter=row.meter)),
            show_number(row.alerts_per_year),
            f"{row.open_alerts:,}",
        )
        for row in proposal.thresholds
    )
    print_table(_HEADER, rows, right=_HEADER[1:])
    say("The usual MTBF is that of the middle machine over the period.")
    if proposal.step_hours > 24:
        say("This long log was replayed week by week. The monitor looks more often, and may raise a few more.")
    if raised < wanted / 2:
        say("Higher thresholds would call ordinary machines due, or keep many in alert for long.")
    if any(row.usual_mtbf_hours is None for row in proposal.thresholds):
        say("A type gets no threshold until one of its assets has had three failures of one component.")


def table_of(row: TypeThreshold) -> str:
    """Write the header of the config's table for a type."""
    return "[defaults]" if row.type is None else f"[types.{to_key(row.type)}]"


def setting_of(row: TypeThreshold) -> str:
    """Write a proposed threshold as a line of the config."""
    return f'mtbf_threshold = "{write_threshold(row)}"'


def type_lines(suggested: Mapping[str, list[str]]) -> Iterator[str]:
    """Write suggested types as the lines of an `[assets]` table."""
    for kind, assets in suggested.items():
        yield from key_lines({asset: {"type": kind} for asset in assets})
