"""`method: robust` for ranked lists: votes count near the top, and for more if their system agrees with the others.

Deep in their lists systems agree by chance, or since they rerank the same candidates, so those votes say little.
Copies share one vote, and are no support for each other. The method is this project's.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce

import numpy as np

from evalcore.arrays import Floats, divide
from evalcore.consensus import votes
from evalcore.consensus.lists import constants
from evalcore.consensus.pool import Belief, Pool
from evalcore.settings import Confidence

# The weights settle to many digits well within this many rounds.
_ROUNDS = 20
# Every system is taken to agree this much with the others, so that each keeps some vote.
_LEAST_AGREEMENT = 0.01


@dataclass(frozen=True)
class TopVotes:
    """P(δ) = Σ weight · strength over the item's votes, divided by Σ weight + 1 over all systems."""

    weights: Floats
    confidence: Confidence

    def __call__(self, pool: Pool) -> Belief:
        strength = top_strength(pool) if self.confidence == "none" else pool.strength(self.confidence)
        return Belief(p=pool.support(self.weights, strength) / (self.weights.sum() + 1), unreturned=np.zeros(1))


def top_strength(pool: Pool) -> Floats:
    return np.asarray(1 / (1 + (pool.rank / constants.CHOSEN.half_vote_rank) ** 2))


def fit(pools: Collection[Pool], weights: Floats, confidence: Confidence) -> TopVotes:
    """A system's weight is a power of its mean cosine with the others, who count by their own weights in that."""
    chosen = constants.CHOSEN
    similarity = votes.cosine(reduce(np.add, (votes.gram(pool, top_strength(pool)) for pool in pools)))
    is_copy = np.clip((similarity - chosen.copy_cosine) / (1 - chosen.copy_cosine), 0, 1)
    # Rounding error must not leave an exact copy some support.
    is_other = np.round(1 - is_copy, 9)
    shares = weights / np.maximum(is_copy @ (weights > 0), 1)
    learnt = shares
    for _ in range(_ROUNDS):
        agreement = divide((similarity * is_other) @ learnt, is_other @ learnt)
        learnt = shares * (agreement + _LEAST_AGREEMENT) ** chosen.agreement_power
    return TopVotes(learnt * shares.sum() / learnt.sum(), confidence)
