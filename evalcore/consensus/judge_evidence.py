"""What the pools show of the model judges: sums that add up over shards, and the items that people judged too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, divide, group_sum
from evalcore.consensus import model_basis
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.consensus.shape import Shape
from evalcore.consensus.unit_pool import UnitPool
from evalcore.errors import InputError, some
from evalcore.ids import Ids
from evalcore.measures import Spec
from evalcore.notes import Note, NoteKind
from evalcore.settings import Settings
from evalcore.tasks.model_judges import ModelJudge
from evalcore.tasks.task import Task

# The top ranks of a list, for a measure that has no cutoff.
_USUAL_TOP = 10
# These only decide what is warned of: a labelled share of the top items under the first, or two systems' shares further
# apart than the second.
_LOW_COVERAGE = 0.9
_UNEVEN_COVERAGE = 0.1
# A pool with a smaller labelled share would give scores that are mostly gaps.
_LEAST_COVERAGE = 0.5


@dataclass(frozen=True)
class HumanSample:
    """The items of the pools that have a human judgment."""

    #: Shape (items,): the id of the item's unit of resampling, the human answer, and the share of systems at whose
    #: top the item is.
    unit: Ids
    relevant: Floats
    grade: Floats
    vote_share: Floats
    #: Shape (items, judges), NaN for a gap: the label as a relevance from 0 to 1, and on the common scale.
    model_relevant: Floats
    model_scores: Floats
    #: For each vote for one of them at a top rank: the item's row here, and the system.
    row: Ints
    system: Ints

    def __add__(self, other: "HumanSample") -> "HumanSample":
        return HumanSample(
            unit=ids.concat([self.unit, other.unit]),
            relevant=np.concatenate([self.relevant, other.relevant]),
            grade=np.concatenate([self.grade, other.grade]),
            vote_share=np.concatenate([self.vote_share, other.vote_share]),
            model_relevant=np.concatenate([self.model_relevant, other.model_relevant]),
            model_scores=np.concatenate([self.model_scores, other.model_scores]),
            row=np.concatenate([self.row, other.row + len(self.unit)]),
            system=np.concatenate([self.system, other.system]),
        )


@dataclass(frozen=True)
class JudgeEvidence:
    #: Shape (systems,): each one's top items; those in queries, pages or samples that a judge has seen; and those that
    #: a judge labels.
    top_items: Floats
    in_reach: Floats
    labelled: Floats
    #: Shape (judges, systems): the top items that each judge labels.
    labelled_by: Floats
    #: Shape (judges,): the pools' items that a judge labels, and those of them that it lists itself.
    paired: Floats
    listed: Floats
    #: `pair_sums` of the judges' yes or no, and of their scores.
    verdict_sums: Floats
    score_sums: Floats
    human: HumanSample
    #: A few of the pools' items, for messages.
    examples: list[str]

    def __add__(self, other: "JudgeEvidence") -> "JudgeEvidence":
        return JudgeEvidence(**{name: part + getattr(other, name) for name, part in vars(self).items()})

    @property
    def is_mostly_gaps(self) -> bool:
        return bool(self.labelled.sum() < _LEAST_COVERAGE * self.in_reach.sum())


def top_votes(pool: Pool, spec: Spec | None, depth: float = _USUAL_TOP) -> Bools:
    """The votes down to the measure's cutoff, or to `depth` if it has none; all, unless they are ranked."""
    if not pool.order_matters:
        return np.ones(len(pool.row), bool)
    if spec is None or spec.cutoff is None or spec.measure.cutoff == "fraction":
        return pool.rank <= depth
    return pool.rank <= spec.cutoff


def collect(
    pool: Pool, judges: Sequence[ModelJudge], laid: PoolJudgments, is_top: Bools, task: Task, settings: Settings
) -> JudgeEvidence:
    labels = laid.model_labels
    has_label = ~np.isnan(labels)
    by_judge = [judge.scale.as_grades(labels[:, n], settings.min_relevance)[1] for n, judge in enumerate(judges)]
    relevant = np.where(has_label, np.column_stack(by_judge), np.nan)
    row = pool.row[is_top]
    system = pool.system[is_top]

    def by_system(is_counted: Bools) -> Floats:
        return group_sum(system, is_counted[row], pool.n_systems)

    is_judged = ~np.isnan(laid.relevant)
    judged = np.flatnonzero(is_judged)
    units = pool.units.take(pool.unit) if isinstance(pool, UnitPool) else pool.items.query_ids()
    human = HumanSample(
        unit=units.take(judged),
        relevant=laid.relevant[judged],
        grade=laid.grade[judged],
        vote_share=np.bincount(row, minlength=len(labels))[judged] / pool.n_systems,
        model_relevant=relevant[judged],
        model_scores=laid.model_scores[judged],
        row=(np.cumsum(is_judged) - 1)[row[is_judged[row]]],
        system=system[is_judged[row]],
    )
    is_listed = [
        labels[:, n] > 0 if judge.items.facts.exhaustive else has_label[:, n] for n, judge in enumerate(judges)
    ]
    return JudgeEvidence(
        top_items=by_system(np.ones(len(labels), bool)),
        in_reach=by_system(_in_reach(pool, judges, labels, task)),
        labelled=by_system(has_label.sum(axis=1) > 0),
        labelled_by=np.array([by_system(column) for column in has_label.T]),
        paired=has_label.sum(axis=0).astype(np.float64),
        listed=np.sum(is_listed, axis=1).astype(np.float64),
        verdict_sums=pair_sums(verdicts(relevant)),
        score_sums=pair_sums(laid.model_scores),
        human=human,
        examples=pool.items.first_rows()[:1],
    )


def _in_reach(pool: Pool, judges: Sequence[ModelJudge], labels: Floats, task: Task) -> Bools:
    """The items that the model basis scores. A label of an item that nobody returned also keeps its query or sample."""
    is_scored = model_basis.in_labelled_part(pool, labels, task)
    if not isinstance(pool, UnitPool):
        labelled_queries = ids.union(judge.items.query_ids() for judge in judges)
        return is_scored | (ids.index_in(pool.items.queries, labelled_queries) >= 0)[pool.items.query]
    if task.shape == "classes":
        labelled_samples = ids.union(task.pages(judge.items.item) for judge in judges)
        return is_scored | (ids.index_in(task.pages(pool.items.item), labelled_samples) >= 0)
    return is_scored


def verdicts(relevant: Floats) -> Floats:
    """1 where a judge's label is at least half way to relevant, 0 where it is not, and NaN for a gap."""
    return np.where(np.isnan(relevant), np.nan, relevant >= 1 / 2)


def pair_sums(values: Floats) -> Floats:
    """For each two columns x and y, over the rows that both have: n, Σx, Σx² and Σxy. Shape (4, columns, columns)."""
    has_value = (~np.isnan(values)).astype(np.float64)
    filled = np.nan_to_num(values)
    return np.array([has_value.T @ has_value, filled.T @ has_value, (filled**2).T @ has_value, filled.T @ filled])


def warnings(
    evidence: JudgeEvidence, judges: Sequence[ModelJudge], names: Sequence[str], task: Task, shape: Shape
) -> Iterator[Note]:
    """Raises InputError for a judge that labels nothing that a system returns."""
    for judge, n_paired, n_listed in zip(judges, evidence.paired, evidence.listed, strict=True):
        shown = f"it has {some(judge.items.first_rows()[:1])}; they have {some(evidence.examples[:1])}"
        if n_paired == 0:
            raise InputError(judge.file, f"the judge labels no item that a system returns: {shown}")
        if n_listed == 0:
            yield Note(NoteKind.DOUBT, f"the judge finds no item of any system right: {shown}", judge.file)

    what = "top items" if shape.is_cut else "items"
    if (n_unseen := int((evidence.top_items - evidence.in_reach).sum())) > 0:
        parts = task.unit_noun[1] if shape.same_units else "pages"
        share = n_unseen / evidence.top_items.sum()
        yield Note(
            NoteKind.JUDGMENTS,
            f"{share:.1%} of the systems' {what} are of {parts} that no model judge labels, "
            "which the model basis leaves out",
        )
    coverage = divide(evidence.labelled, evidence.in_reach, np.nan)
    overall = evidence.labelled.sum() / max(evidence.in_reach.sum(), 1)
    is_uneven = np.nanmax(coverage, initial=0) - np.nanmin(coverage, initial=1) > _UNEVEN_COVERAGE
    if evidence.is_mostly_gaps and not model_basis.stands_as_truth(judges, shape):
        text = f"the model judges label only {overall:.0%} of the systems' items, so there is no model basis"
        yield Note(NoteKind.DOUBT, text)
    elif is_uneven or overall < _LOW_COVERAGE:
        text = f"the model judges label {overall:.0%} of the systems' {what}"
        if is_uneven:
            least = int(np.nanargmin(coverage))
            most = int(np.nanargmax(coverage))
            text += f": {coverage[least]:.0%} of {names[least]}'s, but {coverage[most]:.0%} of {names[most]}'s"
        text += ". The others count as irrelevant on the model basis, which lowers the scores of systems with more gaps"
        yield Note(NoteKind.DOUBT, text)
