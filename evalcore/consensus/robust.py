"""The parts of `method: robust`, a consensus in which a family of like systems cannot outvote the rest.

Each shape picks its own among these. The method is this project's, and its constants were chosen by hand on the sets
of docs/estimates.md.
"""

import numpy as np

from evalcore.arrays import Floats
from evalcore.consensus.uniform import VoteShare

# The cosine from which two outputs start to count as copies. It is high, as good systems are bound to be alike.
COPY_COSINE = 0.95
# The cosine is raised to this power, so that only close relatives share a vote.
KINSHIP_POWER = 4


def copy_weights(similarity: Floats, weights: Floats) -> Floats:
    """Each system's weight, shared among its near-copies. `similarity` has shape (systems, systems)."""
    is_copy = np.clip((similarity - COPY_COSINE) / (1 - COPY_COSINE), 0, 1)
    copies = is_copy @ (weights > 0)
    return np.asarray(weights / np.maximum(copies, 1))


def overlap_weights(similarity: Floats, weights: Floats) -> Floats:
    """Each system's weight, shared among the voting systems that are like it. Copies count as one in that."""
    voting = (weights > 0).astype(np.float64)
    relatives = similarity**KINSHIP_POWER @ copy_weights(similarity, voting)
    return np.asarray(copy_weights(similarity, weights) / np.maximum(relatives, 1))


class SquaredOdds(VoteShare):
    """The vote share with its odds squared: a majority is more often right than its size says."""

    def probability(self, support: Floats, voters: Floats) -> Floats:
        share = (support + 0.5) / (voters + 1)
        return share**2 / (share**2 + (1 - share) ** 2)
