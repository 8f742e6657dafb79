"""The systems as the relevance models see them."""

from dataclasses import dataclass

import numpy as np

from evalcore.arrays import Floats
from evalcore.consensus import robust
from evalcore.consensus.pool import Estimator
from evalcore.consensus.votes import VoteSummary, cosine

# With more systems than this, their effects keep only the leading directions in which their votes differ.
MOST_DIRECTIONS = 128


@dataclass(frozen=True)
class Voters:
    #: Each system's weight, discounted for its overlap with others.
    weights: Floats
    #: Shape (systems, effects): the principal directions of the systems' votes, along which their effects vary.
    directions: Floats
    #: The robust consensus, which is the first guess for items without ranks.
    first_guess: Estimator


def describe_voters(votes: VoteSummary, first_guess: Estimator) -> Voters:
    similarity = cosine(votes.shared_items if votes.shared_discounted is None else votes.shared_discounted)
    weights = robust.overlap_weights(similarity, np.ones(len(similarity)))
    root_weights = np.sqrt(weights)[:, None]
    directions = np.linalg.eigh(root_weights * similarity * root_weights.T)[1][:, -MOST_DIRECTIONS:]
    # An eigenvector's sign is arbitrary, and seeded draws must not be.
    signs = np.where((directions**3).sum(axis=0) < 0, -1, 1)
    return Voters(weights, directions * (root_weights * signs), first_guess)
