"""`method: robust`: a consensus in which a family of like systems cannot outvote the rest."""

import numpy as np

from evalcore.arrays import Floats
from evalcore.consensus import dawid_skene, overlap, uniform
from evalcore.consensus.shards import Pools

# The cosine from which two outputs start to count as copies, where good systems are bound to be alike.
_COPY = 0.95


def overlap_weights(similarity: Floats, weights: Floats) -> Floats:
    """Each system's weight, shared among the voting systems that are like it. Copies count as one in that."""
    company = similarity**4 @ copy_weights(similarity, (weights > 0).astype(np.float64))
    return np.asarray(copy_weights(similarity, weights) / np.maximum(company, 1))


def copy_weights(similarity: Floats, weights: Floats) -> Floats:
    """Each system's weight, shared among its near-copies only."""
    return np.asarray(weights / np.maximum(np.clip((similarity - _COPY) / (1 - _COPY), 0, 1) @ (weights > 0), 1))


def _sharpened(support: Floats, voters: Floats) -> Floats:
    """The vote share with its odds squared: a majority is more often right than its size says."""
    share = (support + 0.5) / (voters + 1)
    return share**2 / (share**2 + (1 - share) ** 2)


def estimator(pools: Pools, shared: Floats, weights: Floats, confidence: str) -> uniform.Estimator:
    """`shared` counts the items that each two systems have in common."""
    first, similarity = next(iter(pools)), overlap.cosine(shared)
    if first.kind == "ranked":
        own = overlap_weights(similarity, weights)
        return lambda pool: uniform.from_shares(
            pool, own, confidence, lambda support, voters: (support / (voters + 1)) ** 2
        )
    own = copy_weights(similarity, weights)
    if first.exclusive:
        return dawid_skene.for_labels(pools, own, confidence, blend=0.5, smoothing=1, rounds=20)
    return lambda pool: uniform.from_shares(pool, own, confidence, _sharpened)
