"""The constants of this package, and where each comes from.

Those outside `Chosen`, and the ranks and steps in `features`, were set by hand as the method's form was worked out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

# The prior means, on the probit scale, of one standard deviation more in the log vote share and in the judges' label.
# They only have to point the right way: a few dozen judgments outweigh them.
VOTE_SLOPE = 0.4
LABEL_SLOPE = 0.5

# The share of each query's questions that is spread over all its items, whatever their acquisition score. With half of
# it, a simulated system that shares no item with the others gets too few questions to show that it is the best.
EXPLORATION_SHARE = 0.1

# The centres of the priors of those scales that collections without model judges, or with few steps, cannot show.
_VAGUE_CENTRES = {
    "steps": 1.5,  # any share of relevant items from 1% to 99% is plausible
    "depth": 0.3,
    "labels": 0.6,
    "label steps": 0.3,
    "labels in a query": 0.2,
}


@dataclass(frozen=True)
class Chosen:
    """What was chosen on data. `python -m studies estimates` chooses each again, and also without each collection."""

    #: The centre of each block's prior: the geometric mean of the scales that well-judged collections have.
    scale_centres: Mapping[str, float] = field(
        default_factory=lambda: {
            "consensus": 0.23,
            "voters": 0.4,
            "high voters": 0.37,
            "top voters": 0.42,
            "slopes of steps": 0.29,
            "voters of steps": 0.22,
            "query": 0.59,
            "voters in a query": 0.62,
            "high voters in a query": 0.9,
            "step in a query": 0.59,
            "last step in a query": 0.88,
        }
    )
    #: The prior mean of the fall, on the probit scale, for each factor of e in the best rank below the top.
    depth_slope: float = 0.6
    #: A score's draws are moved this many times as far from their mean, as no model is exactly right.
    widening: float = 1.3
    #: An item's chance of being asked grows with this power of its acquisition score.
    acquisition_power: float = 1.5

    #: For `robust`: the rank at which a vote counts half; the cosine from which two systems start to count as copies;
    #: and the power of its agreement with the others that a system weighs.
    half_vote_rank: float = 5
    copy_cosine: float = 0.99
    agreement_power: float = 2


CHOSEN = Chosen()


def scale_centre(block: str) -> float:
    """A block's name may end in the number of its step."""
    return {**_VAGUE_CENTRES, **CHOSEN.scale_centres}[block.rstrip(" 0123456789")]
