"""Classes: a query is a class, an item is a sample given that class, and the sample is the unit of resampling.

A system that gives a sample no label has no say on it. Where a sample may have several labels, each is relevant or
not by itself, as a bag's items are; where it has exactly one, its labels compete.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.compute as pc

from evalcore import ids, numerals
from evalcore.arrays import Bools, Floats, Ints, distinct, divide, group_sum, pair_codes, run_starts
from evalcore.consensus import robust, vote_doubts
from evalcore.consensus.features import Voters
from evalcore.consensus.pool import Belief, Estimator, Placement, Pool
from evalcore.consensus.shape import Shape, pool_fields, shard_of
from evalcore.consensus.unit_pool import UnitPool
from evalcore.consensus.unranked.pool import VOTE_PSEUDO_COUNT, approval
from evalcore.errors import ConfigError, counted, some
from evalcore.id_index import IdIndex, order_of
from evalcore.ids import Ids
from evalcore.measures import doubts
from evalcore.measures.joining import Pairing, by_class, class_assignments
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.notes import Note, NoteKind
from evalcore.readers.label_rows import NO_LABEL
from evalcore.settings import Confidence, Settings
from evalcore.shapes.bag import BagPool
from evalcore.tasks.items import EXAMPLE_QUERIES, Items
from evalcore.tasks.task import Task

if TYPE_CHECKING:
    from evalcore.consensus.partial import JudgedPool
    from evalcore.consensus.pool_judgments import PoolJudgments
    from evalcore.consensus.unranked.choices import Choices
    from evalcore.measures import Spec
    from evalcore.tasks.model_judges import ModelJudge
    from evalcore.tasks.partial_truth import Judgments

# Beyond this many, samples are put in order by hash, which is as repeatable as sorting and far quicker.
_SORTED_SAMPLES = 100_000
# Samples that are numbers are looked up in a table, if that needs no more entries for each than this.
_NUMBERS_A_SAMPLE = 4
# With this many classes, and fewer samples each than this, means over classes are biased: see docs/methods.md.
_MANY_CLASSES = 10
_SAMPLES_A_CLASS = 20
_IDS_SHOWN = 5
_LABELS = ("label", "labels")
# What is left of a sample's probability is rounded, so that rounding error gives no class a mass.
_MASS_DECIMALS = 12
# Added to the robust consensus before its logarithm is taken, as that is far too sure where systems share errors.
_GUESS_PSEUDO_COUNT = 0.02


class Classes(Shape):
    confidences = ("none", "score")
    queries_are_classes = True
    bytes_an_item = 12  # an id and a label

    def join(self, system: Items, basis: Basis, pairing: Pairing) -> JudgedRun:
        truth = basis.items
        true_samples = basis.derived(_true_samples)
        samples, true_unit = true_samples.names, true_samples.unit_of_row
        if basis.n >= _MANY_CLASSES and len(samples) < _SAMPLES_A_CLASS * basis.n:
            text = (
                f"the truth has under {_SAMPLES_A_CLASS} samples a class, so means over classes are biased, "
                "mostly low, and their intervals do not allow for that. Accuracy and avg=micro are sound"
            )
            pairing.notes.append(Note(NoteKind.STATISTICS, text))
        system, unit = _of_true_samples(system, true_samples, pairing)

        assignments = class_assignments(system, truth, samples, unit, true_unit, row=unit)
        multilabel = system.facts.multilabel or truth.facts.multilabel
        if multilabel:
            row = truth.rows_of(system)
        else:
            row_of_sample = np.empty(len(samples), np.int32)
            row_of_sample[true_unit] = np.arange(len(truth), dtype=np.int32)
            true_row = row_of_sample.take(unit)
            row = np.where(assignments.basis_class.take(true_row) == assignments.system_class, true_row, -1)

        answered = np.zeros(len(samples), bool)
        answered[unit] = True
        if not answered.all() and not system.facts.is_long:
            lacking = counted(int((~answered).sum()), "sample")
            shown = some(samples.filter(~answered)[:_IDS_SHOWN].to_pylist())
            fate = "counted as wrong" if pairing.settings.missing == "wrong" else "left out"
            pairing.note(NoteKind.MISSING, f"{lacking} missing or rejected, {fate}: {shown}. See Coverage")
        _check_labels(system, truth, pairing)
        pairing.doubt_classes(
            system, truth, row, _LABELS, "check that the labels mean the same and the samples pair up"
        )
        assignments = replace(assignments, system_row=row, answered=answered, multilabel=multilabel)
        return by_class(basis, assignments, pairing.settings)

    def prepare(self, basis: Basis) -> None:
        basis.derived(_true_samples)

    def pool(self, systems: Sequence[Items], task: Task, settings: Settings) -> Pool:
        # A class is a query, so it must have one spelling before the queries are collected.
        fields = pool_fields(task.unify(list(systems), settings), task, settings, with_lengths=False)
        samples, sample = ids.encode_sorted(fields["items"].item)
        multilabel = any(system.facts.multilabel for system in systems)
        pool_type = LabelPool if multilabel else SingleLabelPool
        return pool_type(**fields, units=samples, unit=sample, multilabel=multilabel)

    def examples(self, items: Items, *, is_truth: bool) -> list[str]:
        """The first sample of each of a few classes, with all its labels."""
        rows = run_starts(items.query)[:EXAMPLE_QUERIES]
        samples = dict.fromkeys(items.item.take(rows).to_pylist())
        if items.facts.multilabel:
            rows = np.flatnonzero(ids.index_in(items.item, ids.as_ids(list(samples))) >= 0)
        pairs = list(
            zip(items.item.take(rows).to_pylist(), items.queries.take(items.query[rows]).to_pylist(), strict=True)
        )
        return [f"{sample} is {', '.join(label for item, label in pairs if item == sample)}" for sample in samples]

    def can_shard(self, *, has_judgments: bool) -> bool:
        """The draws of the partial basis go class by class, across the samples of all shards."""
        return not has_judgments

    def split(self, system: Items, n_shards: int, stride: int) -> Iterator[Items]:
        """By sample, since a sample's classes compete. Every part keeps all classes."""
        shard_of_row = shard_of(system.item, n_shards, stride)
        for shard in range(n_shards):
            yield system.where(shard_of_row == shard)

    def coverage(self, system: Items) -> None:
        return None


@dataclass(frozen=True)
class _TrueSamples:
    """The truth's samples. Their order does not depend on the file's, so that seeded resamples do not either."""

    names: Ids
    #: For each row of the truth: its sample's index in `names`.
    unit_of_row: Ints
    #: The samples as the truth lists them, and for each its index in `names`.
    listed: Ids
    unit_of_listed: Ints
    #: If the samples are small whole numbers, as positions are: the index in `names` of each number, or -1.
    unit_of_number: Ints | None

    @cached_property
    def _index(self) -> IdIndex:
        return IdIndex(self.listed)

    def units_of(self, samples: Ids) -> Ints:
        """Each sample's index in `names`, or -1."""
        if self.unit_of_number is not None and (numbers := numerals.as_numbers(samples)) is not None:
            # The last number is no sample's, and stands for all larger ones too.
            return self.unit_of_number.take(numbers, mode="clip")
        # The row -1 picks the appended value.
        return np.append(self.unit_of_listed, np.int32(-1))[self._index.rows(samples)]


def _true_samples(basis: Basis) -> _TrueSamples:
    truth = basis.items
    listed = truth.names[0] if truth.facts.multilabel else truth.item
    order = pc.sort_indices(listed).to_numpy() if len(listed) <= _SORTED_SAMPLES else order_of(ids.hashes(listed))
    unit = np.empty(len(listed), np.int32)
    unit[order] = np.arange(len(listed), dtype=np.int32)
    numbers = numerals.as_numbers(listed)
    unit_of_number = None
    if numbers is not None and numbers.max() < _NUMBERS_A_SAMPLE * len(numbers):
        unit_of_number = np.full(numbers.max() + 2, -1, np.int32)
        unit_of_number[numbers] = unit
        names = numerals.as_text(numbers.astype(np.min_scalar_type(len(unit_of_number))).take(order))
    else:
        names = listed.take(order)
    return _TrueSamples(names, unit[truth.names[1]] if truth.facts.multilabel else unit, listed, unit, unit_of_number)


def _of_true_samples(system: Items, true_samples: _TrueSamples, pairing: Pairing) -> tuple[Items, Ints]:
    """The system's labels of the truth's samples, and each one's index into those."""
    samples = true_samples.names
    unit = true_samples.units_of(system.item)
    is_known = unit >= 0
    if is_known.all():
        return system, unit
    own_samples = system.names[0]
    if not is_known.any() and not system.facts.is_long:
        pairing.compare(own_samples, samples, ("sample", "samples"))
    extra = ids.missing_from(own_samples, samples)
    is_lacking = np.ones(len(samples), bool)
    is_lacking[unit[is_known]] = False
    lacking = samples.filter(is_lacking)
    if system.facts.is_long:
        # A worker labels any few samples, so only their spelling can be in doubt.
        pairing.doubt(doubts.respelt(extra, lacking, pairing.task.unit_noun))
    else:
        n_shared = len(samples) - len(lacking)
        pairing.doubt(doubts.unpaired_ids(extra, lacking.to_pylist(), n_shared, pairing.task.unit_noun))
    text = f"{counted(len(extra), 'sample')} not in the truth, left out on that basis: {some(extra)}"
    pairing.note(NoteKind.NOT_IN_TRUTH, text)
    return system.where(is_known), unit[is_known]


def _check_labels(system: Items, truth: Items, pairing: Pairing) -> None:
    unknown = [label for label in ids.missing_from(system.queries, truth.queries) if label != NO_LABEL]
    if len(unknown) == len(system.queries) > 1:
        pairing.compare(system.queries, truth.queries, _LABELS)
    if unknown:
        pairing.note(NoteKind.NOT_IN_TRUTH, f"it gives labels that the truth never does: {some(unknown)}")


class LabelPool(UnitPool, BagPool):
    """Labels of samples that may have several."""

    # A few samples may decide a system's place, as for a worker who gave few labels, so those are favoured more.
    acquisition_power = 1.5
    # A judge looks at each sample once.
    sheet_order = ("item", "query")
    # See `Classes.can_shard`.
    is_whole_when_judged = True

    @property
    def is_empty(self) -> bool:
        return self.n_units == 0

    @cached_property
    def _answers(self) -> tuple[Ints, Ints]:
        """The system and the sample of each pair in which the one labelled the other."""
        sample = self.unit[self.row]
        first_label = distinct(pair_codes(self.system, sample))[0] if self.multilabel else slice(None)
        return self.system[first_label], sample[first_label]

    def answered(self, system: int) -> Bools:
        answered = np.zeros(self.n_units, bool)
        answered[self.unit[self.row[self.votes_of(system)]]] = True
        return answered

    def doubts(self, names: Sequence[str], task: Task) -> Iterable[vote_doubts.Doubt]:
        return vote_doubts.respelt_units(self, names, task.unit_noun)

    def score_strength(self) -> Floats:
        """A label's confidence, and 1 if it has none."""
        is_odd = (self.score < 0) | (self.score > 1)
        if is_odd.any():
            odd = self.score[is_odd][0]
            raise ConfigError(f"consensus.confidence: a label's confidence must be from 0 to 1, but one is {odd:g}")
        return np.nan_to_num(self.score, nan=1.0)

    def unreturned_voter_weight(self, weights: Floats) -> Floats:
        """For each sample, the weight of the systems that labelled it."""
        system, sample = self._answers
        return group_sum(sample, weights[system], self.n_units)

    def voter_weight(self, weights: Floats) -> Floats:
        return self.unreturned_voter_weight(weights)[self.unit]

    def exposure(self, mass: Floats) -> Floats:
        system, sample = self._answers
        return group_sum(system, group_sum(self.unit, mass, self.n_units)[sample], self.n_systems)

    def consensus_basis(self, belief: Belief, universe: int | str = "pool") -> Basis:
        """The universe is every class for every sample."""
        return replace(super().consensus_basis(belief), floor=belief.unreturned)

    def place(self, judgments: "Judgments", is_yes: Floats) -> Placement:
        sample = ids.index_in(judgments.items.item, self.units)
        in_pool = sample >= 0
        settled = ids.index_in(self.units, judgments.closed) >= 0
        if not self.multilabel:
            # One yes rules out a sample's other classes.
            settled |= group_sum(sample[in_pool], is_yes[in_pool], self.n_units) > 0
        return Placement(in_pool, sample, closed=settled[self.unit], settled=settled)

    def partial_queries(self, judgments: "Judgments") -> Ids:
        """A judge may name a class that no system ever gives."""
        return ids.union([self.items.queries, judgments.items.queries])


class SingleLabelPool(LabelPool):
    """Labels of samples that each have exactly one."""

    has_one_label = True
    # A class that no system gave is the outside option.
    may_lack_true_items = False
    silence_is_a_vote = False

    @classmethod
    def robust_estimator(
        cls, pools: Collection[Pool], similarity: Floats, weights: Floats, confidence: Confidence
    ) -> Estimator:
        from evalcore.consensus import dawid_skene_labels

        shared_weights = robust.copy_weights(similarity, weights)
        return dawid_skene_labels.fit(pools, shared_weights, confidence, dawid_skene_labels.ROBUST)

    @classmethod
    def dawid_skene_estimator(cls, pools: Collection[Pool], weights: Floats, confidence: Confidence) -> Estimator:
        from evalcore.consensus import dawid_skene_labels

        return dawid_skene_labels.fit(pools, weights, confidence, dawid_skene_labels.PLAIN)

    @cached_property
    def _has_class_left(self) -> Bools:
        """The samples to which some class was given by no system."""
        return np.bincount(self.unit, minlength=self.n_units) < max(len(self.items.queries), 2)

    def choices(self, judgments: "PoolJudgments") -> "Choices":
        """Each sample is a choice among the classes that systems gave it, and "another class"."""
        from evalcore.consensus.unranked.choices import Choices

        allowed = judgments.relevant != 0
        # If every class that the systems gave is ruled out, it must be another.
        is_another = group_sum(self.unit, allowed, self.n_units) == 0
        may_be_another = is_another | (self._has_class_left & ~judgments.settled)
        return Choices(self.unit, allowed, self._has_class_left | is_another, may_be_another)

    def choice_keys(self) -> ids.Hashes:
        return ids.hashes(self.units)

    def vote_evidence(self, voters: Voters) -> tuple[Floats, Floats]:
        """The odds are the geometric mean of those from the votes, and those from the robust consensus."""
        by_votes = np.log1p(self.support(voters.weights) / VOTE_PSEUDO_COUNT)
        by_consensus = np.log1p(voters.first_guess(self).p / _GUESS_PSEUDO_COUNT)
        halves = np.column_stack([by_votes, by_consensus]) / 2
        return halves.sum(axis=1), halves

    def judge_evidence(self, judges: Sequence["ModelJudge"], judgments: "PoolJudgments") -> Floats:
        """A judge's labels of a sample are chances of its classes. Those that it does not label share what is left."""
        evidence = np.zeros((len(self.items), len(judges)))
        for column, judge in enumerate(judges):
            chance = approval(judge, judgments.model_labels[:, column])
            is_unlabelled = np.isnan(chance)
            listed = group_sum(self.unit, np.nan_to_num(chance), self.n_units)
            sample = ids.index_in(judge.items.item, self.units)
            total = group_sum(sample[sample >= 0], approval(judge, judge.items.score)[sample >= 0], self.n_units)
            n_unlabelled = group_sum(self.unit, is_unlabelled, self.n_units) + self._has_class_left
            share_left = divide(np.maximum(1 - total, 0), n_unlabelled)
            of_another = np.clip(total - listed + share_left, 0, 1)
            evidence[:, column] = np.where(is_unlabelled, share_left[self.unit], chance) - of_another[self.unit]
        return 2 * evidence

    def counts_hits(self, spec: "Spec") -> bool:
        return spec.measure.name == "Accuracy"

    def unlisted_relevance(self, judged: "JudgedPool", relevant: Floats) -> Floats:
        """What is left of an open sample's probability, spread evenly over the classes that it has no row for."""
        sample = np.concatenate([self.unit, judged.judgments.unreturned_unit])
        left = np.maximum(1 - group_sum(sample, relevant, self.n_units), 0) * ~judged.judgments.settled
        unlisted_classes = len(judged.items.queries) - np.bincount(sample, minlength=self.n_units)
        return divide(np.round(left, _MASS_DECIMALS), unlisted_classes)
