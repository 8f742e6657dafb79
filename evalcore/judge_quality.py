"""How good each model judge is: its agreement with people and with the other judges, and whom it favours.

The human judgments are of items that were chosen for being in doubt, so all that rests on them describes such items,
and not the whole pool.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse, special

from evalcore import ids
from evalcore.arrays import Floats, Ints, divide, group_sum, slices
from evalcore.consensus.estimates import ModelJudges
from evalcore.consensus.judge_evidence import HumanSample, pair_sums, verdicts
from evalcore.consensus.judge_tables import BIAS_SCHEMA, JUDGES_SCHEMA
from evalcore.stats.columns import table_of
from evalcore.stats.corrections import adjust

# A bias is estimated only with this many judged items at a system's top, as many elsewhere, and as many units.
_FEWEST_ITEMS = 10
# Human grades with more distinct values than this are controlled for by a slope, and not by a mean for each.
_MOST_GRADES = 12
# Systems are made dense in blocks of about this many cells.
_BLOCK_CELLS = 1 << 22
# A sum of squares below this is rounding error.
_NO_VARIATION = 1e-9


@dataclass(frozen=True)
class JudgeTables:
    judges: pa.Table
    bias: pa.Table


def tables(models: ModelJudges, alpha: float) -> JudgeTables:
    """`judges.csv` and `judge_bias.csv`, with intervals at the level 1 − alpha."""
    evidence = models.evidence
    human = evidence.human
    n_judges = len(models.names)
    unit = ids.encode_sorted(human.unit)[1]
    bias = _bias_table(human, unit, models.names, models.systems, alpha)

    # The human judgments are the last column.
    with_human = pair_sums(np.column_stack([verdicts(human.model_relevant), human.relevant]))
    human_agreement, human_kappa = _agreement_and_kappa(with_human)
    human_correlation = _correlation(pair_sums(np.column_stack([human.model_scores, human.grade])))
    others_agreement, others_kappa = _agreement_and_kappa(evidence.verdict_sums)
    leniency = np.array([_mean_with_margin(column - human.relevant, unit, alpha) for column in human.model_relevant.T])
    judges = table_of(
        JUDGES_SCHEMA,
        n_judges,
        judge=models.names,
        kind="model",
        scale=models.scales,
        labels=models.n_labels,
        coverage=divide(evidence.labelled_by.sum(axis=1), evidence.top_items.sum(), np.nan),
        least_coverage=divide(evidence.labelled_by, evidence.top_items, 1.0).min(axis=1),
        human_items=with_human[0, -1, :-1],
        human_agreement=human_agreement[-1, :-1],
        human_kappa=human_kappa[-1, :-1],
        human_correlation=human_correlation[-1, :-1],
        leniency=leniency[:, 0],
        leniency_low=leniency[:, 0] - leniency[:, 1],
        leniency_high=leniency[:, 0] + leniency[:, 1],
        others_agreement=_mean_over_others(others_agreement),
        others_kappa=_mean_over_others(others_kappa),
        others_correlation=_mean_over_others(_correlation(evidence.score_sums)),
        favours=_flagged(bias, models.names, sign=1),
        disfavours=_flagged(bias, models.names, sign=-1),
    )
    return JudgeTables(judges, bias)


def _agreement_and_kappa(sums: Floats) -> tuple[Floats, Floats]:
    """From the `pair_sums` of 0s and 1s: the share of equal answers pₒ, and Cohen's (pₒ − pₑ) / (1 − pₑ)."""
    yes, _, both = divide(sums[1:], sums[0], np.nan)
    observed = 1 - yes - yes.T + 2 * both
    by_chance = yes * yes.T + (1 - yes) * (1 - yes.T)
    return observed, divide(observed - by_chance, 1 - by_chance, np.nan)


def _correlation(sums: Floats) -> Floats:
    """Pearson's r from `pair_sums`; NaN where one side has a single value."""
    mean, square, product = divide(sums[1:], sums[0], np.nan)
    variance = square - mean**2
    variance = np.where(variance > _NO_VARIATION, variance, np.nan)
    return np.asarray(np.clip((product - mean * mean.T) / np.sqrt(variance * variance.T), -1, 1))


def _mean_over_others(pairs: Floats) -> Floats:
    is_counted = ~np.isnan(pairs) & ~np.eye(len(pairs), dtype=bool)
    return divide(np.where(is_counted, pairs, 0).sum(axis=1), is_counted.sum(axis=1), np.nan)


def _mean_with_margin(values: Floats, unit: Ints, alpha: float) -> tuple[float, float]:
    """The mean of the values that are not NaN, and half its interval, which allows for items that share a unit."""
    has_value = ~np.isnan(values)
    if not has_value.any():
        return np.nan, np.nan
    units, unit = np.unique(unit[has_value], return_inverse=True)
    mean = float(values[has_value].mean())
    if len(units) < 2:
        return mean, np.nan
    by_unit = group_sum(unit, values[has_value] - mean, len(units))
    error = np.sqrt(len(units) / (len(units) - 1) * np.square(by_unit).sum()) / len(unit)
    return mean, float(special.stdtrit(len(units) - 1, 1 - alpha / 2) * error)


class _Bias(NamedTuple):
    """One judge's. The arrays have shape (systems,), with NaN for a system that cannot be tested."""

    n: Floats
    value: Floats
    error: Floats
    degrees_of_freedom: int


def _bias(human: HumanSample, unit: Ints, judge: int, n_systems: int) -> _Bias:
    """How much more the judge gives to a system's top items than to others with the same human grade and vote share.

    That is β in: score = β · [at the system's top] + an effect of the grade + a quadratic in the vote share + noise,
    fitted by least squares for each system. Its standard error is the larger of the classical one and the one that
    allows for items that share a unit (Liang and Zeger, Biometrika, 1986), as the latter is too small where few units
    carry the estimate.
    """
    rows = np.flatnonzero(~np.isnan(human.model_scores[:, judge]))
    at_top = sparse.csr_array((np.ones(len(human.row)), (human.row, human.system)), (len(unit), n_systems))[
        rows
    ].tocsc()
    n = np.asarray(at_top.sum(axis=0))
    value = np.full(n_systems, np.nan)
    error = np.full(n_systems, np.nan)
    units, unit = np.unique(unit[rows], return_inverse=True)
    if len(units) < _FEWEST_ITEMS:
        return _Bias(n, value, error, 1)

    grade = human.grade[rows]
    share = human.vote_share[rows]
    grades = np.unique(grade)
    by_grade = grade[:, None] == grades if len(grades) <= _MOST_GRADES else grade
    controls = np.column_stack([np.ones(len(rows)), by_grade, share, share**2])
    inverse = np.linalg.pinv(controls, rcond=_NO_VARIATION)
    score = human.model_scores[rows, judge]
    score = (score - controls @ (inverse @ score))[:, None]
    in_unit = sparse.csr_array((np.ones(len(rows)), (unit, np.arange(len(rows)))))
    residual_freedom = max(len(rows) - controls.shape[1], 1)
    for block in slices(n_systems, max(_BLOCK_CELLS // len(rows), 1)):
        member = at_top[:, block].toarray()
        member -= controls @ (inverse @ member)
        spread = np.square(member).sum(axis=0)
        is_testable = (np.minimum(n[block], len(rows) - n[block]) >= _FEWEST_ITEMS) & (spread > _NO_VARIATION)
        spread = np.where(is_testable, spread, np.nan)
        value[block] = (member * score).sum(axis=0) / spread
        residual = score - member * value[block]
        classical = np.square(residual).sum(axis=0) / residual_freedom / spread
        clustered = np.square(in_unit @ (member * residual)).sum(axis=0) / spread**2 * len(units) / (len(units) - 1)
        error[block] = np.sqrt(np.maximum(classical, clustered))
    return _Bias(n, value, error, len(units) - 1)


def _bias_table(human: HumanSample, unit: Ints, judges: list[str], systems: list[str], alpha: float) -> pa.Table:
    """Holm's correction is over all judges and systems."""
    by_judge = [_bias(human, unit, judge, len(systems)) for judge in range(len(judges))]
    value = np.concatenate([bias.value for bias in by_judge])
    error = np.concatenate([bias.error for bias in by_judge])
    freedom = np.repeat([bias.degrees_of_freedom for bias in by_judge], len(systems))
    # A judge that gives the human grades leaves only rounding error, which is no evidence.
    p_value = 2 * special.stdtr(freedom, -np.abs(value) / np.maximum(error, _NO_VARIATION))
    p_adjusted = adjust(p_value, "holm")
    margin = special.stdtrit(freedom, 1 - alpha / 2) * error
    table = table_of(
        BIAS_SCHEMA,
        len(value),
        judge=[judge for judge in judges for _ in systems],
        system=systems * len(judges),
        n=np.concatenate([bias.n for bias in by_judge]),
        bias=value,
        low=value - margin,
        high=value + margin,
        p_value=p_value,
        p_adjusted=p_adjusted,
        significant=p_adjusted <= alpha,
    )
    return table.filter(~np.isnan(value))


def _flagged(bias: pa.Table, judges: Sequence[str], sign: int) -> list[str | None]:
    """For each judge, the systems for which its bias is significant and has this sign."""
    systems: dict[str, list[str]] = {judge: [] for judge in judges}
    for row in bias.filter(bias["significant"]).to_pylist():
        if sign * row["bias"] > 0:
            systems[row["judge"]].append(row["system"])
    return [", ".join(names) or None for names in systems.values()]
