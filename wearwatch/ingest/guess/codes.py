"""The usual codes for kinds of work."""

import re
from functools import lru_cache

from wearwatch.ingest.guess.work_words import (
    PARTS,
    PLANNED,
    TRADES,
    is_not_about_the_machine,
    kind_of_text,
    names_hardware,
)
from wearwatch.ingest.values.column_names import fold

_NO_FAILURE = r"(?:no|non|not)[\W_]*(?:machine[\W_])?(?:failure|failed|fault|error|breakdown)"
_WORKING = re.compile(r"running|run|idle|standby|operating|operational|producing|up|healthy")
_AHEAD = "plann|schedul|geplan|planifi|planej|programm?(?:a[dt]|ee?s?\\b)|previs|prevu|планов|计划|계획"
_UNPLANNED = rf"(?:\b(?:un|im|non|not|no|nao|nicht|niet|ausser|вне|не)\W?|非|비)(?:{_AHEAD}|plan)"
_OTHER_WORK = r"z?(?:pm|ppm|pdm|prv|prev?|prd|pred|insp?|cal|lub|pm0?[2456])|zm02|cbm|tbm|mp|cp|m[13]"
_FAILURE_WORK = r"z?(?:cm|em|bd|bm|corr?|emer?|brk|brkdn|urg|pm0?1)|zm01|rm|mc|m2|np|upm"
# The first that fits holds: "unplanned" before "planned", that before "repair", and that before "cleaning".
_CODES = (
    ("restored", r"^(?:clear(?:ed)?|restored|rtn|return(?:ed)? to normal|gone|gegangen)$"),
    ("ignore", rf"^(?:ack(?:ed|nowledged?)?|{_NO_FAILURE})$"),
    ("overhaul", r"overhaul|^rebuil[dt]$|uberholung|revision general|капитальн|大修"),
    ("failure", _UNPLANNED),
    ("failure", r"forced|break ?down|emergenc|^urgent$|reactive|^unsched\b|road ?call"),
    (PLANNED, r"^(?:no|lack of|out of) (?:raw )?(?:material|operator|staff|labou?r|manpower|work|production|load)"),
    ("failure", r"^(?:lack of|poor|improper|missed|insufficient|inadequate|wrong|incorrect|bad|overdue) |drift"),
    ("replacement", r"^(?:(?:planned|preventive|scheduled|part|component) )?(?:replace(?:ment|d)?|swap|change.?out)$"),
    (PLANNED, rf"{_AHEAD}|prevent|praventiv|vorbeug|predict|preditiv|routine|periodic|预防|예방"),
    (PLANNED, r"^non.?repair|^repeating$|^recurring$|^sched\b|^planli|^pause$|^ппр$|定期|정기"),
    (PLANNED, r"^waiting (?:for |on )?(?:raw )?(?:material|operator|product|order)|^starv|materialmangel"),
    (PLANNED, r"(?:material|operator|staff|labou?r|manpower) shortage"),
    ("failure", r"correct|corretiv|correttiv|korrektiv|curati|repair|repara|ripara|instandsetz|investigat"),
    ("failure", r"depann|perbaikan|kerusakan|naprawa|avhjalp|porucha|事后|事後|突発|사후|돌발"),
    ("failure", r"fail|fault|malfunction|broke|leak|jam|burst|stuck|block|damage|defe[ck]t|error|stoe?rung"),
    ("failure", r"(?<!field )\btrip|ausfall|panne|averia|avaria|falla|fallo|falha|guasto|storing|awari|ariza"),
    ("failure", r"авари|отказ|故障|고장"),
    (PLANNED, r"inspe[ck]|ispez|calibra|kalibr|lubrication$|greasing|clean(?:ing)?$|reinigung$|limpi?eza|nettoyage"),
    (PLANNED, r"change.?over|set.?up|rust(?:en|zeit)|lunch|meeting|holiday|training|audit|no (?:orders?|demand)"),
    (PLANNED, r"(?:tool|shift|product|size|die|mou?ld) change\b|werkzeugwechsel|(?:tea|coffee|meal) break"),
    (PLANNED, r"project|capital|modific|improve|upgrade|rehabilit|maintenance outage|wartung|保养|点検"),
    (PLANNED, rf"^(?:{_OTHER_WORK}|service|maintenance|entretien|break)$"),
    ("failure", rf"^(?:{_FAILURE_WORK}|{TRADES})$"),
)
_COMPILED = [(kind, re.compile(pattern)) for kind, pattern in _CODES]
_PART = re.compile(rf"^(?:comp|component|part|module)\W*\w{{1,3}}$|^(?:\w+ )?(?:{PARTS})s?$")
_FAILURE_FILE = re.compile(r"fail|breakdown|fault|stoe?rung|panne|averia|falla|falha")
_OTHER_FILES = {"overhaul": r"overhaul", "replacement": r"replace|maint|prevent|wartung|mantenim|manuten"}


@lru_cache(maxsize=1 << 12)
def usual_kind(code: str) -> str | None:
    """Return the kind that this code usually means, or `PLANNED`."""
    if is_not_about_the_machine(code):
        return kind_of_text(code)
    text = " ".join(fold(code[:200]).replace("_", " ").split())
    code_in_front = re.findall(r"^\w{1,4}\b", text)  # As in "PM - weekly".
    found = (kind for part in (text, *code_in_front) for kind, words in _COMPILED if words.search(part))
    return next(found, None) or ("failure" if names_hardware(code) else kind_of_text(code))


def says_only_unplanned(code: str) -> bool:
    """Tell whether the code says no more than that a stop was not planned, which is also true of waiting."""
    text = fold(code).replace("_", " ").strip()
    return text == "np" or (bool(re.search(_UNPLANNED, text)) and not re.search("maint|mant|manut|repa|break", text))


def is_abbreviation(code: str) -> bool:
    """Tell whether the code is a usual one like PM02, which some plants use in a sense of their own."""
    return bool(re.fullmatch(f"{_OTHER_WORK}|{_FAILURE_WORK}", fold(code).strip()))


def is_catch_all(code: str) -> bool:
    """Tell whether the code is empty, or is the one for all that fits no other."""
    return bool(re.fullmatch(r"|others?|unknown|misc\w*|otr[oa]s?|outr[oa]s?|autres?|sonstiges?|altro", fold(code)))


def is_trade(code: str) -> bool:
    """Tell whether the code tells what sort of fault it was, and so not whether it was one."""
    return bool(re.fullmatch(TRADES, fold(code).strip())) or (names_hardware(code) and not kind_of_text(code))


def may_be_a_cause(code: str) -> bool:
    """Tell whether the code names planned work, but as well what can be to blame for a failure."""
    return bool(re.search("lubric|greas|calibra|kalibr|training", fold(code))) and not says_planned(code)


def says_breakdown(code: str) -> bool:
    """Tell whether the code says in so many words that the work was not planned."""
    return usual_kind(code) == "failure" and bool(
        re.search(rf"{_UNPLANNED}|break ?down|reactive|correct|^upm$", fold(code))
    )


def owns_repairs(department: str) -> bool:
    """Tell whether this is the name of a department that repairs machines."""
    return is_trade(department) or bool(
        re.search("maint|manten|manuten|instandh|engineer|techni|tecnic", fold(department))
    )


def says_planned(code: str) -> bool:
    """Tell whether the code says in so many words that the stop was planned."""
    return usual_kind(code) == PLANNED and bool(re.search(rf"{_AHEAD}|prevent|change.?over|^pm\b", fold(code)))


def is_working(state: str) -> bool:
    """Tell whether this is the state of a machine that runs, or could."""
    return bool(_WORKING.fullmatch(fold(state)))


def says_no_failure(mode: str) -> bool:
    """Tell whether this failure mode is none, as in logs that have a row for every reading."""
    return fold(mode) in ("none", "normal", "ok") or bool(re.fullmatch(_NO_FAILURE, fold(mode)))


def is_part(value: str) -> bool:
    """Tell whether this reads like the name of a part, and not of a way to fail."""
    return bool(_PART.search(fold(value)))


def kind_of_file(stem: str, other_stems: list[str]) -> str | None:
    """Return what the rows of a file are, where its name sets it apart from a file of failures that is read with it."""
    if _FAILURE_FILE.search(fold(stem)) or not any(_FAILURE_FILE.search(fold(other)) for other in other_stems):
        return None
    return next((kind for kind, words in _OTHER_FILES.items() if re.search(words, fold(stem))), None)
