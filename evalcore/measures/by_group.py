"""A run as each subtopic or judgment group of its queries sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, distinct, divide, equal_pairs, group_sum, pair_codes, stable_order
from evalcore.errors import ConfigError
from evalcore.measures.judged_run import Basis, JudgedRun, relevant_at
from evalcore.measures.notation import Spec
from evalcore.tasks.items import Items, grouped


@dataclass(frozen=True)
class Groups:
    """The truth's judgments by group. A truth that has no groups has one for each query."""

    #: Its "queries" are the groups, in the order of their own queries. Within a group, items are in the order of ids.
    judgments: Items
    #: Shape (judgments,): the item's row in the truth, and a code for the subgroup.
    row: Ints
    subgroup: Ints
    #: Shape (groups,): the index of the query in the truth.
    query: Ints
    n_queries: int

    def mean(self, values: Floats, among: Bools | None = None) -> Floats:
        """Over each query's groups, or those marked: shape (groups,) → (queries,). With none it is 0."""
        weights = np.ones(len(values)) if among is None else among
        total = group_sum(self.query, values * weights, self.n_queries)
        return divide(total, group_sum(self.query, weights, self.n_queries))


def groups_of(basis: Basis) -> Groups:
    """Call it through `Basis.derived`."""
    truth = basis.items
    if truth.side is None:
        row: Ints = np.arange(len(truth))
        code = subgroup = truth.query
        grade = truth.score
    else:
        code, subgroup, grade = (truth.side[name].to_numpy() for name in ("group", "subgroup", "grade"))
        query = ids.index_in(ids.as_ids(truth.side["query"]), truth.queries)
        row = truth.rows_of(Items(truth.queries, query, ids.as_ids(truth.side["item"]), query, grade))
    first, group = distinct(pair_codes(truth.query[row], code))
    order = stable_order(pair_codes(group, ids.encode_sorted(truth.item)[1][row]))
    query_of_group = truth.query[row[first]]
    judgments = grouped(truth.queries.take(query_of_group), group[order], truth.item.take(row[order]), grade[order])
    return Groups(judgments, row[order], subgroup[order], query_of_group, basis.n)


def group_basis(basis: Basis, level: float | None) -> Basis:
    """The truth with a query for each group, in which grades from `level` up are relevant."""
    judgments = basis.derived(groups_of).judgments
    return Basis(basis.name, judgments, relevant_at(judgments.score, level))


def level_of(run: JudgedRun, rel: float | None) -> float | None:
    """The least relevant grade: the measure's, or else the benchmark's."""
    return run.settings.min_relevance if rel is None else rel


def by_group(run: JudgedRun, rel: float | None) -> tuple[JudgedRun, Groups]:
    """The run with a copy of a query's list for each of its groups, which any kernel can score."""
    groups = run.basis.derived(groups_of)
    entry, judgment = equal_pairs(run.row, groups.row)
    group = groups.judgments.query[judgment]
    order = stable_order(group)
    copies = replace(
        run,
        basis=run.basis.derived(group_basis, level_of(run, rel)),
        query=group[order],
        rank=run.rank[entry[order]],
        row=judgment[order],
        returned=run.returned[groups.query],
        system=None,
    )
    return copies, groups


def truth_groups(specs: Sequence[Spec], truth_format: str | None) -> Literal["subtopics", "assessors"] | None:
    """What the measures take the truth's groups for, as `Settings.truth_groups` has it.

    Raises:
        ConfigError: The truth is preferences, and a measure needs grades.
    """
    if truth_format == "prefs":
        for spec in specs:
            if spec.measure.groups != "preferences" and spec.measure.name != "NumQ":
                raise ConfigError(f"{spec.label} needs grades, which preferences lack. `all_prefs` has their measures")
        return "assessors"
    kinds = {spec.measure.groups for spec in specs} - {None}
    if not kinds:
        return None
    return "subtopics" if "subtopics" in kinds else "assessors"
