"""The constants of ranked lists, chosen on the collections that the method was developed on.

Each is chosen on all five, which gives the product's value, and then without each in turn. The trials of a collection
take the values that were chosen without it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from evalcore.arrays import Floats
from evalcore.consensus import hierarchical_probit
from evalcore.consensus.lists import constants, features, grade_model
from evalcore.measures.scores import Scores
from evalcore.settings import ConsensusSettings, JudgeSettings
from evalcore.stats.summary import imputation_interval
from studies.estimates import collection

ALL = "all five"
MEASURE = "nDCG@10"
#: Not those of the trials, so that no lucky sample is both chosen and reported.
SEEDS = range(100, 103)
#: The values tried. The first of each holds while another constant varies.
JUDGING_GRID = {"depth_slope": (0.6, 0.9), "acquisition_power": (1.5, 2.0)}
WIDENINGS = (1.0, 1.15, 1.3)
ROBUST_GRID = {"half_vote_rank": (5, 3, 10), "copy_cosine": (0.99, 0.95), "agreement_power": (2, 1, 0)}
#: These and the widening are chosen for the intervals, by their score, and the others for the order, by tau.
FOR_INTERVALS = ("depth_slope",)
# Enough judgments at the top of each query for the prior of a scale to matter little.
_JUDGMENTS_FOR_SCALES = 45
_FIRST_CENTRE = 0.4
_ALPHA = 0.05


@contextmanager
def using(chosen: dict[str, Any]) -> Iterator[None]:
    """Within this, estimates take these constants. A key that is no field of `Chosen` is a block's scale."""
    scales = {name: value for name, value in chosen.items() if name in constants.CHOSEN.scale_centres}
    others = {name: value for name, value in chosen.items() if name not in scales}
    changed = replace(constants.CHOSEN, scale_centres={**constants.CHOSEN.scale_centres, **scales}, **others)
    with mock.patch.object(constants, "CHOSEN", changed):
        yield


def learn_scales(name: str) -> pd.DataFrame:
    """The scales that many judgments lead to, from a weak prior with the same centre for every block."""
    hidden = collection.load(name)
    top = pd.concat(
        pd.DataFrame({"query": items.query_ids(), "item": items.item})
        for items in (system.load().cut(features.TOP_RANK) for system in hidden.systems)
    )
    asked = top.drop_duplicates().sample(frac=1, random_state=0).groupby("query").head(_JUDGMENTS_FOR_SCALES)
    models = []
    fit = grade_model.fit

    def kept(*arguments: Any) -> grade_model.GradeModel:
        models.append(fit(*arguments))
        return models[-1]

    with (
        using(dict.fromkeys(constants.CHOSEN.scale_centres, _FIRST_CENTRE)),
        mock.patch.object(hierarchical_probit, "SCALE_PRIOR_WEIGHT", 1),
        mock.patch.object(grade_model, "fit", kept),
    ):
        hidden.with_settings(measures=("P@10",)).estimate([hidden.answer(asked)])
    scales = pd.Series(models[0].scales).groupby(lambda block: block.rstrip(" 0123456789")).agg(_geometric_mean)
    if models[0].ladder.n_steps == 1:
        # With two grades these have nothing to learn from.
        scales = scales.drop(["slopes of steps", "voters of steps"])
    blocks = [block for block in constants.CHOSEN.scale_centres if block in scales]
    return pd.DataFrame({"set": name, "constant": blocks, "value": scales[blocks].to_numpy(), "merit": np.nan})


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values.to_numpy(float)).mean()))


def _variants(grid: dict[str, Sequence[float]]) -> Iterator[tuple[list[tuple[str, float]], dict[str, float]]]:
    """Each set of constants to try, with the pairs of constant and value that it stands for."""
    base = {name: tried[0] for name, tried in grid.items()}
    yield list(base.items()), base
    for name, tried in grid.items():
        for value in tried[1:]:
            yield [(name, value)], base | {name: value}


def _interval_merit(scores: list[Scores], true: Floats, widening: float) -> float:
    """The interval score (Gneiting and Raftery, JASA 2007) with its sign turned, from draws that are not widened."""
    value = collection.values(scores, MEASURE)
    draws = np.array([system.draws[MEASURE] for system in scores])
    low, high = imputation_interval(value[:, None] + widening * (draws - value[:, None]), value, _ALPHA)
    miss = np.maximum(low - true, 0) + np.maximum(true - high, 0)
    return float(-(high - low + 2 / _ALPHA * miss).mean())


def try_constants(name: str, scale_paths: Sequence[str]) -> pd.DataFrame:
    """A row for each constant and value, with its merit on one collection under the others' scales."""
    hidden = collection.load(name)
    truth = hidden.on(hidden.pool)
    true = collection.values(truth, MEASURE)
    scales = {str(block): scale for block, scale in choose(scale_paths)[name].items()}
    rows = []
    for stands_for, chosen in _variants(dict(JUDGING_GRID)):
        with using(scales | chosen | {"widening": 1}):
            trials = [hidden.judged([JudgeSettings(seed, per_query=10)]) for seed in SEEDS]
        tau = float(np.mean([collection.quality(scores, truth, MEASURE)["tau"] for scores in trials]))
        merits = {each: np.mean([_interval_merit(scores, true, each) for scores in trials]) for each in WIDENINGS}
        # The widening is chosen on all variants together.
        rows += [{"constant": "widening", "value": value, "merit": merit} for value, merit in merits.items()]
        for constant, value in stands_for:
            merit = np.mean(list(merits.values())) if constant in FOR_INTERVALS else tau
            rows.append({"constant": constant, "value": value, "merit": merit})
    robust = hidden.with_settings(consensus=ConsensusSettings(method="robust"))
    for stands_for, chosen in _variants(dict(ROBUST_GRID)):
        with using(chosen):
            scores = collection.on_basis(robust.estimate([]), "consensus")
        tau = collection.quality(scores, truth, MEASURE)["tau"]
        rows += [{"constant": constant, "value": value, "merit": tau} for constant, value in stands_for]
    return pd.DataFrame(rows).assign(set=name)


def choose(paths: Sequence[str]) -> pd.DataFrame:
    """A row for each constant, and a column for `ALL` and for each collection that is left out."""
    tried = pd.concat(map(pd.read_csv, paths))

    def chosen_on(rows: pd.DataFrame) -> pd.Series:
        scales = rows[rows["merit"].isna()].groupby("constant", sort=False)["value"].agg(_geometric_mean).round(2)
        merits = rows.dropna().groupby(["constant", "value"], sort=False, as_index=False)["merit"].mean()
        best = merits.loc[merits.groupby("constant", sort=False)["merit"].idxmax()].set_index("constant")["value"]
        chosen: pd.Series = pd.concat([scales, best])
        return chosen

    left_out = {name: chosen_on(tried[tried["set"] != name]) for name in tried["set"].unique()}
    return pd.DataFrame({ALL: chosen_on(tried), **left_out})


def chosen_without(name: str, paths: Sequence[str]) -> dict[str, float]:
    """The constants for a collection's trials, from the table that `choose` made. With no table there are none."""
    if not paths:
        return {}
    chosen = pd.read_csv(paths[0], index_col=0)
    # The later runs of a collection share its queries and its truth.
    left_out = name.removesuffix("-later")
    return {str(constant): value for constant, value in chosen[left_out if left_out in chosen else ALL].items()}
