"""trec_eval's means over judgment groups, each of which is one assessor's qrels. Kernels return shape (queries,)."""

from collections.abc import Callable
from functools import partial

from evalcore.arrays import Floats
from evalcore.measures import precision
from evalcore.measures.by_group import by_group
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.parameters import JUDGED_ONLY, Parameter
from evalcore.measures.registry import measure

_group_measure = partial(measure, tasks=("ranking",), estimable=False, groups="assessors")
# It is not `applied` to the whole run, since what is unjudged differs from group to group.
_JUDGED_IN_GROUP = {"judged_only": Parameter(JUDGED_ONLY.description, JUDGED_ONLY.domain)}


def _group_mean(run: JudgedRun, rel: float | None, judged_only: bool, kernel: Callable[[JudgedRun], Floats]) -> Floats:
    copies, groups = by_group(run, rel)
    return groups.mean(kernel(copies.judged_only() if judged_only else copies))


@_group_measure("AP_JG", parameters=_JUDGED_IN_GROUP)
def ap_over_groups(run: JudgedRun, *, rel: float | None = None, judged_only: bool = False) -> Floats:
    """The mean of AP over a query's judgment groups."""
    return _group_mean(run, rel, judged_only, precision.average_precision)


@_group_measure("P_JG", cutoff="required", cuts_itself=True, parameters=_JUDGED_IN_GROUP)
def precision_over_groups(run: JudgedRun, k: int, *, rel: float | None = None, judged_only: bool = False) -> Floats:
    """The mean of P@k over a query's judgment groups."""
    return _group_mean(run, rel, judged_only, lambda copies: copies.cut(k).hits / k)


@_group_measure("Rprec_JG", parameters=_JUDGED_IN_GROUP | {"mult": precision.MULTIPLE_OF_R})
def r_precision_over_groups(
    run: JudgedRun, *, mult: float = 1, rel: float | None = None, judged_only: bool = False
) -> Floats:
    """The mean of Rprec over a query's judgment groups."""
    return _group_mean(run, rel, judged_only, partial(precision.r_precision, mult=mult))
