"""A benchmark's settings applied to its systems. The pipeline's jobs and `evaluate` both come through here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from evalcore import ids
from evalcore.config.benchmark import Benchmark
from evalcore.errors import InputError
from evalcore.measures import joining
from evalcore.measures.case import Basis
from evalcore.measures.scores import TRUTH_AT_DEPTH, Scores, score
from evalcore.measures.views import VIEWS
from evalcore.readers.source import Source
from evalcore.tasks.items import Items

if TYPE_CHECKING:
    from evalcore.consensus.estimate import Estimates


@dataclass(frozen=True)
class Stored:
    """A converted system that is loaded only when its turn comes."""

    name: str
    file: str
    rows: int
    queries: int
    load: Callable[[], Items]


def held(name: str, file: str, items: Items) -> Stored:
    """A system that is in memory already."""
    return Stored(name, file, len(items), len(items.queries), lambda: items)


def truth_basis(benchmark: Benchmark, truth: Items) -> Basis:
    return joining.truth_basis(benchmark.prepared(truth, is_truth=True), benchmark.settings.get("min_relevance"))


def on_truth(
    benchmark: Benchmark, basis: Basis, name: str, file: str, items: Items, cut: int | None, notes: list[str]
) -> tuple[list[Scores], pa.Table | None]:
    """A system's scores, also on lists cut as the estimates are, and its rows of the task's view."""
    file = f"{file} (system {name})" if items.facts.get("shared_file") else file
    case = joining.join(benchmark.prepared(items), basis, benchmark.task, benchmark.settings, file, notes)
    scores = [score(name, case, benchmark.specs)]
    if cut is not None and (shorter := case.cut(cut)) is not case:
        scores.append(score(name, shorter, [spec for spec in benchmark.specs if spec.estimable], TRUTH_AT_DEPTH))
    if benchmark.task.name not in VIEWS:
        return scores, None
    view = VIEWS[benchmark.task.name][1](case)
    return scores, view.add_column(0, "system", ids.as_ids([name] * len(view)))


def has_consensus(benchmark: Benchmark, systems: int, notes: list[str]) -> bool:
    if systems > 1 or not benchmark.settings["consensus"]:
        return bool(benchmark.settings["consensus"])
    if benchmark.settings.get("partial_truth") or "judge" in benchmark.settings:
        notes.append("with one system there is no consensus, so `partial_truth` and `judge` are not used")
    return False


def on_consensus(
    benchmark: Benchmark,
    systems: Sequence[Stored],
    judged: list[Source],
    append: Callable[[pa.Table], None],
    notes: list[str],
    scratch: Path | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> "Estimates":
    """Scores on the consensus and partial bases. `append` gets the consensus table, shard by shard."""
    from evalcore.consensus import estimate, shards
    from evalcore.tasks.partial_truth import read_judgments

    task, settings, depth = benchmark.task, benchmark.settings, benchmark.consensus_depth
    judgments = read_judgments(judged, task, settings) if judged else None
    notes += [note for source in judged for note in source.notes]
    if left_out := [spec.label for spec in benchmark.specs if not spec.estimable]:
        notes.append(
            f"{', '.join(left_out)}: scored only on truth, as estimates give no sound reading of such measures"
        )

    def loaded() -> Iterator[Items]:
        first = None
        for n, system in enumerate(systems):
            progress(f"collecting votes: {n} of {len(systems)} systems")
            items = benchmark.prepared(system.load()).cut(depth)
            first = items if first is None else first
            if cause := task.conflict(items, first):
                raise InputError(system.file, f"it does not fit {systems[0].file}: {cause}")
            yield items

    votes = sum(system.rows if depth is None else min(system.rows, system.queries * depth) for system in systems)
    with shards.pools(loaded(), votes, task, settings, scratch) as pools:
        names = [system.name for system in systems]
        shards.check_overlap(pools, task, [system.file for system in systems], notes)
        if not sum(pools.sizes):
            notes.append("no system returns any item, so there is no consensus")
            return estimate.Estimates()
        return estimate.estimate(pools, names, task, settings, benchmark.specs, judgments, append, notes, progress)
