"""Small benchmarks of every task, whose results folder is kept as the release wrote it."""

import pandas as pd

from tests.release.inputs import ENTITIES, LABELS, NBEST, SEARCH, SPOTTING, STRUCTURE, TEXT
from tests.release.snapshots import STORED, TABLES, digest, evaluation_digest

ARCHIVE = STORED / "results.tar.xz"
ENGINES = ("default", "reduced", "sauvola")


def of_systems(benchmark, names, ending="", **settings):
    return benchmark | {"systems": [benchmark["systems"].replace("*", name + ending) for name in names], **settings}


SHORT_LISTS = {"depth": 5, "consensus": {"depth": 5}}
BENCHMARKS = {
    "ranking": of_systems(
        SEARCH,
        ("hog", "pca", "pixels"),
        ".txt.gz",
        measures=["AP", "P@5"],
        significance={"baseline": "hog"},
        judge={"total": 10},
        partial_truth="judged.csv",
        **SHORT_LISTS,
    ),
    "spotting": of_systems(SPOTTING, ENGINES, ".xml.gz", measures=["AP"], **SHORT_LISTS),
    "labels": of_systems(LABELS, ("bayes", "svm", "tree"), ".csv", measures=["SetF", "Kappa", "Accuracy"]),
    "nbest": of_systems(NBEST, ("bayes", "svm"), ".jsonl.gz", measures=["RR"], depth=2),
    "text": of_systems(TEXT, ENGINES, measures=["CER", "SetF"]),
    "entities": of_systems(ENTITIES, ENGINES, match="bag"),
    "structure": of_systems(STRUCTURE, ENGINES[:2], measures=["Agreement"]),
}


def is_kept(name):
    """The archive does without the figures, the pages, the converted systems and the caches, which are most of it."""
    if "/.work/" in name:
        return name.endswith(("consensus.done", "to_judge.json"))
    return not name.endswith((".html", ".pdf", ".png")) and "/systems/" not in name


def snapshot(evaluation):
    """All that the release's `Evaluation` has."""
    pages = pd.DataFrame(sorted(evaluation.consensus_text.items()), columns=["page", "text"])
    return evaluation_digest(evaluation, [*TABLES, "to_judge"]) | {
        "diagnostics": evaluation.diagnostics,
        "consensus_text": digest(pages),
        "notes": sorted(evaluation.notes),
    }
