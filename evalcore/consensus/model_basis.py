"""The model basis: the model judges' labels, taken as they are.

An item's relevance and its gain are the means over the judges that label it, and an item that none labels is
irrelevant, as in qrels. Ranked lists, and a single judge that gives a whole truth, meet the labels as they would meet
a truth. Other labels name items of the pool, and are scored there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, distinct, divide, group_sum, pair_codes
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import lay_against
from evalcore.consensus.shape import Shape
from evalcore.consensus.unit_pool import UnitPool
from evalcore.measures import Spec
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.measures.scores import Scores, score
from evalcore.settings import Settings
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.model_judges import ModelJudge
from evalcore.tasks.partial_truth import Judgments
from evalcore.tasks.task import Task


def stands_as_truth(judges: Sequence[ModelJudge], shape: Shape) -> bool:
    """Whether systems are joined with the labels as with a truth, and not through the pool."""
    return shape.has_qrels or (len(judges) == 1 and judges[0].items.facts.exhaustive)


def _are_plain(judges: Sequence[ModelJudge], shape: Shape) -> bool:
    """Whether every item is plainly relevant or not, so that measures such as Bpref and CER have a reading."""
    return len(judges) == 1 and stands_as_truth(judges, shape) and judges[0].scale.kind in ("grades", "yes/no")


def bears(spec: Spec, judges: Sequence[ModelJudge], shape: Shape) -> bool:
    """Whether the model basis has this measure. A judge labels an item once, and knows no subtopics or preferences."""
    if not stands_as_truth(judges, shape):
        return spec.estimable
    without_level = replace(spec, parameters={name: value for name, value in spec.parameters.items() if name != "rel"})
    return (_are_plain(judges, shape) or without_level.estimable) and not spec.measure.groups


def mean_grades(judges: Sequence[ModelJudge], labels: Floats, level: float | None) -> tuple[Floats, Floats]:
    """Each item's gain and relevance, from `labels` of shape (items, judges) with NaN for a gap."""
    sums = np.zeros((2, len(labels)))
    for judge, column in zip(judges, labels.T, strict=True):
        sums += np.where(np.isnan(column), 0, judge.scale.as_grades(column, level))
    gain, relevant = divide(sums, (~np.isnan(labels)).sum(axis=1))
    return gain, relevant


def _all_labels(judges: Sequence[ModelJudge], parts: Sequence[Items], task: Task) -> tuple[Items, Floats]:
    """Every item in the judges' `parts`, and their labels of it: shape (items, judges)."""
    queries = ids.union(part.queries for part in parts)
    query = np.concatenate([ids.index_in(part.queries, queries)[part.query] for part in parts])
    item_ids, item = ids.encode_sorted(ids.concat(part.item for part in parts))
    first = distinct(pair_codes(query, item))[0]
    items = grouped(queries, query[first], item_ids.take(item[first]))
    labels = np.empty((len(items), len(judges)))
    for column, (judge, part) in enumerate(zip(judges, parts, strict=True)):
        rows = part.rows_of(items)
        labels[:, column] = np.where(rows >= 0, part.score[rows], np.where(judge.closes(items, task), 0.0, np.nan))
    return items, labels


@dataclass(frozen=True)
class AsTruth:
    """The judges' labels, ready to be joined with each system."""

    judges: Sequence[ModelJudge]
    items: Items
    #: Shape (items, judges), NaN for a gap.
    labels: Floats
    is_plain: bool
    _bases: dict[float | None, Basis] = field(default_factory=dict)

    @staticmethod
    def of(judges: Sequence[ModelJudge], task: Task, shape: Shape, settings: Settings) -> "AsTruth":
        if len(judges) == 1:
            return AsTruth(judges, judges[0].items, judges[0].items.score[:, None], _are_plain(judges, shape))
        parts = task.unify([judge.items for judge in judges], settings)
        return AsTruth(judges, *_all_labels(judges, parts, task), is_plain=False)

    def basis(self, level: float | None) -> Basis:
        """With grades from `level` up as relevant. To the kernels, plain labels are a truth."""
        if level not in self._bases:
            gain, relevant = mean_grades(self.judges, self.labels, level)
            if self.items.facts.exhaustive:
                # Such a file lists only what is relevant, even if its gain is 0.
                gain = self.items.score
                relevant = np.ones(len(gain)) if level is None else (gain >= level).astype(np.float64)
            self._bases[level] = Basis("truth" if self.is_plain else "model", replace(self.items, score=gain), relevant)
        return self._bases[level]

    def score(self, system: str, run: JudgedRun, specs: Sequence[Spec]) -> Scores:
        """`run` is on the basis at `min_relevance`, and `specs` are those that it `bears`."""
        statistics = {}
        for spec in specs:
            # Each judge reads a level on its own scale, so the basis applies it and not the measure.
            level = spec.parameters.get("rel")
            basis = run.basis if level is None else self._at_level(run.basis, level)
            # Exact bounds are for counts against a real truth.
            statistics[spec.label] = replace(spec(replace(run, basis=basis)), trials=None)
        return replace(score(system, run, [], "model"), statistics=statistics)

    def _at_level(self, basis: Basis, level: float) -> Basis:
        # `rel` leaves any basis but a truth as it is, and so only tells kernels such as NumRet's that it is set.
        return replace(basis, name="model", relevant=self.basis(level).relevant)


def score_on_pool(
    pool: Pool,
    judges: Sequence[ModelJudge],
    labels: Floats,
    names: Sequence[str],
    specs: Sequence[Spec],
    task: Task,
    shape: Shape,
    settings: Settings,
) -> list[Scores]:
    """Each system's scores on one pool, whose items have `labels` of shape (items, judges).

    As with a truth, pages and samples of which nothing is labelled are left out.
    """
    parts = [task.respell(judge.items, pool.items, settings) for judge in judges]
    if settings.matches_by_overlap:
        # Judges that differ on an entity's ends have still found one entity.
        parts = task.unify(parts, settings)
    labelled, all_labels = _all_labels(judges, parts, task)
    judgments = Judgments(replace(labelled, score=mean_grades(judges, all_labels, None)[1]), ids.as_ids([]))
    # What a judge finds and no system returns counts towards recall.
    laid = lay_against(pool, judgments, task, settings)
    both = pool.items, laid.unreturned
    queries = pool.partial_queries(judgments)
    query = np.concatenate([ids.index_in(part.queries, queries)[part.query] for part in both])
    relevant = np.concatenate([mean_grades(judges, labels, None)[1], laid.unreturned.score])

    is_kept = in_labelled_part(pool, labels, task)
    extra_units = laid.unreturned_unit
    if isinstance(pool, UnitPool):
        has_unit = group_sum(pool.unit, is_kept, pool.n_units) > 0
        if not shape.same_units and has_unit.any():
            # An entity that nobody found stands in any passage, so it must be one that counts.
            extra_units = np.flatnonzero(has_unit)[extra_units % has_unit.sum()]
        has_unit[extra_units] = True
        if pool.has_one_label:
            unit = np.concatenate([pool.unit, extra_units])
            relevant = relevant / np.maximum(group_sum(unit, relevant, pool.n_units), 1)[unit]
    else:
        has_unit = group_sum(query, np.concatenate([is_kept, np.ones(len(laid.unreturned), bool)]), len(queries)) > 0

    items = Items(queries, query, ids.concat(part.item for part in both), np.ones(len(query), np.int32), relevant)
    basis = Basis("model", items, relevant)
    runs = (pool.judged_run(system, basis, settings, extra_units) for system in range(len(names)))
    return [score(name, _of_units(run, has_unit), specs) for name, run in zip(names, runs, strict=True)]


def in_labelled_part(pool: Pool, labels: Floats, task: Task) -> Bools:
    """For each item, whether a judge labels anything of its query, sample or page."""
    part = ids.encode(task.pages(pool.items.item))[1] if isinstance(pool, UnitPool) else pool.items.query
    is_labelled = np.asarray(~np.isnan(labels).all(axis=1))
    return np.asarray(group_sum(part, is_labelled, int(part.max(initial=0)) + 1)[part] > 0)


def _of_units(run: JudgedRun, has_unit: Bools) -> JudgedRun:
    """The run on some of its units. A bag's other pages are made empty on both sides, which gives them no value."""
    if has_unit.all():
        return run
    classes = run.classes
    if classes is None:
        return replace(run.where(has_unit[run.query]), returned=run.returned * has_unit)
    in_system = has_unit[classes.system_unit]
    in_basis = has_unit[classes.basis_unit]
    new_unit = np.cumsum(has_unit) - 1
    kept = replace(
        classes,
        units=classes.units.filter(has_unit),
        system_unit=new_unit[classes.system_unit[in_system]],
        system_class=classes.system_class[in_system],
        system_row=(np.cumsum(in_basis) - 1)[classes.system_row[in_system]],
        basis_unit=new_unit[classes.basis_unit[in_basis]],
        basis_class=classes.basis_class[in_basis],
        answered=classes.answered[has_unit],
    )
    basis = replace(run.basis, items=run.basis.items.where(in_basis), relevant=run.basis.relevant[in_basis])
    return replace(run, basis=basis, classes=kept)
