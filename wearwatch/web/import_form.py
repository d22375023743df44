"""The choices of the import page, and the mapping that they make."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import msgspec

from wearwatch.config.mapping import KIND_WORDS, Column, ColumnSpec, InputMapping, Rule, as_column
from wearwatch.ingest.guess.failure_rows import sort_codes
from wearwatch.ingest.guess.time_columns import with_clock
from wearwatch.ingest.mapping.questions import Code, group_codes, kind_of_others
from wearwatch.ingest.mapping.rules import kind_reader
from wearwatch.ingest.sources.files.guess_text import show_column, show_rule
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.sources.files.note_rules import propose_note_rules
from wearwatch.ingest.sources.files.refusals import open_questions
from wearwatch.ingest.values.texts import as_text
from wearwatch.support.column_keys import ColumnIndex, column_key

KINDS = {
    "failure": "Failure",
    "stop": "Planned stop",
    "replacement": "Part replaced",
    "overhaul": "Overhaul",
    "ignore": "Leave out",
}
_FIELDS = {
    "time": "When it failed",
    "asset": "Machine",
    "kind": "Kind of work",
    "component": "Component",
    "downtime_hours": "Downtime",
    "end": "Or when it ran again",
    "cost": "Cost",
    "note": "Note",
    "order": "Work order",
    "cause": "Cause",
}
_UNITS = {"h": "hours", "min": "minutes", "s": "seconds", "d": "days"}
_SETTINGS = {
    "date_order": (
        "Dates are written",
        {"day-first": "day first", "month-first": "month first", "year-first": "year first"},
    ),
    "decimal": ("The decimal mark is", {".": "a point: 1.5", ",": "a comma: 1,5"}),
    "count": ("Each row is", {"row": "one failure", **{p: f"a count for a {p}" for p in ("day", "week", "month")}}),
}


class Choice(NamedTuple):
    """One list to choose from."""

    name: str
    label: str
    options: dict[str, str]
    chosen: str
    hint: str = ""
    doubt: str = ""


class ImportForm:
    """The posted choices over the guess. Only what the page offered is taken, so a form can't write other keys."""

    def __init__(self, log: LogFile, form: Mapping[str, str]) -> None:
        self._log, self._form, self._base = log, form, log.mapper.mapping
        self._questions = log.mapper.layout.questions
        self._columns = dict(self._base.columns)
        self.choices = [choice for field in _FIELDS for choice in self._choose_column(field)]
        self.machine = form.get("machine", "").strip()[:200] if not self._columns.get("asset") else None
        if self.machine:
            self._columns["asset"] = Column(value=self.machine)
        self.codes, kinds = self._choose_kinds()
        self.rules, rules = self._choose_rules()
        self.mapping = InputMapping(self._columns, kinds, rules, sheet=form.get("sheet"))
        self.choices += self._choose_settings()
        self.components = propose_note_rules(log.read_as(self.mapping))
        self.accepts_components = "components" in form
        self.component_names = self._choose_components()

    @property
    def kind_column(self) -> str | None:
        """Return the column whose codes are listed."""
        return ColumnIndex(self._log.found.columns).find(*as_column(self._columns.get("kind", "")).names[:1])

    @property
    def code_doubts(self) -> list[str]:
        """List the questions on codes."""
        return [question.text for question in self._questions if question.codes]

    def _pick(self, name: str, options: Mapping[str, Any], default: str) -> str:
        return self._form[name] if self._form.get(name) in options else default

    def _choose_column(self, field: str) -> list[Choice]:
        facts = self._log.found.columns
        in_use = self._log.rows.columns.get(field)
        guessed = self._base.columns.get(field, in_use.names[0] if in_use and in_use.names else "")
        asked = [question for question in self._questions if question.field == field]
        if field == "kind" and not guessed:
            guessed = next((question.column for question in asked if question.codes), "")
        own: list[ColumnSpec] = [
            name for name, column in facts.items() if column.sample and (field != "kind" or column.codes)
        ]
        if field in ("time", "end"):
            own = [with_clock(facts[str(name)], list(facts.values()), field) for name in own]
        shown = as_column(guessed).column if field == "downtime_hours" and as_column(guessed).unit else guessed
        specs = {_key(spec): spec for spec in (shown or guessed, "", *own)}
        chosen = self._pick(field, specs, _key(shown or guessed))
        spec = guessed if chosen == _key(shown or guessed) else specs[chosen]
        if spec or field in self._columns or in_use:
            self._columns[field] = spec
        names = [name for name in as_column(spec).names if name in facts]
        hint = ", ".join(as_text(cell)[:24] for cell in facts[names[0]].sample[:3]) if names else ""
        doubt = " ".join(question.text for question in asked) if field != "kind" else ""
        labels = {key: show_column(one).replace('"', "") or "none" for key, one in specs.items()}
        choices = [Choice(field, _FIELDS[field], labels, chosen, hint, doubt)]
        if field == "downtime_hours" and names:
            usual = as_column(guessed).unit or "h"
            unit = self._pick("unit", _UNITS, usual)
            if unit != (as_column(spec).unit or "h"):
                self._columns[field] = msgspec.structs.replace(as_column(spec), unit=unit)
            choices.append(Choice("unit", "Downtime is in", _UNITS, unit))
        return choices

    def _choose_kinds(self) -> tuple[list[Code], dict[str, Any]]:
        name = self.kind_column
        is_same = self._columns.get("kind") == self._base.columns.get("kind", "kind" if name else None)
        if name is None or not self._log.found.columns[name].codes:
            return [], self._base.kinds if is_same else {}
        asked = next(
            (question.codes for question in self._questions if question.codes and question.column == name), None
        )
        usual = asked or sort_codes(self._log.found, msgspec.structs.replace(self._base, columns=self._columns), name)
        if is_same and not asked:
            usual = [self._as_configured(code, name) for code in usual]
        posted = self._form if self._form.get("coded") == name else {}
        codes = [
            msgspec.structs.replace(code, kind=kind if (kind := posted.get(f"code-{n}")) in KIND_WORDS else code.kind)
            for n, code in enumerate(usual)
        ]
        if is_same and codes == usual and all(code.sure for code in codes):
            return codes, self._base.kinds
        others = {str(code): kind for kind, listed in self._base.kinds.items() for code in listed} if is_same else {}
        kinds = {code.code: code.kind for code in codes}
        kinds |= {code: kind for code, kind in others.items() if code not in kinds}
        return codes, group_codes(kinds, kind_of_others(self._base.kinds) if is_same else None)

    def _as_configured(self, code: Code, column: str) -> Code:
        """Give a code the kind that the mapping has for it. One that it lacks is for the user to check."""
        with suppress(ValueError):
            kind = kind_reader(self._base, own_column=column_key(column) == "kind")(code.code)
            return msgspec.structs.replace(code, kind=kind, sure=True)
        return msgspec.structs.replace(code, sure=False)

    def _choose_rules(self) -> tuple[list[Choice], list[Rule]]:
        """Offer each guessed rule, and each that a question suggests. The config's own rules stay."""
        own = self._log.configured.rules
        offered = [(rule, "") for rule in self._base.rules if rule not in own]
        for question in (one for one in self._questions if one.field == "kind" and not one.codes):
            first, second = (reading.mapping.rules for reading in question.readings)
            rule = next(rule for rule in first + second if (rule in first) != (rule in second))
            offered = [pair for pair in offered if pair[0] != rule] + [(rule, question.text)]
        options, choices, rules = {"out": "are no failures", "in": "count like the others"}, [], list(own)
        for number, (rule, doubt) in enumerate(offered):
            chosen = self._pick(f"rule-{number}", options, "out" if rule in self._base.rules else "in")
            choices.append(Choice(f"rule-{number}", f"Rows where {show_rule(rule)}", options, chosen, doubt=doubt))
            rules += [rule] * (chosen == "out")
        return choices, rules

    def _choose_settings(self) -> list[Choice]:
        """Offer the keys without which the file would be refused."""
        log, choices = self._log.read_as(self.mapping), []
        for key, question in dict(open_questions(log)).items():
            if key not in _SETTINGS:
                continue
            label, options = _SETTINGS[key]
            chosen = self._pick(key, options, "")
            choices.append(
                Choice(key, label, {"": "choose…", **options}, chosen, doubt=question.partition(". ")[0] + ".")
            )
            if chosen and key == "count":
                name = question.split('"')[1]
                count = "" if chosen == "row" else msgspec.convert({"column": name, "per": chosen}, Column)
                self.mapping = msgspec.structs.replace(self.mapping, columns=self._columns | {"count": count})
            elif chosen:
                self.mapping = msgspec.structs.replace(self.mapping, **{key: chosen})
        return choices

    def _choose_components(self) -> list[str]:
        """Name each proposed component as the user has. A name that was cleared drops its rule."""
        if self.components is None:
            return []
        proposed = self.components.proposal.rules
        names = [
            self._form.get(f"part-{one.name}", "" if f"offered-{one.name}" in self._form else one.name).strip()[:100]
            for one in proposed
        ]
        if self.accepts_components:
            named = zip(self.components.rules, names, strict=True)
            rules = [msgspec.structs.replace(rule, component=name) for rule, name in named if name not in ("", "*")]
            self.mapping = msgspec.structs.replace(self.mapping, rules=self.mapping.rules + rules)
        return names


def _key(spec: ColumnSpec) -> str:
    return msgspec.json.encode(spec).decode()
