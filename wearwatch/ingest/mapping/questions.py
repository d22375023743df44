"""What the guess was unsure of, with the readings to choose from. It is kept with the file's layout."""

from collections import defaultdict

import msgspec
from msgspec.structs import replace

from wearwatch.config.mapping import KIND_WORDS, InputMapping, Scalar, code_key
from wearwatch.ingest.mapping.toml_text import comment, entry, key_lines, rule_lines, to_toml
from wearwatch.ingest.values.texts import quote
from wearwatch.model.doubts import Doubt
from wearwatch.support.words import show_count

Kinds = dict[str, list[Scalar]]


def group_codes(kind_of: dict[str, str], others: str | None = None) -> Kinds:
    """Turn each code's kind into the table `[kinds]`. Of two spellings of one code, the first holds."""
    kinds: Kinds = defaultdict(list)
    seen = {"*"}
    for code, kind in kind_of.items():
        if code_key(code) not in seen:
            seen.add(code_key(code))
            kinds[kind].append(code)
    if others:
        kinds[others].append("*")
    return dict(sorted(kinds.items(), key=lambda item: (item[0] != "failure", KIND_WORDS.index(item[0]))))


def kind_of_others(kinds: Kinds) -> str | None:
    """Return the kind of the codes that are not listed, if they have one."""
    return next((kind for kind, codes in kinds.items() if "*" in codes), None)


class Code(msgspec.Struct, frozen=True, omit_defaults=True):
    """One value of a column of codes, and what was made of it."""

    code: str
    rows: int
    kind: str
    sure: bool = True
    texts: tuple[str, ...] = ()
    """The commonest notes of its rows."""

    @property
    def label(self) -> str:
        """Quote the code, or say that it is empty."""
        return quote(self.code) if self.code else "empty"

    @property
    def summary(self) -> str:
        """Give its count and its texts."""
        return show_count(self.rows, "row") + (f", like {', '.join(map(quote, self.texts))}" if self.texts else "")


class Reading(msgspec.Struct, frozen=True):
    """One answer to a question."""

    label: str
    mapping: InputMapping
    """The keys that say so."""


class Question(msgspec.Struct, frozen=True, omit_defaults=True):
    """A choice that the file's values don't settle, and that changes the failures, assets or downtime by much."""

    column: str
    field: str
    """The field that it is about. A config that sets this field settles it."""
    text: str
    readings: list[Reading]
    """The first is the one that was taken."""
    codes: list[Code] = []
    """Where the question is what each code means."""

    def is_settled_by(self, config: InputMapping) -> bool:
        """Tell whether the user has decided this, or has named the time and the asset and so ended all guessing."""
        if self.field in config.columns or config.columns.keys() >= {"time", "asset"}:
            return True
        if self.field == "kind":
            return bool(config.kinds) or any(rule.kind and self.column in rule.when for rule in config.rules)
        return self.field == "end" and "downtime_hours" in config.columns

    def with_reading(self, mapping: InputMapping, number: int) -> InputMapping:
        """Return the mapping with the reading of this number, from 0, in place of the one that was taken."""
        taken, chosen = self.readings[0].mapping, self.readings[number].mapping
        rules = [rule for rule in mapping.rules if rule in chosen.rules or rule not in taken.rules]
        rules += [rule for rule in chosen.rules if rule not in taken.rules]
        return replace(mapping, columns=mapping.columns | ({} if self.field == "kind" else chosen.columns), rules=rules)

    def with_codes(self, mapping: InputMapping, answers: dict[str, str]) -> InputMapping:
        """Return the mapping with these kinds of codes. A column that has only failures is not needed."""
        kinds = group_codes(
            {code.code: answers.get(code.code, code.kind) for code in self.codes},
            kind_of_others(self.readings[0].mapping.kinds),
        )
        if kinds.keys() == {"failure"} and mapping.columns.get("kind") != self.column:
            return mapping
        return replace(mapping, columns=mapping.columns | {"kind": self.column}, kinds=kinds)

    def doubt(self, file: str, prefix: str = "") -> Doubt:
        """Put the question as results show it. `prefix` is like 'files."a.csv".', where the config needs one."""
        taken, *others = self.readings
        lines = [f"[{prefix}columns]", *key_lines(taken.mapping.columns)]
        for reading in others:
            changed = {f: spec for f, spec in reading.mapping.columns.items() if taken.mapping.columns.get(f) != spec}
            lines += [comment(f"or {line}") for line in key_lines(changed)]
        remarks = {code.code: code.summary if code.sure else f"check: {code.summary}" for code in self.codes}
        if taken.mapping.kinds:
            lines.append(f"[{prefix}kinds]")
        for kind, codes in taken.mapping.kinds.items():
            if remarks and len(codes) <= 30:
                lines += [f"{kind} = [", *(entry(f"    {to_toml(c)},", remarks.get(str(c), "")) for c in codes), "]"]
            else:
                lines += key_lines({kind: codes})
        if self.codes and not taken.mapping.kinds.keys() - {"failure"}:
            lines.append("ignore = []")
        lines += [line for rule in taken.mapping.rules for line in rule_lines(rule, prefix)]
        for reading in others:
            added = [rule for rule in reading.mapping.rules if rule not in taken.mapping.rules]
            lines += [comment(f"or, to {reading.label}, also:")] if added else []
            lines += [comment(line) for rule in added for line in "\n".join(rule_lines(rule, prefix)).split("\n")]
        return Doubt(file, self.column, self.text, "\n".join(lines) + "\n")
