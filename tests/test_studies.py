"""A small version of each study, by its one command; and the benchmarks' set-up."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import CHECKOUT, shell


@pytest.fixture
def study(tmp_path):
    def run(name):
        shell("python", "-m", "studies", name, "--small", "--output", tmp_path, cwd=CHECKOUT)
        return Path(f"{name}-small/README.md").read_text()

    return run


def test_worked(study):
    text = study("worked")
    for row in (
        "| S1 SetR | 0.706 | 0.71 |",
        "71.83) | 0.798 | 0.80 |",
        "| SetF | 0.778 |",
        "on 100 trials | 0.13 | 0.12 |",
    ):
        assert row in text
    assert text.count("Misprint") == 3


def test_probing(study):
    assert "scans (UW1) are not available" in study("probing")
    figures = json.loads(Path("probing-small/figures.json").read_text())
    for model in ("entity", "table"):
        by_label, by_content, by_degree = figures[model]["told_apart"][:3]
        assert max(by_label, by_degree) < by_content >= 99
    assert all(one["tau"] > 0.5 for one in figures.values())


def test_binarisation(study, need):
    need("tesseract")
    assert study("binarisation").count("| consensus, aligned |") == 3
    assert pd.read_csv("binarisation-small/results/bag/summary.csv").query("basis == 'truth'")["value"].max() > 0.5


def test_retrieval(study):
    assert study("retrieval").count("\n| 10 |") == 5


def test_estimates(study):
    assert "shallow pool" in study("estimates")
    for trials, judged in (("ranked/digit-search", "partial"), ("unranked/digit-labels", "order")):
        errors = pd.read_csv(f"estimates-small/{trials}.csv").groupby("method")["error"].mean()
        assert errors[judged] < errors["uniform"] / 2


def test_the_benchmarks_run_and_agree_with_their_peers(tmp_path):
    cases = ["trec", "spot", "probes", "edits", "align", "labels", "integers"]
    done = shell(
        "python", "-m", "benchmarks", *cases, "--scale", 0.01, "--repeats", 1, "--work", tmp_path, cwd=CHECKOUT
    )
    assert all(f"| {peer}" in done.stdout for peer in ("ir_measures", "bare lxml", "jiwer", "`classification_report`"))
