"""The worth of judging an item without a rank: the doubt about the systems' scores that its answer would remove.

An item with the probability p moves system s by e_s. With the mean m and the variance v of e over systems, it adds
p (1 − p) · 2v to the variance of the difference between two systems, and p (1 − p) · (v + m²) to that of one score.
"""

from typing import Any

import numpy as np

from evalcore.arrays import Floats, group_max, group_sum
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.consensus.unranked.pool import UnrankedPool

# Probabilities are rounded, so that rounding error does not choose among equal ones.
_DECIMALS = 9


def sizes(
    pool: UnrankedPool,
    judgments: PoolJudgments,
    p: Floats,
    votes_by_system: Floats,
    weights: Floats,
    contention: Floats | None,
) -> tuple[Floats, Floats]:
    """Each item's acquisition score, and its exploration score.

    `weights` count each family of systems once. With `contention`, only the differences among the leaders count.
    """
    effects = pool.matrix(pool.vote_effect(p, votes_by_system))
    doubt = p * (1 - p) * _is_worth_asking(pool, judgments, p)
    variance, squared_mean = _moments(effects, weights)
    if contention is None:
        focused = ((3 * variance + squared_mean) * doubt) ** pool.acquisition_power
    else:
        focused = _moments(effects, contention)[0] * doubt
    # Neyman's allocation for the scores themselves, which gives every kind of item a chance.
    return focused, np.sqrt((variance + squared_mean) * doubt)


def _moments(effects: Any, weights: Floats) -> tuple[Floats, Floats]:
    """v and m² for each item, from sparse items × systems."""
    shares = weights / weights.sum()
    squares = (effects * effects) @ shares
    squared_mean = (effects @ shares) ** 2
    # Where all systems agree, the difference is rounding error.
    variance = np.where(squares > squared_mean * (1 + 10.0**-_DECIMALS), squares - squared_mean, 0)
    return variance, squared_mean


def _is_worth_asking(pool: UnrankedPool, judgments: PoolJudgments, p: Floats) -> Floats:
    """0 for the less likely of a sample's last two classes, as the answer for the other tells it."""
    choices = pool.choices(judgments)
    choice = choices.choice
    n_choices = len(choices.outside_allowed)
    is_either_or = (group_sum(choice, choices.allowed, n_choices) == 2) & ~choices.outside_allowed
    # Among equals, the later row leads.
    order = np.empty(len(p))
    order[np.argsort(p.round(_DECIMALS) * ~judgments.seen, kind="stable")] = np.arange(len(p))
    return np.asarray(~is_either_or[choice] | (order == group_max(choice, order, n_choices)[choice]), np.float64)
