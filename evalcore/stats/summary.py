"""The summary table: each system's value and interval, for each basis and measure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from evalcore.arrays import Floats
from evalcore.measures import Spec
from evalcore.measures.scores import Scores, by_basis
from evalcore.stats.columns import table_of
from evalcore.stats.counts import lower_bound
from evalcore.stats.intervals import intervals
from evalcore.stats.paired import DECIMALS

SCHEMA = pa.schema(
    {
        "system": pa.string(),
        "basis": pa.string(),
        "measure": pa.string(),
        "value": pa.float64(),
        "low": pa.float64(),
        "high": pa.float64(),
        "n": pa.int64(),
        "lower_bound": pa.float64(),
        "successes": pa.int64(),
        "trials": pa.int64(),
        "unjudged_low": pa.float64(),
        "unjudged_high": pa.float64(),
        "chance_best": pa.float64(),
    }
)


class Interval(NamedTuple):
    """Each end has shape (systems,)."""

    low: Floats
    high: Floats


def summary(scores: Sequence[Scores], specs: Sequence[Spec], alpha: float, seed: int) -> pa.Table:
    """The table, with intervals at the level 1 − alpha."""
    leaderboards = [
        (systems, spec)
        for systems in by_basis(scores).values()
        for spec in specs
        if spec.label in systems[0].statistics
    ]
    # One call for all, so that those with as many units share their resamples.
    limits = intervals(
        [system.statistics[spec.label] for systems, spec in leaderboards for system in systems], alpha, seed
    )
    pieces = [SCHEMA.empty_table()]
    start = 0
    for systems, spec in leaderboards:
        sampling = Interval(*limits[start : start + len(systems)].T)
        pieces.append(_rows(systems, spec, sampling, alpha))
        start += len(systems)
    return pa.concat_tables(pieces)


def _rows(systems: Sequence[Scores], spec: Spec, sampling: Interval, alpha: float) -> pa.Table:
    """The rows of one basis and measure. `sampling` is the interval from resampling units."""
    measured = [system.statistics[spec.label] for system in systems]
    value = np.array([statistics.value for statistics in measured])
    successes, trials = np.array([statistics.trials or (np.nan, np.nan) for statistics in measured], np.float64).T
    if spec.label in systems[0].draws:
        draws = np.array([system.draws[spec.label] for system in systems])
        draws = np.where(np.isnan(draws), value[:, None], draws)
        unjudged = Interval(*np.clip(imputation_interval(draws, value, alpha), *spec.measure.range))
        interval = combined_interval(value, sampling, unjudged, spec.measure.range)
        # Widening would give a tie to the system with the lower mean, even by lifting it past a perfect score.
        as_drawn = np.array([system.unwidened_draws.get(spec.label, system.draws[spec.label]) for system in systems])
        as_drawn = np.where(np.isnan(as_drawn), value[:, None], as_drawn)
        chance_best = chance_of_being_best(as_drawn, higher_is_better=spec.measure.higher_is_better)
    else:
        no_values = np.full(len(systems), np.nan)
        unjudged = Interval(no_values, no_values)
        interval = sampling
        chance_best = no_values
    return table_of(
        SCHEMA,
        len(systems),
        system=[system.system for system in systems],
        basis=systems[0].basis,
        measure=spec.label,
        value=value,
        low=interval.low,
        high=interval.high,
        n=[int(statistics.present.sum()) for statistics in measured],
        lower_bound=np.where(np.isnan(trials), np.nan, lower_bound(successes, trials, alpha)),
        successes=successes,
        trials=trials,
        unjudged_low=unjudged.low,
        unjudged_high=unjudged.high,
        chance_best=chance_best,
    )


def imputation_interval(draws: Floats, value: Floats, alpha: float) -> Interval:
    """The central 1 − alpha of the values under draws of the unjudged items, shape (systems, draws), and the value."""
    # Weibull's positions k / (m + 1) are those at which a further draw falls inside with the stated chance.
    low, high = np.quantile(draws, [alpha / 2, 1 - alpha / 2], axis=1, method="weibull")
    return Interval(np.minimum(low, value), np.maximum(high, value))


def combined_interval(
    value: Floats, sampling: Interval, imputation: Interval, value_range: tuple[float, float]
) -> Interval:
    """On each side, the root of the sum of both squared half-widths, as the variances add under Rubin's rules.

    A missing sampling interval, as with one unit, adds nothing.
    """
    below = np.hypot(np.nan_to_num(sampling.low - value), imputation.low - value)
    above = np.hypot(np.nan_to_num(sampling.high - value), imputation.high - value)
    least, greatest = value_range
    return Interval(np.maximum(value - below, least), np.minimum(value + above, greatest))


def chance_of_being_best(draws: Floats, *, higher_is_better: bool) -> Floats:
    """The share of draws that each system wins, with a tie split evenly: shape (systems, draws) → (systems,)."""
    merit = np.round(draws if higher_is_better else -draws, DECIMALS)
    merit = np.nan_to_num(merit, nan=-np.inf)
    is_best = merit == merit.max(axis=0)
    return np.asarray((is_best / is_best.sum(axis=0)).mean(axis=1))
