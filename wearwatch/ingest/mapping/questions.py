"""What the guess was unsure of, with the readings to choose from. It is kept with the file's layout."""

import msgspec

from wearwatch.config.mapping import InputMapping
from wearwatch.ingest.mapping.toml_text import comment, entry, key_lines, rule_lines, to_toml
from wearwatch.ingest.values.texts import quote
from wearwatch.model.doubts import Doubt
from wearwatch.support.words import show_count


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
        return Doubt(file, self.column, self.text, "\n".join(lines) + "\n")
