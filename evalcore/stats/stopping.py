"""Whether to stop judging, or about how many more judgments would settle the winner.

All of it rests on the partial basis's draws, and so is about the queries at hand. The forecast is a preposterior
analysis (Raiffa and Schlaifer, "Applied Statistical Decision Theory", 1961) with a normal approximation.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from evalcore.arrays import Floats
from evalcore.measures import Spec
from evalcore.measures.scores import Scores, by_basis
from evalcore.stats import paired
from evalcore.stats.paired_scores import PairedScores
from evalcore.stats.summary import imputation_interval

#: A gap under this is a practical tie: half a point of a measure that runs to 1, or else this share of the value.
PRACTICAL_TIE = 0.005
# The forecast follows the systems that are likeliest to win, since its cost grows with their number.
_MOST_CONTENDERS = 20
# The shares of today's variance that the forecast tries.
_VARIANCE_LEFT = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05, 0.02)
# The forecast is the number of judgments after which the winner is settled with this chance.
_FORECAST_CHANCE = 0.5

#: "settled": the leader is best. "tie": no system is ahead of it by a gap that matters. "open": neither is sure yet.
#: "single": there is only one system.
State = Literal["settled", "tie", "open", "single"]


class Stopping(NamedTuple):
    """The state of the judging, by the leading measure."""

    measure: str
    state: State
    #: The system with the best estimate, and the one that is likeliest to beat it.
    leader: str
    rival: str | None
    #: The share of draws in which the leader is best; or for a tie, within `tolerance` of the best.
    chance: float | None
    tolerance: float
    #: About how many more judgments would settle the winner, or for a single system halve `unjudged_width`.
    more_judgments: int
    #: The items within the measure's depth that are still to be asked about.
    open_items: int
    #: Whether the queries are too few to tell the leader from its rival, whatever the open items turn out to be.
    too_few_queries: bool
    #: The width of the leader's interval from the unjudged items alone.
    unjudged_width: float


def stopping(
    scores: Sequence[Scores], specs: Sequence[Spec], n_judged: int, n_open: int, alpha: float
) -> Stopping | None:
    """None if there is no partial basis."""
    systems = by_basis(scores).get("partial", [])
    drawn = [spec for spec in specs if systems and spec.label in systems[0].draws]
    spec = next((spec for spec in drawn if spec.measure.aggregation != "sum"), next(iter(drawn), None))
    if spec is None:
        return None
    systems = [system for system in systems if not math.isnan(system.statistics[spec.label].value)]
    if not systems:
        return None
    # From here on, more is better.
    sign = 1 if spec.measure.higher_is_better else -1
    value = sign * np.array([system.statistics[spec.label].value for system in systems])
    draws: Floats = sign * np.clip([system.draws[spec.label] for system in systems], *spec.measure.range)
    draws = np.where(np.isnan(draws), value[:, None], draws).round(paired.DECIMALS)
    leader = int(np.argmax(np.round(value, paired.DECIMALS)))
    tolerance = PRACTICAL_TIE * max(1.0, abs(float(value[leader])))
    low, high = imputation_interval(draws[[leader]], value[[leader]], alpha)
    width = float(high[0] - low[0])
    name = systems[leader].system
    if len(systems) == 1:
        # Half the width is a quarter of the variance.
        more = judgments_for(1 / 4, n_judged, n_open) if round(width, paired.DECIMALS) else 0
        return Stopping(spec.label, "single", name, None, None, tolerance, more, n_open, False, width)

    others = np.delete(np.arange(len(systems)), leader)
    gaps = draws[leader] - draws[others]
    closest = np.lexsort((gaps.mean(axis=1), -(gaps <= 0).mean(axis=1)))[0]
    rival = int(others[closest])
    margin = gaps.min(axis=0)
    state: State = "settled"
    chance = float((margin > 0).mean())
    more = 0
    if chance < 1 - alpha and (chance_of_tie := float((margin > -tolerance).mean())) >= 1 - alpha:
        state = "tie"
        chance = chance_of_tie
    elif chance < 1 - alpha:
        state = "open"
        more = judgments_for(_variance_that_settles(draws, tolerance, alpha), n_judged, n_open)
    largest_gap = float(np.quantile(np.abs(gaps[closest]), 1 - alpha))
    too_few = largest_gap <= _sampling_margin(PairedScores([systems[leader], systems[rival]], spec.label), alpha)
    return Stopping(spec.label, state, name, systems[rival].system, chance, tolerance, more, n_open, too_few, width)


def _variance_that_settles(draws: Floats, tolerance: float, alpha: float) -> float:
    """The share v of today's variance at which the winner is as likely as not to be settled, or tied in practice.

    With deviations d from today's means μ, shape (systems, draws), a future estimate is μ + √(1 − v) · dₐ and its own
    draws lie √v · d_b from it, for any two draws a and b.
    """
    shortfall = draws.max(axis=0) - draws
    contenders = np.argsort(np.quantile(shortfall, alpha, axis=1) + shortfall.mean(axis=1), kind="stable")
    draws = draws[contenders[:_MOST_CONTENDERS]]
    mean = draws.mean(axis=1, keepdims=True)
    deviation = draws - mean
    futures = np.arange(draws.shape[1])
    for share in _VARIANCE_LEFT:
        estimates = mean + math.sqrt(1 - share) * deviation
        # Shape (systems, futures, draws).
        values = estimates[:, :, None] + math.sqrt(share) * deviation[:, None, :]
        regret = values.max(axis=0) - values[estimates.argmax(axis=0), futures]
        is_settled = (regret < tolerance).mean(axis=1) >= 1 - alpha
        if is_settled.mean() >= _FORECAST_CHANCE:
            return share
    return 0.0


def judgments_for(variance_left: float, n_judged: int, n_open: int) -> int:
    """The further judgments m that leave a share v of the variance, to two figures.

    As in sampling without replacement, v = n / (n + m) · (N − m) / N, with n judged items and N open ones.

    >>> judgments_for(1 / 4, 100, 1_000_000), judgments_for(1 / 4, 100, 300), judgments_for(0, 100, 340)
    (300, 130, 340)
    """
    if n_open == 0:
        return 0
    more = math.ceil(n_judged * n_open * (1 - variance_left) / (n_judged + variance_left * n_open))
    return n_open if more >= n_open else min(int(float(f"{more:.2g}")), n_open)


def _sampling_margin(pair: PairedScores, alpha: float) -> float:
    """The least difference that a t-test on this many units would call significant, if nothing were left to judge."""
    from scipy import special

    _, by_unit = pair.differences(np.array([0]), np.array([1]))
    (n,), _, (variance,) = paired.moments(by_unit)
    if n < 2:
        return math.inf
    return float(special.stdtrit(n - 1, 1 - alpha / 2) * math.sqrt(variance / n))
