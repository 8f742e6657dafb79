"""TEDS: the similarity of tables by tree edit distance.

No library serves here. `apted` is pure Python, with a call for each pair of nodes; `edist` is under the GPL; and
`x-ted` does not install beyond Python 3.12.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from evalcore.arrays import Floats, Ints, divide, ranges
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.parameters import AVERAGE, FLAG, Parameter
from evalcore.measures.registry import measure
from evalcore.measures.sufficient import SufficientStatistics, of_values, pooled
from evalcore.settings import Extra

if TYPE_CHECKING:
    from evalcore.readers.table_trees import Tree

# What lies below this is rounding error, which would part two systems that tie.
_DECIMALS = 9


def edit_distance(rename_cost: Floats, first_sizes: Ints, second_sizes: Ints) -> float:
    """The edit distance of two ordered trees (Tai, 1979), where to insert or to delete a node costs 1.

    Nodes are in postorder, and `first_sizes` (n,) and `second_sizes` (m,) count each one's subtree. `rename_cost` has
    shape (n, m), with values from 0 to 1, and 0 for the roots, which may therefore be mapped to each other.

    To map i to j, and their descendants as well as can be, saves on deleting and inserting all:

        saving[i, j] = 2 − rename_cost[i, j] + forest(descendants of i, descendants of j)
        forest[a, b] = max(forest[a − 1, b], forest[a, b − 1], forest[a − size(a), b − size(b)] + saving[a, b])

    The second is the recurrence of Zhang and Shasha (1989). Here one row of it covers the descendants of every j, end
    to end. Time is n · m times the product of the depths, and a table has few levels.

    >>> edit_distance(np.array([[0.5, 1], [1, 1], [1, 0]]), np.array([1, 1, 3]), np.array([1, 2]))
    1.5
    """
    n_first, n_second = rename_cost.shape
    # The last column stands for no node.
    saving = np.zeros((n_first, n_second + 1))
    np.subtract(2, rename_cost, out=saving[:, :-1])

    # Each parent j has a segment of the row: a place for the empty forest, and then one for each descendant.
    parents = np.flatnonzero(second_sizes > 1)
    lengths = second_sizes[parents]
    ends = np.cumsum(lengths) - 1
    starts = ends - lengths + 1
    node = ranges(parents - lengths, lengths)
    node[starts] = n_second
    before_subtree = np.arange(len(node)) - np.append(second_sizes, 0)[node]
    # Each segment starts above all that the one before can reach, so that one running maximum serves for all.
    empty_row = np.repeat(2.0 * starts, lengths)

    sizes = first_sizes.tolist()
    for parent in np.flatnonzero(first_sizes > 1).tolist():
        first = parent - sizes[parent] + 1
        looked_back_to = {child - sizes[child] for child in range(first, parent) if sizes[child] > 1}
        kept_rows = {first - 1: empty_row}
        row = empty_row
        for child in range(first, parent):
            earlier = row if sizes[child] == 1 else kept_rows[child - sizes[child]]
            mapped = earlier.take(before_subtree) + saving[child].take(node)
            row = np.maximum.accumulate(np.maximum(mapped, row, out=mapped), out=mapped)
            if child in looked_back_to:
                kept_rows[child] = row
        saving[parent, parents] += row[ends] - empty_row[ends]
    return round(float(n_first + n_second - saving[-1, -2]), _DECIMALS)


def table_distance(first: "Tree", second: "Tree", *, structure: bool) -> float:
    """To rename a node costs 1 if its tag or its spans differ, and else its text's normalised Levenshtein distance."""
    from rapidfuzz import process
    from rapidfuzz.distance import Levenshtein

    if first == second:
        return 0
    if structure:
        cost = np.zeros((len(first), len(second)))
    else:
        cost = process.cdist(first.contents, second.contents, scorer=Levenshtein.normalized_distance, dtype=np.float64)
    label = np.unique([*first.labels, *second.labels], return_inverse=True)[1]
    cost[label[: len(first), None] != label[len(first) :]] = 1
    return edit_distance(cost, np.array(first.sizes), np.array(second.sizes))


def _similarity(first: "Tree", second: "Tree", *, structure: bool) -> float:
    """PubTabNet's published values divide by the elements below <table>, those within cells included."""
    n_elements = max(len(tree) - 1 + tree.n_inline for tree in (first, second))
    return max(0, 1 - table_distance(first, second, structure=structure) / n_elements)


def _best_sum(true_tables: Sequence["Tree"], tables: Sequence["Tree"], *, structure: bool) -> float:
    """The sum of the similarities, with the tables paired one to one so that it is greatest."""
    similarity = np.array([[_similarity(true, table, structure=structure) for table in tables] for true in true_tables])
    if min(len(true_tables), len(tables)) <= 1:
        return float(similarity.max(initial=0))
    from scipy.optimize import linear_sum_assignment

    return float(similarity[linear_sum_assignment(similarity, maximize=True)].sum())


def _page_sums(run: JudgedRun, extra: Extra, structure: bool) -> Floats:
    """Each page's sum of similarities, and its number of tables on the side that has more: shape (2, pages)."""
    from evalcore.tasks.stored_trees import trees_of

    assert run.system is not None
    true_trees = trees_of(run.basis.items, extra)
    system_trees = trees_of(run.system, extra)
    sums = []
    for page in run.basis.items.queries.to_pylist():
        true_tables = true_trees.get(page, [])
        tables = system_trees.get(page, [])
        sums.append((_best_sum(true_tables, tables, structure=structure), max(len(true_tables), len(tables))))
    return np.array(sums, np.float64).reshape(-1, 2).T


def _extra(markup: bool) -> Extra:
    return "markup" if markup else "tables"


@measure(
    "TEDS",
    tasks=("structure",),
    parameters={
        "structure": Parameter("leaves out the cells' text", FLAG),
        "markup": Parameter("False leaves out row groups, tags within cells and spaces around their text", FLAG),
        "avg": AVERAGE,
    },
    estimable=False,
    extras=lambda values: (_extra(values["markup"]),),
    citation="Zhong, ShafieiBavani and Jimeno Yepes, ECCV 2020",
)
def tree_edit_similarity(
    run: JudgedRun, *, structure: bool = False, markup: bool = True, avg: str = "macro"
) -> SufficientStatistics:
    """1 − tree edit distance / the larger table's elements. A page has the mean of its tables; one unpaired has 0."""
    similarity, n_tables = run.derived(_page_sums, _extra(markup), structure)
    if avg == "micro":
        return pooled(similarity, n_tables)
    return of_values(divide(similarity, n_tables, np.nan))
