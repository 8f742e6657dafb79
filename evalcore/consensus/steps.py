"""The consensus in four steps, of which the first and the third can run on each shard apart.

1. `pool_votes` builds pools, and sums up their votes.
2. `fit` sees all those sums, and fits the estimator. Only the iterated estimators and the judging models go through
   the pools as well.
3. `score_pool` scores every system on one pool.
4. `gather` puts the pools' results together, and selects the items to judge.

`estimate` runs them all in one process, and the workflow runs them as jobs. The number of shards changes the results
only by rounding error.
"""

import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.consensus import (
    diagnostics,
    judge_evidence,
    model_basis,
    partial,
    selection,
    shards,
    uniform,
    vote_doubts,
    votes,
)
from evalcore.consensus.estimates import CONSENSUS_SCHEMA, Estimates, ModelJudges
from evalcore.consensus.judge_evidence import JudgeEvidence
from evalcore.consensus.pool import Estimator, Pool
from evalcore.consensus.pool_judgments import lay_against
from evalcore.consensus.shape import Shape
from evalcore.consensus.shards import Shelf
from evalcore.consensus.votes import VoteSummary
from evalcore.errors import InputError
from evalcore.ids import Ids
from evalcore.measures import Spec
from evalcore.measures.scores import Scores, merged, score
from evalcore.notes import Note, NoteKind
from evalcore.settings import ConsensusSettings, Settings
from evalcore.tasks.items import Items
from evalcore.tasks.model_judges import ModelJudge
from evalcore.tasks.partial_truth import Judgments, read_judgments
from evalcore.tasks.task import Task

if TYPE_CHECKING:
    from evalcore.consensus.judging import JudgingModel

Progress = Callable[[str], None]

# Pools of plain ids whose votes are only counted may be this many times as large as others: about 1 GB. Every system is
# scored once for each pool, and with thousands of systems those calls take longer than the votes do.
_LIGHT_POOL_FACTOR = 5


@dataclass(frozen=True)
class Election:
    """Who votes, and under which rules: what every step needs to know."""

    #: The systems' names, in order, and the file of each.
    names: Sequence[str]
    files: Sequence[str]
    task: Task
    shape: Shape
    settings: Settings
    specs: Sequence[Spec]
    has_judgments: bool = False
    progress: Progress = lambda text: None

    @property
    def consensus(self) -> ConsensusSettings:
        assert self.settings.consensus is not None
        return self.settings.consensus

    @property
    def has_consensus(self) -> bool:
        """A single system has a pool to judge, but nobody to agree with."""
        return len(self.names) > 1

    @property
    def is_judging(self) -> bool:
        return self.has_judgments or self.settings.judge is not None

    @property
    def leading_spec(self) -> Spec | None:
        """The measure by which the diagnostics order the systems."""
        return next((spec for spec in self.specs if spec.estimable and spec.measure.aggregation != "sum"), None)


@dataclass(frozen=True)
class PooledVotes:
    """The result of step 1, apart from the pools themselves."""

    #: None if there is no pool.
    summary: VoteSummary | None
    #: Each system's `Shape.coverage` here; empty for a shape that has none.
    covered: list[Ids]
    #: Warnings by their topic, on which all shards together give one.
    doubts: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Fit:
    """The result of step 2."""

    votes: VoteSummary
    estimator: Estimator
    judging: "JudgingModel | None"
    #: The systems that the diagnostics leave out, one at a time.
    left_out: Ints
    models: Sequence[ModelJudge] = ()


@dataclass(frozen=True)
class PoolScores:
    """The result of step 3."""

    consensus: list[Scores]
    partial: list[Scores]
    #: The pool's rows of the consensus table, with `selection.candidate_columns` if items are to be selected.
    items: pa.Table
    queries: Ids
    query_starts: Ints
    leave_one_out: diagnostics.LeaveOneOut | None
    text: dict[str, str] = field(default_factory=dict)
    #: The items within the leading measure's depth that no person has seen.
    n_open: int = 0
    #: With model judges: the scores on their labels, unless those stand as a truth; and what the pool shows of them.
    model: list[Scores] = field(default_factory=list)
    evidence: JudgeEvidence | None = None


def pool_votes(
    election: Election,
    systems: Iterable[Items],
    n_shards: int,
    scratch: Path,
    keep: Callable[[Pool], None],
    stride: int = 1,
) -> PooledVotes:
    """Step 1, on whole systems or on their parts of one shard out of `stride`. Each pool goes to `keep`."""
    covered: list[Ids] = []
    classes: list[Ids] = []
    doubts: dict[str, str] = {}

    def checked() -> Iterator[Items]:
        first = None
        for index, system in enumerate(systems):
            election.progress(f"collecting votes: {index} of {len(election.names)} systems")
            first = system if first is None else first
            if cause := election.task.conflict(system, first):
                raise InputError(election.files[index], f"it does not fit {election.files[0]}: {cause}")
            for text in election.task.doubts(system, first, election.files[0]):
                doubts.setdefault("fit", f"{election.files[index]}: {text}")
            if election.shape.queries_are_classes:
                classes.append(system.queries)
            if (coverage := election.shape.coverage(system)) is not None:
                # Most systems have the same ids, and those are kept once.
                covered.append(covered[-1] if covered and covered[-1].equals(coverage) else coverage)
            yield system

    def summaries() -> Iterator[VoteSummary]:
        pools = shards.build_pools(
            checked(), election.shape, election.task, election.settings, n_shards, scratch, stride
        )
        for pool in pools:
            keep(pool)
            doubts.update(pool.doubts(election.names, election.task))
            yield votes.summarise(pool, discounted=election.is_judging)

    summary = votes.total(summaries())
    if classes:
        noun, is_mended = election.task.query_noun, election.shape.mends_case
        doubts.update(vote_doubts.respelt_classes(classes, election.names, noun, case_is_mended=is_mended))
    return PooledVotes(summary, covered, doubts)


def fit(
    election: Election, pooled: Iterable[PooledVotes], pools: Collection[Pool], judgments: Judgments, notes: list[Note]
) -> Fit | None:
    """Step 2. Returns None if no system returns anything."""
    summary = None
    covered = []
    doubts: dict[str, str] = {}
    for part in pooled:
        summary = votes.total([summary, part.summary])
        covered.append(part.covered)
        doubts |= part.doubts
    notes += [Note(NoteKind.DOUBT, text) for text in doubts.values()]
    task = election.task
    noun = ("page", "pages") if task.folders else task.query_noun
    shards.check_coverage([ids.concat(parts) for parts in zip(*covered, strict=True)], noun, election.files, notes)
    if summary is None or summary.n_items == 0:
        notes.append(Note(NoteKind.CONSENSUS, "no system returns any item, so there is no consensus"))
        return None

    model = None
    if election.is_judging:
        # This brings in SciPy's special functions, which are slow to import.
        from evalcore.consensus import judging

        election.progress("fitting the model of relevance")
        seed = election.consensus.seed
        model = judging.fit(pools, summary, judgments, election.specs, task, election.settings, seed, notes)
    left_out: Ints = np.zeros(0, np.int64)
    if election.leading_spec and len(election.names) > 2:
        left_out = diagnostics.systems_to_leave_out(summary, scores_whole_pool=election.shape.queries_are_classes)
    return Fit(summary, _estimator(election, pools, summary), model, left_out, judgments.models)


def _estimator(election: Election, pools: Collection[Pool], summary: VoteSummary) -> Estimator:
    consensus = election.consensus
    weights = uniform.system_weights(election.names, consensus.weights)
    if consensus.method == "uniform":
        return uniform.Uniform(weights, consensus.confidence)
    pool_type = type(next(iter(pools)))
    if consensus.method == "robust":
        return pool_type.robust_estimator(pools, votes.cosine(summary.shared_items), weights, consensus.confidence)
    return pool_type.dawid_skene_estimator(pools, weights, consensus.confidence)


def score_pool(election: Election, fitted: Fit, pool: Pool) -> PoolScores:
    """Step 3."""
    settings = election.settings
    belief = fitted.estimator(pool)
    on_consensus = []
    if election.has_consensus:
        basis = pool.consensus_basis(belief, election.consensus.universe)
        for system, name in enumerate(election.names):
            election.progress(f"scoring on the consensus: {system} of {len(election.names)} systems")
            on_consensus.append(score(name, pool.judged_run(system, basis, settings), election.specs))
    columns = [pool.items.query_ids(), pool.items.item, pool.votes, belief.p]
    items = pa.table(columns, names=CONSENSUS_SCHEMA.names).cast(CONSENSUS_SCHEMA)

    on_partial = []
    n_open = 0
    if model := fitted.judging:
        inference = model.infer(pool, election.names, election.specs, election.task, settings)
        on_partial = inference.scores
        top_rows = np.unique(pool.row[judge_evidence.top_votes(pool, election.leading_spec, depth=np.inf)])
        n_open = int((~inference.seen[top_rows]).sum())
        if model.counts:
            items = items.append_column("p_partial", pa.array(inference.p))
        if settings.judge:
            for name, column in selection.candidate_columns(pool, model.voters.weights, inference).items():
                items = items.append_column(name, column)

    leave_one_out = None
    if election.leading_spec and len(fitted.left_out):
        leave_one_out = diagnostics.leave_one_out(pool, fitted.left_out, election.leading_spec, settings)
    scores = PoolScores(
        on_consensus, on_partial, items, pool.items.queries, pool.query_starts, leave_one_out, pool.text, n_open
    )
    return _with_model_judges(election, fitted, pool, scores) if fitted.models else scores


def _with_model_judges(election: Election, fitted: Fit, pool: Pool, scores: PoolScores) -> PoolScores:
    task, settings, judges = election.task, election.settings, fitted.models
    judgments = fitted.judging.judgments if fitted.judging else replace(read_judgments([], task), models=tuple(judges))
    laid = lay_against(pool, judgments, task, settings)
    is_top = judge_evidence.top_votes(pool, election.leading_spec)
    evidence = judge_evidence.collect(pool, judges, laid, is_top, task, settings)
    on_model = []
    if not model_basis.stands_as_truth(judges, election.shape):
        on_model = model_basis.score_on_pool(
            pool, judges, laid.model_labels, election.names, election.specs, task, election.shape, settings
        )
    return replace(scores, model=on_model, evidence=evidence)


def gather(
    election: Election,
    fitted: Fit,
    by_pool: Sequence[PoolScores],
    pools: Iterable[Pool],
    append: Callable[[pa.Table], None],
    notes: list[Note],
) -> Estimates:
    """Step 4. `append` gets the consensus table in pieces. `pools` are read only if there are items to select."""
    queries = ids.union(part.queries for part in by_pool)
    starts = [(part.queries, part.query_starts) for part in by_pool]
    published = [name for name in by_pool[0].items.column_names if name in (*CONSENSUS_SCHEMA.names, "p_partial")]
    for piece in shards.in_query_order([part.items.select(published) for part in by_pool], starts, queries):
        append(piece)

    scores = merged([part.consensus for part in by_pool])
    on_partial = [part.partial for part in by_pool]
    for whole, parts in zip(merged(on_partial), zip(*on_partial, strict=True), strict=True):
        scores.append(partial.with_drawn_values(whole, parts))
    notes += _cutoffs_past_depth(election, scores)

    model_judges = None
    if parts_evidence := [part.evidence for part in by_pool if part.evidence]:
        evidence = sum(parts_evidence[1:], parts_evidence[0])
        notes += judge_evidence.warnings(evidence, fitted.models, election.names, election.task, election.shape)
        if not evidence.is_mostly_gaps:
            scores += merged([part.model for part in by_pool])
        model_judges = ModelJudges(
            names=[judge.name for judge in fitted.models],
            scales=[str(judge.scale) for judge in fitted.models],
            n_labels=[len(judge.items) for judge in fitted.models],
            systems=list(election.names),
            evidence=evidence,
        )

    found = None
    if election.has_consensus:
        left_out_sums = [part.leave_one_out for part in by_pool if part.leave_one_out]
        taus = diagnostics.tau_without(len(election.names), fitted.left_out, left_out_sums)
        found = diagnostics.diagnose(election.names, fitted.votes, taus)
        notes += diagnostics.warnings(found, fitted.votes.votes_by_system)
    verdicts = fitted.judging.judgments.verdicts if fitted.judging else None
    return Estimates(
        scores=scores,
        to_judge=_to_judge(election, by_pool, pools, queries),
        diagnostics=found,
        judged=fitted.judging.counts if fitted.judging else None,
        n_open=sum(part.n_open for part in by_pool),
        model_judges=model_judges,
        ratings=verdicts.ratings if verdicts else None,
        text=dict(sorted(page for part in by_pool for page in part.text.items())),
    )


def _cutoffs_past_depth(election: Election, scores: Sequence[Scores]) -> list[Note]:
    """A measure such as R@1000 would otherwise be estimated on shorter lists than its name says, with no word of it."""
    consensus = election.settings.consensus
    depth = consensus.depth if consensus and election.shape.is_cut else None
    if depth is None:
        return []
    estimated = {label for system in scores if system.longest >= depth for label in system.statistics}
    labels = [spec.label for spec in election.specs if spec.label in estimated and (spec.rank_cutoff or 0) > depth]
    if not labels:
        return []
    text = (
        f"{', '.join(labels)}: the consensus and partial bases count nothing below rank {depth}. "
        "If the lists are longer, raise `consensus.depth`"
    )
    return [Note(NoteKind.SETTINGS, text)]


def _to_judge(
    election: Election, by_pool: Sequence[PoolScores], pools: Iterable[Pool], queries: Ids
) -> pa.Table | None:
    if election.settings.judge is None:
        return None
    candidates = []
    for index, part in enumerate(by_pool):
        table = part.items.append_column("pool", pa.array(np.full(len(part.items), index, np.int32)))
        candidates.append(table.append_column("row", pa.array(np.arange(len(table), dtype=np.int32))))
    starts = [(part.queries, part.query_starts) for part in by_pool]
    pieces = shards.in_query_order(candidates, starts, queries)
    chosen_pool, chosen_row = selection.select(pieces, queries, election.settings.judge)
    sheets = []
    sheet_order = Pool.sheet_order
    for index, pool in enumerate(pools):
        sheet_order = pool.sheet_order
        sheets.append(selection.sheet(pool, chosen_row[chosen_pool == index], election.task))
    return pa.concat_tables(sheets).sort_by([(column, "ascending") for column in sheet_order])


def shard_count(election: Election, n_votes: int) -> int:
    """Into how many shards to deal this many votes."""
    if not election.shape.can_shard(has_judgments=election.has_judgments):
        return 1
    only_counts_votes = election.consensus.method == "uniform" and not election.is_judging
    is_light = only_counts_votes and election.task.items_are_ids and election.shape.is_cut
    return shards.shards_for(n_votes // _LIGHT_POOL_FACTOR if is_light else n_votes)


def estimate(
    election: Election,
    systems: Iterable[Items],
    n_votes: int,
    judgments: Judgments,
    append: Callable[[pa.Table], None],
    notes: list[Note],
    scratch: Path | None = None,
) -> Estimates:
    """All four steps. `n_votes` is about how many items the systems have in all."""
    n_shards = shard_count(election, n_votes)
    if election.shape.can_shard(has_judgments=election.has_judgments):
        n_shards = max(n_shards, election.consensus.shards or 1)
    pools: Shelf[Pool] = Shelf(Pool)  # type: ignore[type-abstract]
    by_pool = Shelf(PoolScores)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:

        def file_for(name: str) -> Path | None:
            return Path(folder, f"{name}.arrow") if n_shards > 1 else None

        pooled = pool_votes(
            election, systems, n_shards, Path(folder), keep=lambda pool: pools.add(pool, file_for(f"pool-{len(pools)}"))
        )
        fitted = fit(election, [pooled], pools, judgments, notes)
        if fitted is None:
            return Estimates()
        for index, pool in enumerate(pools):
            election.progress(f"scoring on the estimates: shard {index + 1} of {len(pools)}")
            by_pool.add(score_pool(election, fitted, pool), file_for(f"scores-{index}"), mappable=True)
        return gather(election, fitted, list(by_pool), pools, append, notes)
