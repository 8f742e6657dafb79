"""Runs write the release's files, and what the release wrote still opens."""

import shutil
from pathlib import Path

import pandas as pd

from tests.helpers import CHECKOUT, evaluate, shell
from tests.release.examples import folder_snapshot, read_csv
from tests.release.inputs import GRADED
from tests.release.snapshots import STORED, assert_holds, digest, outline, recorded


def test_the_examples_write_the_files_columns_and_values_of_the_release():
    shell("evalcore", "run", "--config", CHECKOUT / "config/config.yaml")
    assert_holds(recorded("outputs"), folder_snapshot("results"))


def test_a_stored_config_of_format_1_files_gives_the_scores_of_the_release():
    shutil.copytree(STORED / "format-1", Path.cwd(), dirs_exist_ok=True)
    pinned = recorded("format-1")
    shell("evalcore", "run", "--config", "config.yaml", "--", *(f"scores/stored/{name}" for name in pinned))
    for name, by_basis in pinned.items():
        current = digest(read_csv(f"scores/stored/{name}"))
        assert_holds(by_basis["truth"], current["truth"])
        # Its consensus is `robust`, an estimate that may get better.
        assert_holds(outline(by_basis), outline(current))


def test_format_1_files_score_as_the_runs_that_they_were_made_from():
    from_parquet = evaluate(sorted((STORED / "format-1/systems").iterdir()), STORED / "format-1/qrels.txt")
    pd.testing.assert_frame_equal(from_parquet.per_query, evaluate(**GRADED).per_query)
