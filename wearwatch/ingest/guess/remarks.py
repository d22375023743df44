"""What a guess has to say besides its mapping."""

from dataclasses import dataclass, field

from wearwatch.config.mapping import ColumnSpec, InputMapping
from wearwatch.ingest.mapping.questions import Question, Reading


@dataclass
class Remarks:
    """The questions and the notes of one guess."""

    questions: list[Question] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    """Each with the field that it is about. They hold only while that field is guessed."""

    def ask(self, column: str, about: str, text: str, readings: dict[str, ColumnSpec]) -> None:
        """Ask which of these entries of `[columns]` is right for a field. The first is the one that was taken."""
        choices = [Reading(label, InputMapping(columns={about: spec})) for label, spec in readings.items()]
        self.questions.append(Question(column, about, text, choices))
