"""The grades that people gave, as a ladder of a few rungs. An item climbs from each rung to the next, or stops."""

from dataclasses import dataclass

import numpy as np

from evalcore.arrays import Floats, Ints
from evalcore.measures.judged_run import relevant_at

# Each step of the ladder has effects of its own, which a few judgments cannot tell for many steps.
MOST_RUNGS = 5
# A rung that holds several grades is represented by this many of their quantiles.
GRADES_A_RUNG = 16


@dataclass(frozen=True)
class Ladder:
    #: The lowest grade of each rung, rising from 0. No rung holds both relevant and irrelevant grades.
    floors: Floats
    #: Shape (rungs, GRADES_A_RUNG): grades that are equally likely on that rung.
    grades: Floats

    @property
    def n_steps(self) -> int:
        return len(self.floors) - 1

    def rung_of(self, grades: Floats) -> Ints:
        return np.searchsorted(self.floors, grades, "right") - 1


def ladder_of(given: Floats, min_relevance: float | None) -> Ladder:
    """The ladder of some judgments. It has a rung for 0, and a relevant one, even if nobody gave such a grade."""
    given = np.append(given, 0.0)
    if not relevant_at(given[given > 0], min_relevance).any():
        given = np.append(given, max(1.0, min_relevance or 0))
    floors = np.unique(given)
    if len(floors) > MOST_RUNGS:
        positive = given[given > 0]
        shares = np.arange(MOST_RUNGS - 1) / (MOST_RUNGS - 1)
        least_relevant = positive[relevant_at(positive, min_relevance) > 0].min()
        floors = np.unique([0.0, least_relevant, *np.quantile(positive, shares, method="inverted_cdf")])
    rung = np.searchsorted(floors, given, "right") - 1
    midpoints = (np.arange(GRADES_A_RUNG) + 0.5) / GRADES_A_RUNG
    grades = [np.quantile(given[rung == index], midpoints, method="inverted_cdf") for index in range(len(floors))]
    return Ladder(floors, np.array(grades))
