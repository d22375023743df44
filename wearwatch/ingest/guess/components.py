"""Propose rules that name each failure's component from the words of its note."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from wearwatch.config.mapping import ColumnTest, Rule
from wearwatch.ingest.guess.note_words import join_spellings, words_of
from wearwatch.model.events import name_key

MOST_RULES = 30
_LEAST_ROWS = 3
_LEVELS = (
    r"hydraulics?|hoses?|manguera|mangueira|schlauch",
    r"",
    r"lubrication|lube|grease|cooling|electrical|pneumatic",
    r"(?:pump|motor|belt|tank|drive|fan|cylinder|bearing|bomba|pumpe|pompe|moteur)s?",
    r"(?:oil|pipe|line|bolt|nut|pin|seal|ring|fitting|bracket|clamp|guard|cover|cable|wire|switch|sensor|light|filter|"
    r"valve|pressure|water|air|aceite|oleo|huile|tornillo|parafuso|schraube)s?",
)
"""The order of the rules, for notes that name several things.

Hydraulics fail alike wherever they run, and come first. Then come the machine's own assemblies, which are all words
not listed here; then the services that run through them; and last the parts that any assembly has.
"""


class ComponentRule(NamedTuple):
    """A proposed component, and the failures that its rule would name."""

    name: str
    spellings: list[str]
    rows: int
    samples: list[str]

    def rule(self, column: str) -> Rule:
        """Write the rule that looks for the spellings, as whole words, in this column."""
        pattern = rf"\b(?:{'|'.join(self.spellings)})\b"
        return Rule(when={column: ColumnTest(matches=pattern)}, component=self.name)


class ComponentRules(NamedTuple):
    """The proposal for one log. The first rule that fits a note holds, so their order counts."""

    rules: list[ComponentRule]
    failures: int
    left_over: int
    left_over_samples: list[str]


def propose_components(notes: Iterable[str], assets: Iterable[str] = ()) -> ComponentRules:
    """Choose the words that cover the most notes, one at a time (greedy set cover). Names of assets are left out."""
    counts = Counter(notes)
    words = {note: set(words_of(note)) for note in counts}
    frequency: Counter[str] = Counter()
    for note, own in words.items():
        frequency.update(dict.fromkeys(sorted(own), counts[note]))
    for asset in set(map(name_key, assets)):
        frequency.pop(asset.rstrip("0123456789-_ "), None)
    groups = join_spellings(frequency)
    name_of = {word: name for name, spellings in groups.items() for word in spellings}
    notes_of: dict[str, set[str]] = defaultdict(set)
    for note, own in words.items():
        for word in own & name_of.keys():
            notes_of[name_of[word]].add(note)
    chosen = _cover({name: notes_of[name] for name in groups}, counts, MOST_RULES)
    rules, left = [], set(counts)
    for name in sorted(chosen, key=_level):
        named, left = notes_of[name] & left, left - notes_of[name]
        if named:
            rules.append(ComponentRule(name, groups[name], sum(map(counts.__getitem__, named)), _usual(named, counts)))
    return ComponentRules(rules, counts.total(), sum(map(counts.__getitem__, left)), _usual(left - {""}, counts))


def _level(name: str) -> int:
    return next((level for level, words in enumerate(_LEVELS) if re.fullmatch(words, name)), _LEVELS.index(""))


def _cover(notes_of: dict[str, set[str]], counts: Counter[str], most: int) -> list[str]:
    chosen: list[str] = []
    while notes_of and len(chosen) < most:
        gain = {name: sum(map(counts.__getitem__, notes)) for name, notes in notes_of.items()}
        best = max(gain, key=gain.__getitem__)
        if gain[best] < _LEAST_ROWS:
            break
        chosen.append(best)
        notes_of = {name: notes - notes_of[best] for name, notes in notes_of.items() if gain[name] >= _LEAST_ROWS}
    return chosen


def _usual(notes: set[str], counts: Counter[str]) -> list[str]:
    return sorted(notes, key=lambda note: (-counts[note], note))[:3]
