"""The warning for systems that did not answer the same samples, and so cannot simply be ranked."""

from collections.abc import Sequence

import numpy as np

from evalcore.errors import counted
from evalcore.measures.scores import Scores, by_basis
from evalcore.notes import Note, NoteKind
from evalcore.settings import Settings

_IF_WRONG = "An unanswered sample counts as wrong, which lowers accuracy and recall but not precision."
_IF_SKIPPED = (
    "Each is scored only on those that it answered, so the order may mislead: a system gains by skipping hard ones."
)
_REMEDY = "`missing: wrong` scores all on the same samples"


def warnings(scores: Sequence[Scores], settings: Settings) -> dict[str, str]:
    """For each basis on which the systems' coverage differs, from the most trusted: what a reader must be told."""
    consequence = _IF_WRONG if settings.missing == "wrong" else _IF_SKIPPED
    return {
        basis: f"Coverage differs: {_extent(systems)}. {consequence}"
        for basis, systems in by_basis(scores).items()
        if _differs(systems)
    }


def notes(scores: Sequence[Scores], settings: Settings) -> list[Note]:
    """The warning of the most trusted basis that has one."""
    text = next(iter(warnings(scores, settings).values()), None)
    if text is None:
        return []
    return [Note(NoteKind.COVERAGE, text if settings.missing == "wrong" else f"{text} {_REMEDY}")]


def _differs(systems: Sequence[Scores]) -> bool:
    first, *others = (system.answered for system in systems)
    if first is None:
        return any(answered is not None for answered in others)
    return any(answered is None or not np.array_equal(answered, first) for answered in others)


def _extent(systems: Sequence[Scores]) -> str:
    n_units = len(systems[0].units)
    n_answered = {
        system.system: n_units if system.answered is None else int(system.answered.sum()) for system in systems
    }
    least = min(n_answered, key=n_answered.__getitem__)
    most = max(n_answered, key=n_answered.__getitem__)
    samples = counted(n_units, "sample")
    if n_answered[least] == n_answered[most]:
        return f"each system answered {n_answered[most]:,} of the {samples}, but not the same ones"
    span = f"from {n_answered[least]:,} (by {least}) to {n_answered[most]:,} (by {most})"
    return f"of the {samples}, the systems answered {span}"
