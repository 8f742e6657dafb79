"""The gain of an unjudged item, once it is known, or drawn, whether the item is relevant.

Good systems find higher grades, not only more relevant items. So where the judged grades on one side of
`min_relevance` differ, a second probit model tells that side's higher grades from its lower ones. It starts from the
slopes of the first, since it sees only one side's judgments.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from evalcore.arrays import Bools, Floats
from evalcore.consensus import probit
from evalcore.consensus.features import Voters
from evalcore.consensus.known import Known
from evalcore.consensus.pool import Pool


@dataclass(frozen=True)
class Gains:
    """For one pool and one side: each item's chance of the higher gain, and draws of that by (draw, item)."""

    low: float
    high: float
    chance: Floats | float = 0.0
    drawn: Bools | None = None

    def of(self, draw: int | None) -> Floats | float:
        """Each item's gain in one draw, or by default its expected gain."""
        higher = self.chance if draw is None or self.drawn is None else self.drawn[draw]
        return self.low + (self.high - self.low) * higher


@dataclass(frozen=True)
class Grades:
    low: float
    high: float
    model: probit.Probit | None = None

    def infer(self, shard: int, pool: Pool, known: Known, draws: int, seed: int) -> Gains:
        if self.model is None:
            return Gains(self.low, self.high)
        return Gains(self.low, self.high, *self.model.infer(shard, pool, known, draws, seed))


def fit(
    shards: Iterable[tuple[Pool, Known]], voters: Voters, judged: Floats, side: int, like: probit.Probit | None
) -> Grades:
    """`judged` are the grades that were given to relevant items (side 1) or to irrelevant ones (side 0)."""
    mean = float(judged.mean()) if len(judged) else float(side)
    if len(np.unique(judged)) < 2:
        return Grades(mean, mean)

    def higher(known: Known) -> Known:
        return replace(known, relevant=np.where(known.relevant == side, known.grade > mean, np.nan))

    model = probit.fit(((pool, higher(known)) for pool, known in shards), voters, like)
    return Grades(float(judged[judged <= mean].mean()), float(judged[judged > mean].mean()), model)
