"""What the votes say about each item before any judgment. Every feature's coefficient has a standard normal prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from evalcore.arrays import Floats, Ints, group_max
from evalcore.consensus import overlap, robust
from evalcore.consensus.pool import Pool
from evalcore.consensus.shards import Pools
from evalcore.consensus.uniform import Estimator

# With more systems than this, their effects keep only the leading directions in which their votes differ.
DIRECTIONS = 128


@dataclass(frozen=True)
class Voters:
    """The systems as the model sees them: `weights` discount overlap, and `directions` is systems × effects."""

    weights: Floats
    directions: Floats
    #: The robust consensus, which is the first guess for unranked items.
    guess: Estimator


def voters(pools: Pools, shared: Floats) -> Voters:
    ranked, equal = next(iter(pools)).kind == "ranked", np.ones(len(shared))
    similarity = overlap.cosine(overlap.gram(pools, lambda pool: pool.discount) if ranked else shared)
    weights = robust.overlap_weights(similarity, equal)
    root = np.sqrt(weights)[:, None]
    directions = np.linalg.eigh(root * similarity * root.T)[1][:, -DIRECTIONS:]
    # An eigenvector's sign is arbitrary, and seeded draws must not be.
    directions *= root * np.where((directions**3).sum(axis=0) < 0, -1, 1)
    return Voters(weights, directions, robust.estimator(pools, shared, equal, "none"))


@dataclass(frozen=True)
class Design:
    """For each item of a pool: its prior mean on the probit scale, and its features.

    `pooled` and `by_system` have coefficients that all queries share. `local`, and the first of `by_system`,
    have coefficients of each query's own.
    """

    mean: Floats
    pooled: Floats
    by_system: list[Any]
    local: Floats
    directions: Floats

    @property
    def width(self) -> int:
        return int(self.pooled.shape[1] + len(self.by_system) * self.directions.shape[1])

    def of(self, rows: Ints | slice) -> tuple[Floats, Floats]:
        """The shared and the local features of some items, dense."""
        effects = [votes[rows] @ self.directions for votes in self.by_system]
        return np.hstack([self.pooled[rows], *effects]), np.hstack([self.local[rows], effects[0]])


def design(pool: Pool, voters: Voters) -> Design:
    w, votes, one = voters.weights, pool.matrix(pool.discount), np.ones(len(pool.items))
    # Who returned an item, apart from how many did.
    pattern = sparse.diags_array(((votes * votes) @ w) ** -0.5) @ votes
    if pool.kind != "ranked":
        share = special.ndtri((votes @ w + 0.5) / (pool.voters(w) + 1))
        guess = special.ndtri(np.clip(voters.guess(pool).p, 0.02, 0.98))
        pooled, local = np.column_stack([2 * one, 2 * share, guess]), np.column_stack([0.6 * one, 0.2 * share])
        return Design(share + guess, pooled, [1.2 * pattern], local, voters.directions)
    top = pool.matrix(1 / (1 + (pool.rank / 10) ** 2))
    best = group_max(pool.row, 1 / pool.rank, len(one))
    share = np.log(votes @ w / w.sum())
    # Steps in the best rank let the model bend, for items that one system ranks high and no other returns.
    steps = [np.clip(np.log2(best * k), 0, 1) / 2 for k in (2, 4, 8, 16, 32, 64)]
    pooled = np.column_stack([one, share + 3, np.log(top @ w / w.sum()) / 2 + 2, np.log(best) + 3, *steps])
    by_system = [0.6 * pattern, sparse.diags_array(0.6 * np.maximum((top * top) @ w, 1) ** -0.5) @ top]
    return Design(
        0.5 + 0.5 * share, pooled, by_system, np.column_stack([0.6 * one, 0.2 * (share + 3)]), voters.directions
    )
