import copy

import pandas as pd
import pytest

import evalcore
from evalcore import InputError
from tests.helpers import collection, evaluate, jobs, listed, on_disk, table, values


def test_ties_go_by_id_unless_the_file_is_to_decide():
    given = {"s": {"t": {"fig": 2, "pear": 2}}}, {"t": {"pear": 1}}
    assert values(evaluate(*given, measures=["RR", "RR@10", "P@1"])) == {"RR": 1, "RR@10": 1, "P@1": 1}
    assert values(evaluate(*given, measures=["RR"], ties="file")) == {"RR": 0.5}


def test_a_missing_query_scores_zero_and_an_unjudged_one_is_left_out():
    with pytest.warns(UserWarning) as caught:
        found = evalcore.evaluate({"s": {"t": {"a": 1}, "v": {"a": 1}}}, {"t": {"a": 1}, "u": {"b": 1}}, measures="AP")
    assert values(found) == {"AP": 0.5}
    assert [str(one.message) for one in caught] == found.notes
    assert (
        "missing, scored as empty: 'u'" in found.notes[0]
        and "not in the truth, left out on that basis: 'v'" in found.notes[1]
    )


def test_no_query_in_common_shows_ids_from_each_side():
    with pytest.raises(InputError, match="no query in common with the truth: it has '1'; the truth has 'q1'"):
        evaluate({"s": {"1": {"a": 1}}}, {"q1": {"a": 1}})
    with pytest.raises(InputError, match="no query in common with the other systems"):
        evaluate({"s": {"1": {"a": 1}}, "t": {"q1": {"a": 1}}})


def test_fractional_and_negative_grades():
    assert values(evaluate({"t": {"a": 1}}, {"t": {"a": 0.8}}, measures=["AP", "nDCG"])) == {"AP": 1, "nDCG": 1}
    found = values(evaluate({"t": listed("a", "b")}, {"t": {"a": -2, "b": 1}}, measures=["AP", "Judged@2", "Bpref"]))
    assert found == {"AP": 0.5, "Judged@2": 0.5, "Bpref": 1}


def test_duplicates_best_keeps_the_best():
    run = pd.DataFrame({"query": "t", "item": list("abac"), "score": [3, 2, 2.5, 1]})
    assert values(evaluate(run, {"t": {"c": 1}}, measures=["RR"], duplicates="best")) == {"RR": pytest.approx(1 / 3)}


def test_depth_and_min_relevance():
    given = {"t": listed("a", "b", "c")}, {"t": {"a": 1, "b": 2, "c": 2}}
    assert values(evaluate(*given, measures=["AP"], depth=2, min_relevance=2)) == {"AP": 0.25}


def test_paths_frames_and_dicts_give_the_pipelines_tables():
    runs, truth = collection()
    before, settings = copy.deepcopy((runs, truth)), on_disk(runs, truth)
    jobs(settings)
    rows = [
        (name, q, item, score) for name, run in runs.items() for q, own in run.items() for item, score in own.items()
    ]
    frame = pd.DataFrame(rows, columns=["system", "query_id", "doc_id", "score"])
    for found in (evaluate(runs, truth), evaluate(frame, truth), evaluate(settings["systems"], settings["truth"])):
        for name in ("summary.csv", "significance.csv", "validation.csv", "per_query.parquet", "consensus.parquet"):
            pd.testing.assert_frame_equal(found[name.split(".")[0]], table(name), check_dtype=False)
    assert (runs, truth) == before


def test_ehealth_precision_is_as_published(data):
    published = pd.read_csv(data / "ehealth2015/published.tsv", sep="\t")
    found = evaluate(data / "ehealth2015/runs/*", data / "ehealth2015/qrels.txt", measures=["P@10", "AP"])
    ours = {system: round(value, 4) for (system, measure), value in values(found).items() if measure == "P@10"}
    assert len(ours) == 68 and ours == dict(zip(published["run"], published["P_10_published"], strict=True))
    assert found.validation.set_index("measure")["kendall_tau"]["AP"] == pytest.approx(0.74, abs=0.005)
