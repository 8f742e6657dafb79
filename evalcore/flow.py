"""The one flow from inputs to scores: read, check, score on the truth, and estimate.

`in_memory` runs its steps in a row, for `evaluate` and `evalcore check`. The workflow runs the same steps as jobs.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from evalcore import ids, model_scoring
from evalcore.config.benchmark import NOTHING_TO_SCORE, Benchmark, check_names
from evalcore.consensus import model_basis, steps
from evalcore.consensus.estimates import Estimates
from evalcore.errors import ConfigError, InputError
from evalcore.measures import doubts, joining, parse
from evalcore.measures.judged_run import Basis
from evalcore.measures.scores import TRUTH_AT_DEPTH, Scores, score
from evalcore.measures.views import VIEWS
from evalcore.notes import Note, NoteKind
from evalcore.readers.source import Source
from evalcore.settings import ConsensusSettings
from evalcore.tasks.items import Items
from evalcore.tasks.model_judges import ModelJudge, read_model_judge
from evalcore.tasks.partial_truth import Judgments, read_judgments
from evalcore.understood import Understood, describe

if TYPE_CHECKING:
    pass


#: The ranks that the consensus counts, unless `consensus.depth` says otherwise.
HEAD_DEPTH = ConsensusSettings().depth or 0
# A head is worth storing if the whole system has this many times its items.
_ITEMS_A_HEAD_ITEM = 3


@dataclass(frozen=True)
class System:
    """A system that has been read. Its items are loaded only when its turn comes."""

    name: str
    #: The input that it came from.
    file: str
    n_items: int
    n_queries: int
    load: Callable[[], Items]
    #: Loads only the first `HEAD_DEPTH` of each list, if those are stored apart.
    load_head: Callable[[], Items] | None = None

    @staticmethod
    def held(name: str, file: str, items: Items) -> "System":
        return System(name, file, len(items), len(items.queries), lambda: items)


@dataclass(frozen=True)
class TruthScores:
    """One system on the truth."""

    #: Its scores; and if the estimates cut its lists, also those of the cut lists.
    scores: list[Scores]
    #: Its rows of the task's own view of the errors, if the task has one.
    view: pa.Table | None
    notes: list[Note]
    #: See `View.totals`.
    totals: dict[str, int] = field(default_factory=dict)


def read_systems(benchmark: Benchmark, name: str, source: Source) -> dict[str, Items]:
    """An input's systems by name. If it holds one system, that has the input's `name`."""
    return {own_name or name: items for own_name, items in benchmark.task.read_systems(source).items()}


def in_order(systems: Iterable[System]) -> list[System]:
    """The systems by name. Two may not have the same, but names that differ in case are two names."""
    by_name: dict[str, System] = {}
    for system in systems:
        other = by_name.setdefault(system.name, system)
        if other is not system:
            raise InputError(system.file, f"two systems have the name {system.name!r}; the other is in {other.file}")
    return [by_name[name] for name in sorted(by_name)]


def check_systems(benchmark: Benchmark, systems: Sequence[System], *, has_labels: bool) -> list[Note]:
    """Hold the settings against the systems, now that all their names are known."""
    settings = benchmark.settings
    check_names(settings, [system.name for system in systems], has_labels=has_labels)
    notes = [note for spec in benchmark.specs for note in spec.notes]
    notes += doubts.names_of_systems([system.name for system in systems])
    return notes


def truth_basis(benchmark: Benchmark, truth: Items) -> Basis:
    return joining.truth_basis(benchmark.prepared(truth, is_truth=True), benchmark.settings.min_relevance)


def score_on_truth(benchmark: Benchmark, basis: Basis, system: System, truth_file: str | None = None) -> TruthScores:
    items = benchmark.prepared(system.load())
    file = f"{system.file} (system {system.name})" if items.facts.shared_file else system.file
    pairing = joining.Pairing(benchmark.task, benchmark.settings, file, notes=[], truth_file=truth_file)
    items = pairing.respelt(items, basis.items)
    pairing.check_fit(items, basis.items)
    run = benchmark.shape.join(items, basis, pairing)
    scores = [score(system.name, run, benchmark.specs)]
    depth = benchmark.consensus_depth
    if depth is not None and (cut := run.cut(depth)) is not run:
        scores.append(score(system.name, cut, [spec for spec in benchmark.specs if spec.imputable], TRUTH_AT_DEPTH))
    view = None
    totals = {}
    if benchmark.task.name in VIEWS:
        view = VIEWS[benchmark.task.name].rows(run)
        view = view.add_column(0, "system", ids.as_ids([system.name] * len(view)))
        totals = VIEWS[benchmark.task.name].totals(run)
    return TruthScores(scores, view, pairing.notes, totals)


def has_estimates(benchmark: Benchmark, n_systems: int, *, has_labels: bool) -> bool:
    """Whether the systems' items are pooled. `has_labels` says whether there is a partial truth or a model judge."""
    settings = benchmark.settings
    return settings.consensus is not None and (n_systems > 1 or has_labels or settings.judge is not None)


def election(
    benchmark: Benchmark,
    systems: Sequence[System],
    *,
    has_judgments: bool,
    progress: steps.Progress = lambda text: None,
) -> steps.Election:
    return steps.Election(
        names=[system.name for system in systems],
        files=[system.file for system in systems],
        task=benchmark.task,
        shape=benchmark.shape,
        settings=benchmark.settings,
        specs=benchmark.specs,
        has_judgments=has_judgments,
        progress=progress,
    )


def votes(benchmark: Benchmark, systems: Iterable[System]) -> Iterator[Items]:
    """Each system's items as the consensus sees them."""
    depth = benchmark.consensus_depth
    head_will_do = depth is not None and depth <= HEAD_DEPTH
    for system in systems:
        load = system.load_head if head_will_do and system.load_head else system.load
        yield benchmark.prepared(load()).cut(depth)


def head_of(benchmark: Benchmark, items: Items) -> Items | None:
    """The tops of long lists, which are all that the consensus needs. None if they save little, or will not do."""
    if not benchmark.shape.is_cut or items.side is not None or len(items) <= _ITEMS_A_HEAD_ITEM * HEAD_DEPTH:
        return None
    head = items.cut(HEAD_DEPTH)
    # A task that drops items before they vote might bring lower ones up.
    if _ITEMS_A_HEAD_ITEM * len(head) > len(items) or benchmark.task.prepare(items, benchmark.settings) is not items:
        return None
    return head


def count_votes(benchmark: Benchmark, systems: Iterable[System]) -> int:
    """At most how many items `votes` gives."""
    depth = benchmark.consensus_depth
    return sum(system.n_items if depth is None else min(system.n_items, system.n_queries * depth) for system in systems)


def judgments_for_estimates(
    benchmark: Benchmark, sources: Sequence[Source], models: Sequence[ModelJudge], notes: list[Note]
) -> Judgments:
    """Read `partial_truth`, and say which measures the estimates leave out."""
    judgments = replace(read_judgments(sources, benchmark.task), models=tuple(models))
    notes += [note for source in sources for note in source.notes]
    if judgments.verdicts:
        # The statistics bring in SciPy, which is slow to import.
        from evalcore.stats import agreement

        notes += agreement.notes(judgments.verdicts)
    left_out: dict[str, list[str]] = {}
    for spec in benchmark.specs:
        if not spec.estimable:
            others = ["partial"] if spec.imputable else []
            if models and model_basis.bears(spec, models, benchmark.shape):
                others.append("model")
            bases = " and ".join(["truth", *(f"the {basis} basis" for basis in others)])
            left_out.setdefault(bases, []).append(spec.label)
    for bases, labels in left_out.items():
        text = f"{', '.join(labels)}: scored only on {bases}, as probabilities give no sound reading of such measures"
        notes.append(Note(NoteKind.SETTINGS, text))
    return judgments


def describe_judgments(benchmark: Benchmark, source: Source) -> Understood:
    """One file of `partial_truth` by itself. Such files are small, so to read one again costs little."""
    return describe(benchmark, source, "partial_truth", {"": read_judgments([source], benchmark.task).items})


def read_judge(benchmark: Benchmark, name: str, source: Source, notes: list[Note]) -> tuple[ModelJudge, Understood]:
    """One input of `model_judges`."""
    judge = read_model_judge(name, source, benchmark.task)
    notes += source.notes
    return judge, describe(benchmark, source, "model_judge", {name: judge.items})


def estimate(
    benchmark: Benchmark,
    systems: Sequence[System],
    judgments: Judgments,
    append: Callable[[pa.Table], None],
    notes: list[Note],
    scratch: Path | None = None,
    progress: steps.Progress = lambda text: None,
) -> Estimates:
    """Scores on every basis but the truth, in this process. `append` gets the consensus table in pieces."""
    voting = election(benchmark, systems, has_judgments=bool(judgments.files), progress=progress)
    n_votes = count_votes(benchmark, systems)
    estimates = steps.estimate(voting, votes(benchmark, systems), n_votes, judgments, append, notes, scratch)
    return model_scoring.with_model_basis(benchmark, systems, judgments.models, estimates, notes)


def all_scores(benchmark: Benchmark, on_truth: Iterable[TruthScores], estimates: Estimates) -> list[Scores]:
    """Every system's scores on every basis, which is what intervals and tests take."""
    scores = [each for system in on_truth for each in system.scores] + estimates.scores
    if any(each.statistics for each in scores):
        return scores
    if estimates.to_judge is not None and any(spec.imputable for spec in benchmark.specs):
        # The first round of judging for a single system, or for graded measures, has only its sheet to show.
        return scores
    if not any(spec.estimable for spec in benchmark.specs):
        labels = ", ".join(spec.label for spec in benchmark.specs)
        usable = [spec.label for spec in parse(benchmark.task.measures, benchmark.task.name) if spec.estimable]
        raise ConfigError(
            f"there is nothing to score: {labels} cannot be estimated from these inputs, and there is no `truth`. "
            f"Give one, or add a measure such as {usable[0]}"
        )
    if estimates.model_judges:
        raise ConfigError("there is nothing to score against: the model judges label under half of the system's items")
    raise ConfigError(NOTHING_TO_SCORE)
