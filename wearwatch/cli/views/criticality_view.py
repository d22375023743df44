"""The FMECA worksheet on a terminal."""

from wearwatch.cli.output import say
from wearwatch.cli.views.cells import UNKNOWN, cell, notes, section
from wearwatch.planning.criticality import ModeRow, Worksheet


def show_worksheet(sheet: Worksheet, *, everything: bool) -> None:
    """Print the classes, and the components and modes that matter most in the plant."""
    say("Criticality is severity × share of the component's failures × failures, summed over its modes.")
    classes = ((row.asset, row.machine_class, cell(row.score)) for row in sheet.assets if row.machine_class)
    section("Machine classes", ("Asset", "Class", "Score"), classes, text=2, everything=everything)
    components = (
        (row.asset, row.component or UNKNOWN, f"{row.failures:,}", _figure(row.criticality), str(row.rank))
        for row in sorted(sheet.components, key=lambda row: -row.criticality)
    )
    header = ("Asset", "Component", "Failures", "Criticality", "Rank in asset")
    section("Components", header, components, text=2, everything=everything)
    modes = sorted(sheet.modes, key=lambda row: (-(row.rpn or 0), -row.criticality))
    columns = (
        "Asset",
        "Component",
        "Mode",
        "Failures",
        "Severity",
        "Share",
        "Criticality",
        "S",
        "O",
        "D",
        "RPN",
        "Band",
    )
    section("Failure modes", columns, map(_mode_line, modes), text=3, everything=everything)
    notes(sheet.notes)


def _figure(value: float) -> str:
    return f"{value:,.2f}" if value >= 0.1 else f"{value:.3g}"


def _mode_line(row: ModeRow) -> tuple[str, ...]:
    figures = f"{row.failures:,}", f"{row.severity:.2f}", f"{row.mode_ratio:.0%}", _figure(row.criticality)
    scores = map(cell, (row.severity_score, row.occurrence_score, row.detection_score, row.rpn))
    return row.asset, row.component or UNKNOWN, row.mode or UNKNOWN, *figures, *scores, row.band or UNKNOWN
