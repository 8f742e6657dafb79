"""Which items to judge next: those that are in doubt, and whose answer moves systems' scores apart.

Items are sampled, and not taken from the top, so that the relevance model sees all kinds of item. The design is
systematic sampling with probability proportional to size (Madow, "On the theory of systematic sampling, II", 1949),
along the items' vote share or their probability.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints
from evalcore.consensus.imputer import Inference
from evalcore.consensus.pool import Pool
from evalcore.ids import Ids
from evalcore.settings import JudgeSettings
from evalcore.tasks.task import Task

# Where the model gives exploration scores, this share of the questions follows those, so that no kind of item goes
# unasked. It was set by hand.
EXPLORATION_SHARE = 0.15
# A difference between systems is taken to have the heavy tails of Student's t at this many degrees of freedom, as those
# that votes suggest are often wrong.
TAIL_DEGREES = 3
_CANDIDATE_COLUMNS = ("acquisition_score", "exploration_score", "position", "pool", "row")
# Successive queries start their systematic samples a golden section apart, which spreads the starts most evenly.
_GOLDEN_SECTION = 0.618034
# Every item keeps this share of the highest score, so that a budget can always be filled.
_LEAST_RELATIVE_SCORE = 1e-12
# Positions and scores are rounded to this many decimals, so that rounding error cannot order equal ones.
_DECIMALS = 9
# An inclusion probability within rounding error of 1 is certain.
_CERTAIN = 1 - 1e-9


def contention(drawn_scores: Floats) -> Floats:
    """For each system, twice the chance that it beats the leader, and so 1 for the leader.

    `drawn_scores` has the shape (systems, draws), and the higher score is the better.
    """
    from scipy import special

    mean = drawn_scores.mean(axis=1)
    # Rounded, so that rounding error does not choose among equals.
    behind = drawn_scores[np.argmax(mean.round(_DECIMALS))] - drawn_scores
    deviation = behind.std(axis=1) + 10.0**-_DECIMALS
    return np.asarray(2 * special.stdtr(TAIL_DEGREES, -behind.mean(axis=1) / deviation))


def candidate_columns(pool: Pool, weights: Floats, inference: Inference) -> dict[str, pa.Array]:
    """What `select` needs to know of each item of a pool."""
    columns = {"acquisition_score": pa.array(inference.acquisition), "seen": pa.array(inference.seen)}
    if inference.exploration is None:
        position = pool.support(weights, pool.rank_discount()) / pool.voter_weight(weights)
    else:
        # Items without ranks have few vote shares, which say nothing of a model judge's labels.
        position = inference.p
        columns["exploration_score"] = pa.array(inference.exploration)
    return columns | {"position": pa.array(np.round(position, _DECIMALS))}


def inclusion_probabilities(size: Floats, n: float) -> Floats:
    """Chances that add up to n, and that are proportional to the sizes as far as none is over 1."""
    if n >= len(size):
        return np.ones(len(size))
    is_certain = np.zeros(len(size), bool)
    while True:
        inclusion = size * ~is_certain
        inclusion *= (n - is_certain.sum()) / inclusion.sum()
        if inclusion.max() <= 1:
            return inclusion + is_certain
        is_certain |= inclusion > 1


def systematic_sample(size: Floats, n: int, start: float) -> Bools:
    """n items, each with a chance proportional to its size, spread evenly along their order from `start` in [0, 1).

    An item whose chance would be over 1 is taken for certain, and the others share the rest of the sample.
    """
    chosen = np.zeros(len(size), bool)
    while (remaining := min(n, len(size)) - int(chosen.sum())) > 0:
        inclusion = size * ~chosen
        inclusion *= remaining / inclusion.sum()
        if inclusion.max() >= _CERTAIN:
            chosen |= inclusion >= _CERTAIN
        else:
            free = np.flatnonzero(~chosen)
            points = start + np.arange(remaining)
            chosen[free[np.searchsorted(np.cumsum(inclusion[free])[:-1], points, "right")]] = True
    return chosen


def select(pieces: Iterable[pa.Table], queries: Ids, judge: JudgeSettings) -> tuple[Ints, Ints]:
    """The pool and the row of each item to judge.

    `pieces` hold all items with their `candidate_columns`, `pool` and `row`, in the order of `queries` and of their
    ids. No query lies in two pieces.
    """
    parts = []
    n_seen = 0
    for piece in pieces:
        unseen = piece.filter(~ids.mask(piece["seen"]))
        n_seen += len(piece) - len(unseen)
        part = {name: unseen[name].to_numpy() for name in _CANDIDATE_COLUMNS if name in unseen.column_names}
        part["query"] = ids.index_in(ids.as_ids(unseen["query"]), queries)
        order = np.lexsort((part["position"], part["query"]))
        parts.append({name: column[order] for name, column in part.items()})
    candidates = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    explores = "exploration_score" in candidates
    if explores and not judge.per_query:
        # A page may get only one question, so the sample is spread over the kinds of item before the pages.
        order = np.argsort(candidates["position"], kind="stable")
        candidates = {name: column[order] for name, column in candidates.items()}
    query = candidates["query"]
    acquisition = _sizes(candidates["acquisition_score"])
    exploration = _sizes(candidates["exploration_score"]) if explores else None

    # Each round of judging starts elsewhere, as it has seen more items than the last.
    start = np.random.default_rng([judge.seed, 0, n_seen]).random()
    strata = np.searchsorted(query, np.arange(len(queries) + 1)).tolist() if judge.per_query else [0, len(query)]
    budget = judge.per_query or judge.total or 0
    chosen = np.zeros(len(query), bool)
    for stratum, (first, end) in enumerate(pairwise(strata)):
        size = acquisition[first:end]
        if exploration is not None:
            size = inclusion_probabilities(size, (1 - EXPLORATION_SHARE) * budget)
            size += inclusion_probabilities(exploration[first:end], EXPLORATION_SHARE * budget)
        chosen[first:end] = systematic_sample(size, budget, (start + stratum * _GOLDEN_SECTION) % 1)
    return candidates["pool"][chosen], candidates["row"][chosen]


def _sizes(scores: Floats) -> Floats:
    return np.asarray(scores / scores.max(initial=np.finfo(np.float64).tiny) + _LEAST_RELATIVE_SCORE)


def sheet(pool: Pool, rows: Ints, task: Task) -> pa.Table:
    """Some items of a pool as rows of `to_judge.csv`."""
    query = pool.items.queries.take(pool.items.query[rows])
    item = pool.items.item.take(rows)
    columns = {"query": query, "item": item, "relevance": pa.nulls(len(rows), pa.string()), "votes": pool.votes[rows]}
    columns |= pool.sheet_columns(rows)
    if task.context:
        asked = list(zip(query.to_pylist(), item.to_pylist(), strict=True))
        columns["context"] = ids.as_ids(task.context(asked, pool.systems))
    return pa.table(columns)
