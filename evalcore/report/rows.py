"""The rows of the tables that reports are made from. Each field is a column of the same name, and None is undefined."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple


class SummaryRow(NamedTuple):
    """A system's value for one basis and measure, as in `summary.csv`."""

    system: str
    measure: str
    value: float | None
    low: float | None
    high: float | None
    n: int
    lower_bound: float | None
    successes: int | None
    trials: int | None
    chance_best: float | None


class PairRow(NamedTuple):
    """A paired test, as in `significance.csv`. `direction` is the sign of a − b as that test sees it."""

    system_a: str
    system_b: str
    test: str
    correction: str
    family_size: int
    difference: float | None
    direction: int | None
    p_value: float | None
    p_adjusted: float | None
    significant: bool
    effect_size: float | None
    wins: int | None
    ties: int | None
    losses: int | None


class ValidationRow(NamedTuple):
    """How well the estimates of one basis and measure agree with the truth, as in `validation.csv`."""

    kendall_tau: float | None
    mean_abs_error: float | None


class EstimateRow(NamedTuple):
    """A system's estimate, and the true value that it is held against."""

    system: str
    estimate: float | None
    truth: float | None


class CurveRow(NamedTuple):
    """A system's mean precision and recall at each rank k."""

    system: str
    k: list[int]
    precision: list[float]
    recall: list[float]


class LeadRow(NamedTuple):
    """The best system against the runner-up; or, with a baseline, the best of the others against that."""

    system_a: str
    system_b: str
    #: An even sample of the queries, from the largest difference a − b down, and those differences.
    queries: list[str]
    differences: list[float]
    #: How many of all queries have a difference above, at and below zero.
    above: int
    equal: int
    below: int
    #: Whether the differences are those of classes, not of resampling units.
    by_class: bool
    #: The units that both systems have, and Cohen's d of their paired differences, without its sign.
    n: int
    effect_size: float


class CoverageRow(NamedTuple):
    """A basis has one if its systems did not answer the same samples."""

    warning: str


class Verdict(IntEnum):
    """What a test says of one system against another."""

    WORSE = -1
    NO_DIFFERENCE = 0
    BETTER = 1
    #: A significant difference on a basis that no person has checked, which does not say which system is better.
    DIFFERENT = 2


class Comparison(NamedTuple):
    """A paired test from the side of one of its two systems."""

    verdict: Verdict
    difference: float
    p_value: float | None
    p_adjusted: float | None
    effect_size: float | None
    wins: int | None
    ties: int | None
    losses: int | None


class Comparisons:
    """The paired tests of one basis and measure, each of which can be seen from either side."""

    def __init__(self, pairs: Iterable[PairRow], *, higher_is_better: bool, is_checked: bool = True) -> None:
        self._pairs = {(pair.system_a, pair.system_b): pair for pair in pairs}
        self._higher_is_better = higher_is_better
        self.is_checked = is_checked

    def between(self, system: str, other: str) -> Comparison | None:
        """`system` against `other`; None if the report has no test of that pair."""
        pair = self._pairs.get((system, other)) or self._pairs.get((other, system))
        if pair is None:
            return None
        is_forward = pair.system_a == system
        sign = 1 if is_forward else -1
        verdict = Verdict.NO_DIFFERENCE
        if pair.significant and not self.is_checked:
            verdict = Verdict.DIFFERENT
        elif pair.significant and pair.direction:
            is_higher = sign * pair.direction > 0
            verdict = Verdict.BETTER if is_higher == self._higher_is_better else Verdict.WORSE
        return Comparison(
            verdict=verdict,
            difference=sign * (pair.difference or 0.0),
            p_value=pair.p_value,
            p_adjusted=pair.p_adjusted,
            effect_size=sign * pair.effect_size if pair.effect_size else pair.effect_size,
            wins=pair.wins if is_forward else pair.losses,
            ties=pair.ties,
            losses=pair.losses if is_forward else pair.wins,
        )

    def against(self, other: str, systems: Iterable[str]) -> dict[str, Comparison]:
        """Each of the systems that has a test against `other`, in their order."""
        return {system: comparison for system in systems if (comparison := self.between(system, other))}
