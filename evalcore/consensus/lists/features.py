"""What is known of an item of ranked lists before a person sees it: the votes for it, and model judges' labels.

The features come in blocks, and each block has one prior scale. They are standardised on the items that some system
ranks near the top, so that a scale means the same for any number of systems.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from evalcore.arrays import Floats, Ints, divide, group_max, group_sum
from evalcore.consensus.features import Voters
from evalcore.consensus.lists import constants
from evalcore.consensus.pool import Pool

# The top of a list, where most measures have their weight. A vote at this rank counts half as a vote for the top.
TOP_RANK = 10
# Steps at these best ranks let the model bend, for items that one system ranks high and no other returns.
RANK_STEPS = (2, 4, 8)
# From each of these best ranks on, relevance has a slope of its own in the log of the rank.
DEPTH_KNOTS = (TOP_RANK, 3 * TOP_RANK)
# Steps at these standardised labels free a judge's scale from being linear.
JUDGE_STEPS = (-0.75, -0.25, 0.25, 0.75, 1.5)
# The mean over an item's voters counts this much weight of a voter with no effect, so that faint votes say little.
NEUTRAL_VOTE = 0.5
# Differences in the robust consensus below this are among items that nobody ranks high.
_LEAST_CONSENSUS = 0.003
# The effect of a system that is like no other has this many times the usual scale. Such a system tends to be broken,
# or a new idea, so the others say little of it.
STRANGER_SCALE = 3
# A feature whose standard deviation is below this is constant but for rounding error.
_CONSTANT = 1e-6

#: Which systems return an item: at any rank, weighted by rank, and near the top.
PATTERNS = ("voters", "high voters", "top voters")


@dataclass(frozen=True)
class Evidence:
    """The features of some items before they are standardised. Each array has a row an item."""

    #: Measures of how many systems return the item, and how high. The first three are the logs of its vote share, of
    #: its best reciprocal rank and of its robust consensus.
    consensus: Floats
    best_rank: Floats
    #: For each of `PATTERNS`, sparse items × systems.
    patterns: Sequence[Any]
    #: Shape (items, judges): the label on the common scale, or NaN; and the mean label of the item's query.
    labels: Floats
    query_labels: Floats

    def of_rows(self, rows: Ints | slice) -> "Evidence":
        patterns = [pattern[rows] for pattern in self.patterns]
        return Evidence(
            self.consensus[rows], self.best_rank[rows], patterns, self.labels[rows], self.query_labels[rows]
        )

    def dense(self) -> Floats:
        """All that is centred: the consensus, the steps in the best rank, and the steps and gaps of the labels."""
        rank_steps = np.clip(np.log2(np.array(RANK_STEPS) / self.best_rank[:, None]), 0, 1)
        label_steps = [self.labels > step for step in JUDGE_STEPS]
        return np.hstack([self.consensus, rank_steps, *label_steps, np.isnan(self.labels)], dtype=np.float64)


def evidence(pool: Pool, voters: Voters, model_scores: Floats) -> Evidence:
    weights = voters.weights
    votes = pool.matrix()
    high_votes = pool.matrix(pool.rank_discount())
    top_votes = pool.matrix(1 / (1 + (pool.rank / TOP_RANK) ** 2))
    count, high_count, top_count = (matrix @ weights for matrix in (votes, high_votes, top_votes))
    best_rank = np.round(1 / group_max(pool.row, 1 / pool.rank, len(pool.items)))
    logarithms = np.log([high_count, 1 / best_rank, voters.first_guess(pool).p + _LEAST_CONSENSUS, top_count, count])
    patterns = [
        sparse.diags_array(count**-0.5) @ votes,
        sparse.diags_array(1 / (high_count + NEUTRAL_VOTE)) @ high_votes,
        sparse.diags_array(1 / (top_count + NEUTRAL_VOTE)) @ top_votes,
    ]

    query, n_queries = pool.items.query, len(pool.items.queries)
    query_labels = np.empty_like(model_scores)
    for judge, labels in enumerate(model_scores.T):
        counts = ~np.isnan(labels) & (best_rank <= TOP_RANK)
        sums = group_sum(query, np.where(counts, labels, 0), n_queries)
        query_labels[:, judge] = divide(sums, group_sum(query, counts, n_queries))[query]
    return Evidence(np.column_stack([*logarithms, high_count, count]), best_rank, patterns, model_scores, query_labels)


@dataclass(frozen=True)
class Moments:
    """Sums over the items at the top, of `Evidence.dense` and of the patterns' squared lengths. They add over pools."""

    n: int
    sums: Floats
    squares: Floats
    least: Floats
    greatest: Floats
    pattern_squares: Floats

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.n + other.n,
            self.sums + other.sums,
            self.squares + other.squares,
            np.minimum(self.least, other.least),
            np.maximum(self.greatest, other.greatest),
            self.pattern_squares + other.pattern_squares,
        )


def moments(items: Evidence, voters: Voters) -> Moments:
    top = items.of_rows(np.flatnonzero(items.best_rank <= TOP_RANK))
    dense = top.dense()
    return Moments(
        n=len(dense),
        sums=dense.sum(axis=0),
        squares=np.square(dense).sum(axis=0),
        least=dense.min(axis=0, initial=np.inf),
        greatest=dense.max(axis=0, initial=-np.inf),
        pattern_squares=np.array([((pattern * pattern) @ voters.weights).sum() for pattern in top.patterns]),
    )


@dataclass(frozen=True)
class Features:
    """Some items' standardised features. Each array has a row an item."""

    #: Blocks whose coefficients all queries share, and blocks with coefficients of each query's own.
    shared: dict[str, Floats]
    local: dict[str, Floats]
    #: The features whose slopes differ from one step of the ladder to the next: the vote share, and each label.
    by_step: Floats
    #: The log of how far the best rank lies below `TOP_RANK`, and 0 above it.
    depth: Floats

    @property
    def vote_share(self) -> Floats:
        return self.by_step[:, 0]

    @property
    def labels(self) -> Floats:
        return self.by_step[:, 1:]

    def of_rows(self, rows: Ints) -> "Features":
        return replace(
            self,
            shared={name: block[rows] for name, block in self.shared.items()},
            local={name: block[rows] for name, block in self.local.items()},
            by_step=self.by_step[rows],
            depth=self.depth[rows],
        )


def effect_scales(similarity: Floats) -> Floats:
    """For each system, from 1 to `STRANGER_SCALE` as its cosine with the nearest other falls to 0. Copies are one."""
    nearest = np.where(similarity < constants.CHOSEN.copy_cosine, similarity, 0).max(axis=1)
    return np.asarray(1 + (STRANGER_SCALE - 1) * (1 - nearest) ** 2)


def _as_contrasts(pattern: Floats, voters: Voters) -> Floats:
    """A pattern less what it says of the number of votes. That more votes are better holds in every query."""
    everyone = voters.directions.sum(axis=0)
    everyone = everyone / np.linalg.norm(everyone)
    return np.asarray(pattern - np.outer(pattern @ everyone, everyone))


def standardised(items: Evidence, top: Moments, voters: Voters, system_scales: Floats) -> Features:
    """No feature leaves the range that it has at the top, so only the block "depth" extrapolates down the lists."""
    n_top = max(top.n, 1)
    mean = top.sums / n_top
    deviation = np.sqrt(np.maximum(top.squares / n_top - mean**2, 0))
    centred = (np.clip(items.dense(), top.least, top.greatest) - mean) * (top.greatest - top.least > _CONSTANT)
    n_consensus = items.consensus.shape[1]
    consensus, rank_steps, label_steps = np.split(centred, [n_consensus, n_consensus + len(RANK_STEPS)], axis=1)
    consensus = consensus / np.maximum(deviation[:n_consensus], _CONSTANT)
    # One vote share weighs unusual systems up and the other down, and neither is right for every collection.
    vote_share = (consensus[:, 0] + consensus[:, 2]) / 2
    best_rank = consensus[:, 1]
    curvature = np.column_stack([vote_share**2 - 1, vote_share * best_rank]) / np.sqrt(2)
    depth = np.log(np.maximum(items.best_rank[:, None] / DEPTH_KNOTS, 1))
    lengths = np.sqrt(np.maximum(top.pattern_squares / n_top, _CONSTANT))
    patterns = {
        name: pattern @ voters.directions / length
        for name, pattern, length in zip(PATTERNS, items.patterns, lengths, strict=True)
    }
    shared = {"consensus": np.hstack([consensus, curvature, rank_steps]), "depth": depth, **patterns}
    shared["top voters"] = items.patterns[-1] @ (system_scales[:, None] * voters.directions) / lengths[-1]
    local = {
        "query": np.ones((len(depth), 1)),
        "voters in a query": _as_contrasts(patterns["voters"], voters),
        "high voters in a query": _as_contrasts(patterns["high voters"], voters),
    }

    # Many judges together are given the prior weight of one.
    n_judges = items.labels.shape[1]
    root_judges = np.sqrt(max(n_judges, 1))
    labels = np.nan_to_num(items.labels) / root_judges
    if n_judges:
        shared["labels"] = labels
        shared["label steps"] = np.hstack([label_steps, items.query_labels]) / root_judges
        local["labels in a query"] = labels.sum(axis=1, keepdims=True) / root_judges
    return Features(shared, local, np.column_stack([vote_share, labels]), depth[:, 0])
