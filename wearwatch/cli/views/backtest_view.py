"""A backtest as text: the alerts and notices that would have gone out, and how good the forecasts were."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from wearwatch.assess.backtest import Backtest
from wearwatch.assess.replayed_alerts import Episode
from wearwatch.cli.output import print_table, say
from wearwatch.model.events import show_component
from wearwatch.planning.briefing import FINDING_WORDS
from wearwatch.support.times import show_date, show_hours

_MOST_ROWS = 25
_ENDINGS = {"cycle": "overhauled or retired", "evidence": "evidence gone", None: "still open"}


def show_backtest(result: Backtest, zone: tzinfo, *, models: bool, everything: bool) -> None:
    """Print the alerts, the latest notices and the errors of the forecasts."""
    method = f", by {result.method}" if models else ""
    say(f"Replayed up to {_day(result.as_of, zone)}{method}, with {show_hours(result.step_hours)} between looks.")
    if result.alerts:
        say(f"Alerts: {len(result.alerts):,}, or {result.alerts_per_year or 0:.3g} a year.\n")
        show_alerts(result.alerts, zone, everything=True)
    else:
        say("No alert would have fired. If no threshold or costs are set, `wearwatch thresholds` proposes some.")
    if result.notices:
        say(f"\nNotices of new findings: {len(result.notices):,}.\n")
        words = {str(finding): text for finding, text in FINDING_WORDS.items()}
        rows = [
            (n.asset, n.component, words[n.finding], _day(n.start, zone), _day(n.end, zone)) for n in result.notices
        ]
        _print_latest(("Finding", "Noticed", "Ended"), rows, everything=everything)
    _show_errors(result, models=models)


def show_alerts(alerts: Sequence[Episode], zone: tzinfo, *, everything: bool) -> None:
    """Print replayed alerts: all, or the latest."""
    rows = [
        (a.asset, a.component, _day(a.start, zone), _day(a.first_due, zone), _day(a.end, zone), _ENDINGS[a.ended_by])
        for a in alerts
    ]
    _print_latest(("Opened", "First due", "Ended", "How"), rows, everything=everything)


def _day(moment: datetime | None, zone: tzinfo) -> str:
    return show_date(moment, zone) if moment else "-"


def _print_latest(
    header: tuple[str, ...], rows: Sequence[tuple[str, str | None, *tuple[str, ...]]], *, everything: bool
) -> None:
    """Print rows that begin with an asset and a component. Where none has a component, leave that column out."""
    shown = rows if everything else rows[-_MOST_ROWS:]
    if any(row[1] for row in shown):
        print_table(("Asset", "Component", *header), ((row[0], show_component(row[1]), *row[2:]) for row in shown))
    else:
        print_table(("Asset", *header), ((row[0], *row[2:]) for row in shown))
    if len(shown) < len(rows):
        say(f"These are the last {len(shown)} of {len(rows):,}; --all shows every one.")


def _show_errors(result: Backtest, *, models: bool) -> None:
    scored = {level: scores for level, scores in result.forecasts.items() if scores.forecasts}
    if not scored:
        return
    say(f"\nError of the 30-day forecasts ({'mean Poisson deviance, ' if models else ''}lower is better):\n")
    header = ("By", "Forecasts", result.method if models else "wearwatch", "Constant rate", "Last 90 days")
    table = [
        (level, f"{s.forecasts:,}", *(f"{d:.3f}" for d in (s.deviance, s.constant_deviance, s.rolling_deviance)))
        for level, s in scored.items()
    ]
    print_table(header, table, right=header[1:])
