"""The words of notes that could name a component, with their spellings and abbreviations joined."""

import re
from collections import Counter, defaultdict

from wearwatch.ingest.guess.work_words import ROUTINE, SYMPTOMS
from wearwatch.ingest.values.column_names import fold

_WORD = re.compile(r"\b[^\W\d_]{2,}\b")
_SMALL_WORDS = """
    the and for from with not out off all are was has had have will when while after before into onto over under due
    per its this that there then than too very again still only also but any some one two three both each needs need
    please required req new old low high hot cold bad big small large main full left right hand front rear back top
    bottom upper lower side inner outer inside outside middle centre center lhs rhs lhf rhf lhr rhr near around
    won wont can cant don dont doesn isn
    machine equipment unit system assembly assy part parts problem problems issue work job area way times shift
    del los las una por para con sin que mal mala derecho derecha izquierdo izquierda lado equipo maquina sistema
    dos das com sem nao direito direita esquerdo esquerda equipamento problema
    der die den dem ein eine und von vom mit fur bei auf aus nicht kein keine ist
    links rechts vorne hinten anlage maschine
    les des une sur dans pour avec pas gauche droite avant arriere della delle non van het een
"""
_ACTIONS_AND_STATES = """
    replace repl rep change changeout swap fit refit install remove check test adjust tighten weld clean investigate
    inspect modify mod rebuild reseal reset renew make add fill drain work run start stop shut shutdown go come get keep
    open close lose use turn slow down fell stuck split hole rub wear blew blow break drop play error alarm warning
    cambio cambiar reemplazo reemplazar revisar revision realizar ajustar ajuste verificar limpiar instalar soldar
    mantenimiento troca trocar substituir substituicao manutencao fazer tauschen wechseln getauscht gewechselt erneuern
    prufen austausch instandsetzen remplacer remplacement changer changement controle reglage sostituire sostituzione
"""
_NO_PART = {
    *_SMALL_WORDS.split(),
    *(form for verb in _ACTIONS_AND_STATES.split() for form in (verb, f"{verb}s", f"{verb}ment")),
    *(
        f"{stem}{end}"
        for v in _ACTIONS_AND_STATES.split()
        for stem in (v.removesuffix("e"), v + v[-1])
        for end in ("ed", "ing")
    ),
} - {"fitting"}
_SYMPTOM_OR_ROUTINE = re.compile(f"{SYMPTOMS}|{ROUTINE}")
_IRREGULAR = {"teeth": "tooth", "feet": "foot", "knives": "knife"}
_WHOLE_WORD = re.compile(
    r"air|oil|gas|fan|pin|cap|arm|bar|car|box|rod|tip|lip|ram|pan|pad|nut|saw|die|bin|\w{3,}[ekrs]"
)
"""Words of their own that also begin others, as pin does pinion, and gear does gearbox."""
_SAME_COMPONENT = (
    "lubrication lube grease autolube",
    "cooling radiator coolant",
    "battery jump",
    "light lamp headlight lighting",
    "tyre tire",
    "steps step stair stairway ladder handrail walkway",
    "cab cabin seat window windscreen windshield wiper horn mirror",
    "gearbox reducer",
)
"""Words that people use for one component, with its name first."""
_MOST_WORDS = 1_500


def words_of(note: str) -> list[str]:
    """Split a note into its words, in small letters."""
    return _WORD.findall(note[:300].lower())


def join_spellings(counts: Counter[str]) -> dict[str, list[str]]:
    """Group the words that could name a part. Each group is under its name, with its commonest spelling first."""
    groups: dict[str, list[str]] = defaultdict(list)
    for word, _ in counts.most_common(_MOST_WORDS):
        folded = fold(word)
        if (
            (len(word) > 2 or word >= "\u3040")
            and _NO_PART.isdisjoint({folded, _singular(folded)})
            and not _SYMPTOM_OR_ROUTINE.match(folded)
        ):
            groups[_singular(folded)].append(word)
    total = {stem: sum(counts[word] for word in words) for stem, words in groups.items()}
    for stem in sorted(groups, key=lambda stem: (len(stem), total[stem])):
        alike = [other for other in groups if other[0] == stem[0] and other != stem and _stands_for(stem, other, total)]
        likeliest = max(alike, key=total.__getitem__, default=None)
        if likeliest and total[likeliest] >= 0.7 * sum(total[other] for other in alike):
            groups[likeliest] += groups.pop(stem)
            total[likeliest] += total.pop(stem)
    names = {stem: words[0] for stem, words in groups.items()}
    for name, *stems in map(str.split, _SAME_COMPONENT):
        if len(found := [stem for stem in (name, *stems) if stem in groups]) > 1:
            groups[name], names[name] = [word for stem in found for word in groups.pop(stem)], name
    return {names[stem]: sorted(words, key=lambda word: -counts[word]) for stem, words in groups.items()}


def _singular(word: str) -> str:
    return _IRREGULAR.get(word) or re.sub(
        r"(?<=\w{3})(?:(?<=or)es|(?<=[xh])es|(?<!s)s)$", "", re.sub("ies$", "y", word)
    )


def _stands_for(word: str, other: str, total: dict[str, int]) -> bool:
    """Tell whether a word is an abbreviation of another, like cyl or brg, or a rare slip of the fingers."""
    if len(other) >= len(word) + 3 and total[other] >= total[word] / 5 and not _WHOLE_WORD.fullmatch(word):
        is_skeleton = not re.search("[aeiouy]", word) and word[-1] == other[-1] and _is_within(word, other)
        if other.startswith(word) or is_skeleton:
            return True
    if len(word) < 5 or len(other) < 5 or total[other] < 5 * total[word]:
        return False
    shorter, longer = sorted((word, other), key=len)
    return sorted(word) == sorted(other) or (len(longer) == len(shorter) + 1 and _is_within(shorter, longer))


def _is_within(word: str, other: str) -> bool:
    letters = iter(other)
    return all(letter in letters for letter in word)
