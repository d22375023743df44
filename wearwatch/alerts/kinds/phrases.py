"""Names, amounts and sentences that the messages of every kind share."""

import re
from datetime import datetime, tzinfo

from wearwatch.model.events import ALL_COMPONENTS
from wearwatch.store.alert_episodes import Episode
from wearwatch.support.times import show_date

WORD_BREAK = "\N{ZERO WIDTH SPACE}"
_LONGEST_NAME = 80
_ACTIVE = re.compile(
    r"""@(?=\w)                        # @everyone, and mail addresses
    | <(?=[!@\#]|at\b|users/|\w+:)     # mentions in Slack, Discord, Teams and Google Chat
    | \](?=\s?[(\[:])                  # [text](url)
    | :(?=//)
    | (?<=\bwww)\.
    | (?<=\w)\.(?=[^\W\d_]{2,}/|(?:com|net|org|info|biz|io|co|me|ly|app|dev|xyz|top|site|link|ru|cn|de|uk|eu)\b)""",
    re.IGNORECASE | re.VERBOSE,
)


def defuse(text: str) -> str:
    """Break up what a chat would turn into a mention or a link, with a space of no width."""
    return _ACTIVE.sub(rf"\g<0>{WORD_BREAK}", text)


def short_name(text: str) -> str:
    """Cut a name to a length that fits a title."""
    return one_line(text, _LONGEST_NAME)


def part_name(asset: str, component: str | None) -> str:
    """Name a component with its asset, or the asset alone."""
    return (
        short_name(asset)
        if component is None or component == ALL_COMPONENTS
        else f"{short_name(component)} on {short_name(asset)}"
    )


def one_line(text: str, longest: int) -> str:
    """Put the text on one line of at most this length, since a title becomes the header of a mail."""
    line = " ".join("".join(" " if ord(letter) < 32 else letter for letter in text[: 4 * longest]).split())
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def amount(value: float) -> str:
    """Round to three digits, since a forecast has no more."""
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def advised(advice: str | None) -> str:
    """Say what to do, as the end of a title."""
    words = {"overhaul": "plan an overhaul", "find-cause": "find the cause", "replace-asset": "replace the machine"}
    return words.get(advice or "", "")


def resolved_title(episode: Episode, renewed_at: datetime | None, zone: tzinfo, cleared: str) -> str:
    """Say why the alert has resolved. `cleared` is the kind's own sentence for evidence that has gone."""
    asset, when = short_name(episode.asset), f" on {show_date(renewed_at, zone)}" if renewed_at else ""
    reasons = {
        "overhauled": f"{asset} was overhauled{when}",
        "replaced": f"{part_name(episode.asset, episode.component)} was replaced{when}",
        "retired": f"{asset} has left service",
        "withdrawn": f"the events behind the alert for {asset} were withdrawn",
    }
    return f"Resolved: {reasons.get(episode.resolution or '', cleared)}"
