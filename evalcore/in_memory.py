"""The steps of `flow` in a row and in one process, for `evaluate` and `evalcore check`."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import pyarrow as pa

from evalcore import flow, material
from evalcore.config.benchmark import Benchmark
from evalcore.consensus.estimates import Estimates
from evalcore.errors import Faults
from evalcore.material import Material
from evalcore.measures import coverage
from evalcore.measures.judged_run import Basis
from evalcore.measures.scores import Scores
from evalcore.notes import Note
from evalcore.parallel import MANY_ROWS, meanwhile
from evalcore.readers import listing
from evalcore.readers.source import Source
from evalcore.tasks.model_judges import ModelJudge
from evalcore.understood import Understood, describe, describe_replacements

if TYPE_CHECKING:
    from evalcore.groups import Groups


@dataclass
class Outcome:
    """What `run` got to. After a fault it holds what the other inputs gave."""

    inputs: list[Understood] = field(default_factory=list)
    systems: list[flow.System] = field(default_factory=list)
    on_truth: list[flow.TruthScores] = field(default_factory=list)
    estimates: Estimates = field(default_factory=Estimates)
    scores: list[Scores] = field(default_factory=list)
    material: Material = field(default_factory=Material)
    groups: "Groups | None" = None
    notes: list[Note] = field(default_factory=list)
    #: The names of each input's systems, as it holds them.
    names_by_input: dict[str, list[str]] = field(default_factory=dict)


def run(benchmark: Benchmark, faults: Faults, append: Callable[[pa.Table], None]) -> Outcome:
    """The whole flow. `faults` decides whether the first error ends it, or all that can be tried is tried."""
    inputs = benchmark.inputs
    outcome = Outcome(notes=list(inputs.notes))
    faults_before = len(faults)
    basis = None
    if inputs.truth:
        with faults.noted():
            source = benchmark.source(inputs.truth, is_truth=True)
            truth = benchmark.task.read_truth(source)
            outcome.inputs.append(describe(benchmark, source, "truth", {"": truth}))
            basis = flow.truth_basis(benchmark, truth)
            outcome.notes += source.notes
    on_truth = _read_and_score(benchmark, basis, faults, outcome)
    with faults.noted():
        outcome.systems = flow.in_order(outcome.systems)
        outcome.on_truth = [on_truth[system.name] for system in outcome.systems if system.name in on_truth]
        outcome.notes += [note for system in outcome.on_truth for note in system.notes]
        if outcome.systems and len(faults) == faults_before:
            outcome.notes += flow.check_systems(benchmark, outcome.systems, has_labels=bool(inputs.judgments))

    if benchmark.settings.replace_file:
        outcome.inputs.append(describe_replacements(benchmark.settings))
    if inputs.material and outcome.systems:
        _find_material(benchmark, faults, outcome)
    sources = _readable_judgments(benchmark, faults, outcome)
    models = _readable_models(benchmark, faults, outcome)
    with faults.noted():
        if outcome.systems and flow.has_estimates(benchmark, len(outcome.systems), has_labels=bool(sources or models)):
            judgments = flow.judgments_for_estimates(benchmark, sources, models, outcome.notes)
            # The weights may name the very systems that could not be read.
            voting = benchmark if len(faults) == faults_before else _with_equal_weights(benchmark)
            outcome.estimates = flow.estimate(voting, outcome.systems, judgments, append, outcome.notes)
        if outcome.systems and len(faults) == faults_before:
            outcome.scores = flow.all_scores(benchmark, outcome.on_truth, outcome.estimates)
            outcome.notes += coverage.notes(outcome.scores, benchmark.settings)
    if inputs.groups and outcome.scores:
        with faults.noted():
            _read_groups(benchmark, benchmark.source(inputs.groups), basis, outcome)
    return outcome


def _read_groups(benchmark: Benchmark, source: Source, basis: Basis | None, outcome: Outcome) -> None:
    from evalcore import groups

    reference = (lambda: basis.items) if basis else outcome.systems[0].load
    outcome.groups = groups.read(benchmark, source, outcome.scores, reference)
    outcome.inputs.append(outcome.groups.understood)
    outcome.notes += source.notes


def _read_and_score(
    benchmark: Benchmark, basis: Basis | None, faults: Faults, outcome: Outcome
) -> dict[str, flow.TruthScores]:
    """Add each system to `outcome`, and return its scores on the truth. Only what the estimates need of it is kept."""
    on_truth: dict[str, flow.TruthScores] = {}
    kept_depth = None if benchmark.inputs.model_judges else benchmark.consensus_depth
    truth_file = benchmark.inputs.truth.name if benchmark.inputs.truth else None
    is_large = basis is not None and len(basis.items) >= MANY_ROWS

    def prepare() -> None:
        if basis is not None:
            benchmark.shape.prepare(basis)

    for input_name, given in benchmark.inputs.systems.items():
        source = benchmark.source(given)
        systems = {}
        with faults.noted(look_further=partial(_read_each_page, benchmark, source, faults)):
            with meanwhile(prepare, is_worth_it=is_large and not on_truth):
                systems = flow.read_systems(benchmark, input_name, source)
            outcome.inputs.append(describe(benchmark, source, "system", systems))
        outcome.notes += source.notes
        outcome.names_by_input[input_name] = list(systems)
        for name, items in systems.items():
            with faults.noted():
                if basis is not None:
                    on_truth[name] = flow.score_on_truth(
                        benchmark, basis, flow.System.held(name, given.name, items), truth_file
                    )
                outcome.systems.append(flow.System.held(name, given.name, items.cut(kept_depth)))
    return on_truth


def _find_material(benchmark: Benchmark, faults: Faults, outcome: Outcome) -> None:
    systems = (system.load() for system in outcome.systems)
    wanted = material.wanted_ids(benchmark, systems, material.kept_depth(benchmark))
    outcome.material, read = material.find(benchmark, benchmark.inputs.material, wanted, faults)
    for source, understood in read:
        outcome.inputs.append(understood)
        outcome.notes += source.notes


def _read_each_page(benchmark: Benchmark, source: Source, faults: Faults) -> None:
    """Reading a folder stops at its first broken page, so this tries each page by itself."""
    # This brings in the readers of all pages, which the jobs of other tasks start without.
    from evalcore.readers import folders

    if benchmark.task.folders and folders.is_folder(source):
        for path in listing.input_files(source.name):
            with faults.noted():
                if (page := source.at(path)).first_character():
                    benchmark.task.read_systems(page)


def _readable_judgments(benchmark: Benchmark, faults: Faults, outcome: Outcome) -> list[Source]:
    readable = []
    for given in benchmark.inputs.partial_truth:
        source = benchmark.source(given, is_truth=True)
        with faults.noted():
            outcome.inputs.append(flow.describe_judgments(benchmark, source))
            readable.append(source)
    return readable


def _readable_models(benchmark: Benchmark, faults: Faults, outcome: Outcome) -> list[ModelJudge]:
    models = []
    for name, given in benchmark.inputs.model_judges.items():
        with faults.noted():
            judge, understood = flow.read_judge(benchmark, name, benchmark.source(given, is_truth=True), outcome.notes)
            models.append(judge)
            outcome.inputs.append(understood)
    return models


def _with_equal_weights(benchmark: Benchmark) -> Benchmark:
    consensus = benchmark.settings.consensus
    return replace(
        benchmark, settings=replace(benchmark.settings, consensus=consensus and replace(consensus, weights={}))
    )
