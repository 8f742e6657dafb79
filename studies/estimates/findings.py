"""The trials, as means over seeds."""

from collections.abc import Sequence

import pandas as pd

from studies.writing import table, write_up

_KEY = """
Tau compares the estimated with the true order: by AP at depth 100, accuracy, agreement or F. Error, coverage and width
are of P@10 for ranked lists, and else of that same measure. A budget is per query for ranked lists, and else in all.
`coverage` is that of the 95% interval from `low` to `high`. `unjudged_coverage` is that of the narrower one for the
unjudged items alone, which is the stricter test.
"""


def write(paths: Sequence[str]) -> None:
    trials = pd.concat(map(pd.read_csv, paths))
    means = trials.groupby(["set", "method", "budget", "rounds"], sort=False).mean().reset_index()
    means.to_csv("means.csv", index=False)
    blind = means[means["budget"] == 0].pivot(index="set", columns="method", values="tau").loc[means["set"].unique()]
    parts = [
        "# Estimates with the truth hidden",
        _KEY,
        "## Tau with no judgments",
        table(["set", *blind.columns], blind.itertuples()),
    ]
    shown = means.astype(object).where(means.notna(), "")
    write_up([*parts, "## All methods", table(list(means.columns), shown.itertuples(index=False))])
