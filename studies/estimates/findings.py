"""The trials, as means over seeds."""

from collections.abc import Sequence

import pandas as pd

from studies.estimates import ranked, sets, unranked
from studies.writing import table, write_up

_KEY = """
Tau is Kendall's, between the estimated and the true order, and "best 20" is tau among the 20 truly best systems.
`holds` is the share of systems whose true value lies from `unjudged_low` to `unjudged_high`, and `width` is that
interval's. Each collection's trials take constants that were chosen without it.
"""
_FIGURES = ["tau", "best 20", "error", "holds", "width"]


def _read(paths: Sequence[str]) -> pd.DataFrame:
    return pd.concat(map(pd.read_csv, paths))


def _markdown(frame: pd.DataFrame) -> str:
    rows = frame.reset_index()
    return table(list(rows.columns), rows.astype(object).where(rows.notna(), "").itertuples(index=False))


def _with_means(by_set: pd.DataFrame) -> pd.DataFrame:
    groups = {"mean of the five": sets.DEVELOPED_ON, "mean of the held out": sets.HELD_OUT}
    means = {name: by_set.loc[list(group)].mean() for name, group in groups.items() if group[0] in by_set.index}
    return pd.concat([by_set, pd.DataFrame(means).T]).rename_axis("set")


def _without_models(trials: pd.DataFrame) -> list[str]:
    parts = []
    for measure, rows in trials.groupby("measure", sort=False):
        is_partial = rows["method"] == "partial"
        others = rows[~is_partial].pivot_table("tau", "set", "method", sort=False)
        judged = rows[is_partial].groupby("set", sort=False)[_FIGURES].mean()
        parts += [
            f"## Ranked lists by {measure}",
            f"Tau from votes alone, and from qrels of the {ranked.PER_QUERY} best ranked items of each query:",
            _markdown(_with_means(others)),
            f"The partial basis after one round of {ranked.PER_QUERY} judgments a query:",
            _markdown(_with_means(judged)),
        ]
    return parts


def _with_models(trials: pd.DataFrame) -> list[str]:
    means = trials.groupby(["set", "judge"], sort=False).mean()
    no_judge = means["tau"].xs(ranked.NO_JUDGE, level="judge").reindex(means.index, level="set")
    means["gain"] = means["tau"] - pd.concat([means["tau alone"], no_judge], axis=1).max(axis=1)
    columns = ["tau alone", "error alone", *_FIGURES, "gain", "P@10 holds", "P@10 width", "PPI++ holds", "PPI++ width"]
    real = means.drop([ranked.NO_JUDGE, ranked.SHUFFLED, ranked.FAVOURING], level="judge")[columns]
    overall = real.groupby("set").mean()
    overall.loc["both"] = real.mean()
    return [
        "## Ranked lists with a model judge",
        f"Lists, pools and qrels are cut at depth {ranked.JUDGED_DEPTH}. `gain` is tau less the better of that judge "
        "alone and no judge. The last four columns are the intervals of P@10, from as many human labels.",
        _markdown(means[columns]),
        "Means over the real judges:",
        _markdown(overall),
    ]


def write(constants: Sequence[str], of_ranked: Sequence[str], of_judges: Sequence[str], others: Sequence[str]) -> None:
    parts = ["# Estimates with the truth hidden", _KEY, *_without_models(_read(of_ranked))]
    if of_judges:
        parts += _with_models(_read(of_judges))
    parts += unranked.findings(_read(others))
    for path in constants:
        heading = "## The constants of ranked lists, chosen on all five collections and without each"
        parts += [heading, _markdown(pd.read_csv(path, index_col=0))]
    write_up(parts)
