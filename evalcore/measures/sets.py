"""Measures that ignore order: precision, recall and F for every task, and those of labels."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from evalcore.arrays import Bools, Floats, constant, divide, group_sum
from evalcore.measures.judged_run import ClassAssignments, JudgedRun
from evalcore.measures.parameters import FLAG, NOT_NEGATIVE, UNUSED_JUDGED_ONLY, Parameter, one_of
from evalcore.measures.precision import mean_ratio
from evalcore.measures.registry import EVERY_TASK, measure
from evalcore.measures.sufficient import Aggregation, SufficientStatistics, of_counts, of_values, pooled

_CITATION = "van Rijsbergen, 1979; on P(δ), Lamiroy and Sun, GREC 2011"
# The ends of van Rijsbergen's α = 1 / (1 + β²). Only there is F a ratio of counts.
_PRECISION_ALPHA = 1
_RECALL_ALPHA = 0
_AVERAGE = Parameter(
    "`macro` is the mean over queries or classes, `weighted` weighs each by its relevant mass, "
    "and `micro` pools their counts",
    one_of("macro", "micro", "weighted"),
)


def _f_alpha(run: JudgedRun, alpha: float, avg: str) -> SufficientStatistics:
    """hits / (α · returned + (1 − α) · relevant), which is precision, recall or F as α says."""
    if run.classes is not None:
        return _f_alpha_of_classes(run, run.classes, alpha, avg)
    denominator = alpha * run.returned + (1 - alpha) * run.total
    is_count = alpha in (_PRECISION_ALPHA, _RECALL_ALPHA)
    if avg == "micro":
        return pooled(run.hits, denominator, "micro", counts=is_count)
    if avg == "weighted":
        return pooled(run.total * divide(run.hits, denominator), run.total, "micro")
    if is_count and denominator.all():
        return of_counts(run.hits, denominator)
    if alpha == _PRECISION_ALPHA and run.basis.name == "consensus":
        is_undefined = run.returned == 0
    else:
        # A bag that is rightly empty has no value. An empty ranked list scores 0, as in trec_eval.
        is_undefined = (run.returned + run.total == 0) & (not run.is_ranked)
    return of_values(np.where(is_undefined, np.nan, divide(run.hits, denominator)))


def _f_alpha_of_classes(run: JudgedRun, assignments: ClassAssignments, alpha: float, avg: str) -> SufficientStatistics:
    """The same where queries are classes, and the units are samples or passages."""
    counts = run.class_counts
    n_units = len(assignments.units)
    n_classes = len(counts.classes)
    if avg != "micro" and n_classes > 1:
        aggregation: Aggregation = "weighted" if avg == "weighted" else "macro"
        unused = constant(0.0, n_units)
        return SufficientStatistics(aggregation, unused, unused, run.counted_units, counts, alpha)
    hits = group_sum(counts.hits.unit, counts.hits.value, n_units)
    # What each table of the counts adds to the denominator: hits, returned, relevant, and the floor of every class.
    denominator = counts.by_unit([0, alpha, 1 - alpha, (1 - alpha) * n_classes], n_units)
    micro = pooled(hits, denominator, "micro", counts=alpha in (_PRECISION_ALPHA, _RECALL_ALPHA))
    return replace(micro, present=run.counted_units, class_counts=counts, alpha=alpha)


def _relative_and_pooled(values: Mapping[str, Any]) -> str | None:
    if values["relative"] and values["avg"] != "macro":
        return f"relative precision has no {values['avg']} average"
    return None


@measure(
    "SetP",
    tasks=EVERY_TASK,
    parameters={
        "avg": _AVERAGE,
        "relative": Parameter("divides by the most hits that a list of its length can have", FLAG, ranked_only=True),
    },
    conflict=_relative_and_pooled,
    citation=_CITATION,
)
def set_precision(run: JudgedRun, *, avg: str = "macro", relative: bool = False) -> SufficientStatistics:
    """The relevant mass returned, over the number returned; if `relative`, over min(returned, relevant)."""
    if relative:
        return mean_ratio(run.hits, np.minimum(run.returned, run.total))
    return _f_alpha(run, _PRECISION_ALPHA, avg)


@measure("SetR", tasks=EVERY_TASK, parameters={"avg": _AVERAGE, "judged_only": UNUSED_JUDGED_ONLY}, citation=_CITATION)
def set_recall(run: JudgedRun, *, avg: str = "macro") -> SufficientStatistics:
    """The relevant mass returned, over all relevant mass."""
    return _f_alpha(run, _RECALL_ALPHA, avg)


@measure(
    "SetF",
    tasks=EVERY_TASK,
    parameters={"beta": Parameter("how many times as much recall matters as precision", NOT_NEGATIVE), "avg": _AVERAGE},
    citation=_CITATION,
)
def set_f(run: JudgedRun, *, beta: float = 1, avg: str = "macro") -> SufficientStatistics:
    """(1 + β²) · SetP · SetR / (β² · SetP + SetR)."""
    return _f_alpha(run, 1 / (1 + beta**2), avg)


@measure("SetAP")
def set_average_precision(run: JudgedRun) -> Floats:
    """SetP · SetR."""
    return divide(run.hits * run.hits, run.returned * run.total)


@measure("Accuracy", tasks=("labels",), citation="as scikit-learn's accuracy_score")
def accuracy(run: JudgedRun) -> SufficientStatistics:
    """The share of the scored samples whose labels are exactly right; on an estimate, the chance of that."""
    assignments = run.classes
    assert assignments is not None
    p_given = run.assigned_relevance
    if assignments.multilabel:
        # Each given label must be true and each other label false. They are taken to be independent.
        p_rightly_left_out = 1 - run.basis.relevant
        p_rightly_left_out[assignments.system_row[assignments.system_row >= 0]] = 1
        p_right = np.ones(len(assignments.units))
        np.multiply.at(p_right, assignments.system_unit, p_given)
        np.multiply.at(p_right, assignments.basis_unit, p_rightly_left_out)
    else:
        p_right = np.zeros(len(assignments.units))
        p_right[assignments.system_unit] = p_given
    p_right *= assignments.answered
    return _one_trial_each(p_right, run.counted_units)


def _one_trial_each(success: Floats, is_counted: Bools) -> SufficientStatistics:
    """`of_counts`, in less memory where all samples count. Both have shape (samples,)."""
    n_samples = len(success)
    if n_samples == 0 or not is_counted.all():
        return of_counts(success, is_counted.astype(np.float64))
    trials = round(success.sum()), n_samples
    return SufficientStatistics("mean", success, constant(1.0, n_samples), is_counted, trials=trials)


@measure("Coverage", tasks=("labels",), citation="")
def coverage(run: JudgedRun) -> SufficientStatistics:
    """The share of samples that got a label other than a reject. Without truth: of those that any system labelled."""
    assert run.classes is not None
    answered = run.classes.answered
    if answered.all():
        return _one_trial_each(constant(1.0, len(answered)), answered)
    return _one_trial_each(answered.astype(np.float64), np.ones_like(answered))


@measure("Kappa", tasks=("labels",), aggregation="pooled", range=(-1, 1), estimable=False, citation="Cohen, 1960")
def kappa(run: JudgedRun) -> SufficientStatistics:
    """Cohen's kappa: (agreement − chance) / (1 − chance). It is null if samples have several labels."""
    assignments = run.classes
    assert assignments is not None
    if run.settings.positive is not None:
        # Chance agreement needs the counts of all classes.
        run = replace(run, settings=replace(run.settings, positive=None))
    unused = constant(0.0, len(assignments.units))
    present = run.counted_units & (not assignments.multilabel)
    return SufficientStatistics("kappa", unused, unused, present, run.class_counts)
