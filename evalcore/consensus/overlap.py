"""How much each pair of systems returns in common."""

from collections.abc import Callable, Iterable

import numpy as np

from evalcore.arrays import Floats, divide, slices
from evalcore.consensus.pool import Pool

_BLOCK = 1 << 23


def gram(pools: Iterable[Pool], strength: Callable[[Pool], Floats] | None = None) -> Floats:
    """Σ over items of the product of two systems' votes: shape (systems, systems).

    A sparse product costs the square of an item's votes, so popular items go through BLAS in dense blocks.
    """
    total: Floats = np.zeros(())
    for pool in pools:
        votes = pool.matrix(1.0 if strength is None else strength(pool))
        popular = pool.votes > max(pool.n_systems // 24, 1)
        rare = votes[np.flatnonzero(~popular)]
        total = total + (rare.T @ rare).toarray()
        # Counts of 0s and 1s are exact in single precision.
        votes = votes[np.flatnonzero(popular)].astype(np.float32 if strength is None else np.float64)
        for at in slices(votes.shape[0], _BLOCK // pool.n_systems):
            block = votes[at].toarray()
            total += block.T @ block
    return total


def cosine(products: Floats) -> Floats:
    """A Gram matrix scaled to 1 on its diagonal."""
    length = np.sqrt(np.diag(products))
    similarity = divide(products, length * length[:, None])
    np.fill_diagonal(similarity, 1)
    return similarity
