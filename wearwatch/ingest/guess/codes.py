"""The usual codes for kinds of work."""

import re

from wearwatch.ingest.guess.names import fold

PLANNED = "planned"
"""Work that is no breakdown. It becomes `stop` where the log has its downtime, and is ignored elsewhere."""

_CANCELLED = re.compile(r"^can$|cancel|storn|annul|anulad|duplicate|deleted|^void|^dlfl$|rejected")
_NO_FAILURE = re.compile(r"no (?:failure|fault|error)|ok|normal|running|run|idle|standby|operating|producing|up")
_CODES = {
    "restored": r"^(?:clear(?:ed)?|restored|rtn|return(?:ed)? to normal|gone|gegangen)$",
    "ignore": r"^ack(?:ed|nowledged?)?$",
    "overhaul": r"overhaul|generaluberholung|uberholung|revision general|капитальн|大修",
    "failure": r"unplanned|unscheduled|non.?planned|not planned|ungeplant|no (?:planificad|programad)|imprevu|forced|"
    r"breakdown|break down|emergenc|reactive|внеплан",
    "replacement": r"^(?:(?:planned|preventive|scheduled|part|component) )?(?:replace(?:ment|d)?|swap|change.?out)$",
    PLANNED: r"prevent|praventiv|vorbeug|planned|schedul|geplant|planifi|programad|predict|preditiv|inspe[ck]|ispez|"
    r"routine|periodic|calibra|kalibr|lubric|greas|clean|reinig|limpi?eza|nettoyage|change.?over|set.?up|rust(?:en|zeit)|"
    r"lunch|meeting|holiday|training|audit|project|modific|improve|upgrade|rehabilit|wartung|no (?:orders?|demand)|"
    r"планов|预防|保养|点検|^(?:pm|ppm|pdm|cbm|tbm|mp|insp|cal|cp|pm0?2|m3|service|maintenance|entretien|break)$",
    "failure ": r"correct|corretiv|correttiv|korrektiv|curati|fail|fault|malfunction|repair|repara|ripara|instandsetz|"
    r"stoe?rung|ausfall|panne|averia|avaria|falla|fallo|falha|guasto|storing|awari|ariza|\btrip|investigat|"
    r"авари|отказ|故障|고장|^(?:cm|em|bd|bm|rm|corr|emer|brk|brkdn|mc|pm0?1|m2)$",
}
_COMPILED = [(kind.strip(), re.compile(pattern)) for kind, pattern in _CODES.items()]
_PART = re.compile(
    r"^(?:comp|component|part|module)\W*\w{1,3}$|^(?:\w+ )?(?:bearing|motor|pump|seal|valve|belt|gearbox|sensor|hose|"
    r"filter|fan|shaft|chain|spindle|coupling|brake|cylinder|impeller|engine|battery|compressor)s?$"
)
_FAILURE_FILE = re.compile(r"fail|breakdown|fault|stoe?rung|panne|averia|falla|falha")
_OTHER_FILES = {"overhaul": r"overhaul", "replacement": r"replace|maint|prevent|wartung|mantenim|manuten"}


def usual_kind(code: str) -> str | None:
    """The kind that this code usually means, or `PLANNED`."""
    text = " ".join(fold(code).replace("_", " ").split())
    found = (kind for part in (text, re.split(r"\W", text)[0]) for kind, words in _COMPILED if words.search(part))
    return next(found, None)


def is_no_failure(status: str) -> bool:
    """Whether a row with this status tells of no failure: its work order was cancelled, or the machine ran."""
    return bool(_CANCELLED.search(fold(status)) or _NO_FAILURE.fullmatch(fold(status)))


def says_no_failure(mode: str) -> bool:
    """Whether this failure mode is none, as in logs that have a row for every reading."""
    return fold(mode) in ("no failure", "no fault", "none", "normal", "ok")


def is_part(value: str) -> bool:
    """Whether this reads like the name of a part, and not of a way to fail."""
    return bool(_PART.search(fold(value)))


def kind_of_file(stem: str, other_stems: list[str]) -> str | None:
    """What the rows of a file are, where its name sets it apart from a file of failures that is read with it."""
    if _FAILURE_FILE.search(fold(stem)) or not any(_FAILURE_FILE.search(fold(other)) for other in other_stems):
        return None
    return next((kind for kind, words in _OTHER_FILES.items() if re.search(words, fold(stem))), None)
