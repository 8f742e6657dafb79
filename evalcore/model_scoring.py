"""The part of the flow that holds whole systems against the model judges' labels, as it would against a truth."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from evalcore import ids
from evalcore.config.benchmark import Benchmark
from evalcore.consensus import model_basis
from evalcore.consensus.estimates import Estimates
from evalcore.errors import InputError, some
from evalcore.measures import joining
from evalcore.notes import Note, NoteKind
from evalcore.tasks.items import Items
from evalcore.tasks.model_judges import ModelJudge


class System(Protocol):
    """What is needed here of a `flow.System`."""

    @property
    def name(self) -> str: ...
    @property
    def file(self) -> str: ...
    @property
    def load(self) -> Callable[[], Items]: ...


def with_model_basis(
    benchmark: Benchmark,
    systems: Sequence[System],
    judges: Sequence[ModelJudge],
    estimates: Estimates,
    notes: list[Note],
) -> Estimates:
    """The estimates, with the scores on the model judges' labels if those stand as a truth. If not, they have them."""
    if not judges or not systems:
        return estimates
    task, settings = benchmark.task, benchmark.settings
    _check_judges(benchmark, systems, judges, notes)
    if not model_basis.stands_as_truth(judges, benchmark.shape):
        return estimates
    labels = model_basis.AsTruth.of(judges, task, benchmark.shape, settings)
    basis = labels.basis(settings.min_relevance)
    specs = [spec for spec in benchmark.specs if model_basis.bears(spec, judges, benchmark.shape)]
    scores = []
    for system in systems:
        pairing = joining.Pairing(task, settings, system.file, notes=[])
        items = pairing.respelt(benchmark.prepared(system.load()), basis.items)
        try:
            scores.append(labels.score(system.name, benchmark.shape.join(items, basis, pairing), specs))
        except InputError as error:
            files = some([judge.file for judge in judges])
            raise InputError(error.file, f"with the model judges {files} as the truth, {error.cause}") from None
        # The warnings on the judges' coverage say once what the other notes would say of each system.
        missing = (note for note in pairing.notes if note.kind == NoteKind.MISSING)
        notes += [replace(note, text=f"on the model basis, {note.text}") for note in missing]
    # A whole truth lists what is right, whatever its gain.
    graded = replace(basis.items, score=basis.relevant) if basis.items.facts.exhaustive else basis.items
    shown = graded if task.shape in ("ranked", "classes") or task.name == "text" else None
    return replace(estimates, scores=estimates.scores + scores, model_labels=shown)


def _check_judges(
    benchmark: Benchmark, systems: Sequence[System], judges: Sequence[ModelJudge], notes: list[Note]
) -> None:
    """Hold each judge that gives a whole truth against the first system, which all others have been held against."""
    task = benchmark.task
    whole = [judge for judge in judges if judge.items.facts.exhaustive]
    if not whole:
        return
    first = benchmark.prepared(systems[0].load())
    for judge in whole:
        if cause := task.conflict(judge.items, first):
            raise InputError(judge.file, f"it does not fit {systems[0].file}: {cause}")
        notes += [Note(NoteKind.DOUBT, text, judge.file) for text in task.doubts(judge.items, first, systems[0].file)]
    if benchmark.shape.queries_are_classes:
        given = ids.union(benchmark.prepared(system.load()).queries for system in systems)
        for judge in whole:
            classes = task.respell(judge.items, replace(first, queries=given), benchmark.settings).queries
            if unknown := ids.missing_from(classes, given):
                text = (
                    f"it gives {task.query_noun[1]} that no system does, which may be failed answers: {some(unknown)}"
                )
                notes.append(Note(NoteKind.DOUBT, text, judge.file))
