"""Propose components for a log that has few or none."""

from typing import NamedTuple

from wearwatch.config.mapping import Rule
from wearwatch.ingest.guess.code_evidence import RowEvidence
from wearwatch.ingest.guess.components import ComponentRules, propose_components
from wearwatch.ingest.guess.sample_rows import SampleRows
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.model.events import Event, Kind

_LEAST_UNNAMED = 1 / 3
_LEAST_COVERED = 0.2


class NoteRules(NamedTuple):
    """Rules on one column of notes. Of a large log, their counts are those of a sample of its rows."""

    column: str
    proposal: ComponentRules
    is_sample: bool

    @property
    def rules(self) -> list[Rule]:
        """Return the rules in their order."""
        return [one.rule(self.column) for one in self.proposal.rules]

    @property
    def summary(self) -> str:
        """Say how much the rules cover."""
        found = self.proposal
        return (
            f'{len(found.rules)} rules on the words in "{self.column}" would name the component of '
            f"{found.failures - found.left_over:,} of {found.failures:,} {'sampled ' * self.is_sample}failures."
        )


def propose_note_rules(log: LogFile) -> NoteRules | None:
    """Propose rules from the notes of the failures, unless most have a component or the notes tell little."""
    mapping = log.mapper.mapping
    outcomes = list(enumerate(log.sample_outcomes()))
    failures = [(row, one) for row, one in outcomes if isinstance(one, Event) and one.kind == Kind.FAILURE]
    unnamed = sum(event.component is None for _, event in failures)
    if not failures or unnamed < _LEAST_UNNAMED * len(failures) or any(rule.component for rule in mapping.rules):
        return None
    evidence = RowEvidence(SampleRows(log.found, mapping), dict(log.rows.columns))
    if evidence.note_column is None:
        return None
    found = propose_components((evidence.notes[row] for row, _ in failures), {event.asset for _, event in failures})
    if found.left_over > (1 - _LEAST_COVERED) * found.failures:
        return None
    return NoteRules(evidence.note_column.name, found, len(outcomes) < log.found.rows)
