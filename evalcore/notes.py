"""Warnings: what a user should know about a run that still has a result."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class NoteKind(StrEnum):
    """Code that treats some warnings apart goes by this, and never by their words."""

    #: A reader made a choice, or mended something.
    READING = "reading"
    #: A glob matched a path that is not taken as a system.
    PASSED_OVER = "passed over"
    #: A system lacks queries, pages or samples.
    MISSING = "missing"
    #: A system has queries, pages or samples that the truth lacks.
    NOT_IN_TRUTH = "not in truth"
    #: Some texts or pictures are missing, or cannot be shown.
    MATERIAL = "material"
    #: The groups leave ids out, or have some that nobody else has.
    GROUPS = "groups"
    #: The result suggests that an input is not what the user meant.
    DOUBT = "doubt"
    #: The systems did not answer the same samples.
    COVERAGE = "coverage"
    #: A setting has no effect, or another than it seems to ask for.
    SETTINGS = "settings"
    CONSENSUS = "consensus"
    JUDGMENTS = "judgments"
    STATISTICS = "statistics"


@dataclass(frozen=True)
class Note:
    kind: NoteKind
    text: str
    #: The input that it is about, if it is about one.
    file: str | None = None

    def __str__(self) -> str:
        return f"{self.file}: {self.text}" if self.file else self.text


def distinct_texts(notes: Iterable[Note]) -> list[str]:
    """The warnings as a user reads them: in order, and each once. The gravest lead, as only a few may be shown."""
    gravest = (NoteKind.DOUBT, NoteKind.COVERAGE)
    return list(dict.fromkeys(map(str, sorted(notes, key=lambda note: note.kind not in gravest))))
