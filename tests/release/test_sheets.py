"""Sheets that were filled in for the release still count."""

import pandas as pd
import pytest

from tests.release.sheets import JUDGED, columns_snapshot, estimates_snapshot, sheet_path, with_sheet
from tests.release.snapshots import assert_holds, outline, recorded


@pytest.mark.parametrize("name", JUDGED)
def test_every_judgment_of_a_stored_sheet_is_matched(name):
    """This holds for any estimator: a judged item is certain, and is not asked again."""
    sheet = pd.read_csv(sheet_path(name), dtype=str, keep_default_na=False)
    sheet["item"] = sheet["item"].str.removeprefix("'")
    evaluation = with_sheet(name, "total")
    matched = sheet.merge(evaluation.consensus, on=["query", "item"])
    assert len(matched) == len(sheet)
    assert matched["p_partial"].tolist() == (sheet["relevance"] != "no").astype(float).tolist()
    assert evaluation.to_judge.merge(sheet, on=["query", "item"]).empty
    assert_holds(recorded("sheet-columns")[name], columns_snapshot(name))


@pytest.mark.parametrize("name", JUDGED)
def test_the_partial_basis_and_the_next_round_have_the_rows_and_columns_of_the_release(name):
    """Their values are estimates, which may get better."""
    assert_holds(outline(recorded("sheet-estimates")[name]), outline(estimates_snapshot(name)))
