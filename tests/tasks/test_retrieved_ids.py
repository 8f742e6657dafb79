"""`chunk_separator`, `drop_query_id` and `ties: id_ascending`."""

from pathlib import Path

import pandas as pd
import pytest

from evalcore import ConfigError
from tests.helpers import collection, evaluate, jobs, on_disk, table, values

BOTH = {"chunk_separator": "#", "drop_query_id": True}


def in_chunks(run):
    """Each document as three chunks, below two chunks of the query's own document."""
    return {
        query: {f"{query}#0": 99, f"{query}#1": 98}
        | {f"{item}#{n}": score - n / 3 for item, score in scores.items() for n in range(3)}
        for query, scores in run.items()
    }


@pytest.mark.parametrize("ties", ["id", "id_ascending", "file"])
def test_tied_chunks_rank_as_their_documents_would(ties):
    # "d1_0" sorts after "d10_0", but "d1" before "d10".
    documents = {"d2": 3.0, "d10": 1.0, "d1": 1.0, "d0": 0.5}
    chunks = {f"{document}_0": score for document, score in documents.items()} | {"d2_1": 1.0}
    options = {"truth": {"q": ["d1"]}, "measures": ["RR"], "ties": ties}
    chunked = evaluate({"s": {"q": chunks}}, chunk_separator="_", **options)
    assert values(chunked) == values(evaluate({"s": {"q": documents}}, **options))


def test_both_keys_come_before_every_cut_on_every_basis():
    runs, truth = collection()
    options = {"depth": 8, "consensus": {"depth": 5}, "partial_truth": {"q0": truth["q0"]}, "judge": {"total": 5}}
    plain = evaluate(runs, truth, **options)
    chunked = evaluate({name: in_chunks(run) for name, run in runs.items()}, truth, **options, **BOTH)
    assert set(plain.summary["basis"]) == {"truth", "partial", "consensus"}
    for name in ("summary", "significance", "consensus", "to_judge"):
        pd.testing.assert_frame_equal(chunked[name], plain[name])


@pytest.mark.parametrize(
    ("listed", "true", "options", "rank"),
    [
        pytest.param(["a_1_0", "a_1_1", "a_2_0"], "a_2", {"chunk_separator": "_"}, 2, id="the last separator"),
        pytest.param(["a.*1", "a.*2", "b"], "b", {"chunk_separator": ".*"}, 2, id="no pattern, and a whole id"),
        pytest.param(["#1", "#2", "a#1"], "a", {"chunk_separator": "#"}, 3, id="nothing before it"),
        pytest.param(["a#1", "a#1", "a#2", "b#1"], "b", BOTH | {"duplicates": "miss"}, 3, id="a miss keeps its rank"),
        pytest.param(["q", "u", "b"], "b", {"drop_query_id": True}, 2, id="only the query's own id"),
        pytest.param(["q", "b"], "b", {"drop_query_id": False}, 2, id="turned off"),
        pytest.param({"b": 1, "a": 1, "c": 1}, "a", {"ties": "id_ascending"}, 1, id="ascending ties"),
    ],
)
def test_the_rank_of_the_relevant_item(listed, true, options, rank):
    run = {"q": listed, "u": listed}
    assert values(evaluate({"s": run}, {"q": [true]}, measures="RR", **options)) == {"RR": 1 / rank}


def test_the_truth_keeps_an_item_with_its_querys_id():
    evaluation = evaluate({"s": {"q": ["q", "a"]}}, {"q": ["q", "a"]}, measures="SetR", drop_query_id=True)
    assert values(evaluation) == {"SetR": 0.5}


def test_a_separator_on_the_wrong_side_gets_a_note():
    notes = "\n".join(evaluate({"s": {"q": ["a"]}}, {"q": ["a#1"]}, chunk_separator="#").notes)
    assert "none of its ids has the `chunk_separator`" in notes
    assert "only the systems' ids are cut" in notes


def test_spotting_refuses_the_keys():
    with pytest.raises(ConfigError, match="does not apply to the task spotting"):
        evaluate({"s": {"q": ["a"]}}, task="spotting", drop_query_id=True)


def test_a_change_of_either_key_is_followed_and_captioned():
    runs, truth = collection(2)
    settings = on_disk({name: in_chunks(run) for name, run in runs.items()}, truth) | {"measures": ["AP"]}
    jobs(settings | {"chunk_separator": "#"})
    with_own_id = table("summary.csv")
    jobs(settings | BOTH)
    plain = evaluate(runs, truth, measures="AP")
    for basis in ("truth", "consensus"):
        assert values(table("summary.csv"), basis) == pytest.approx(values(plain, basis))
        assert values(with_own_id, basis) != pytest.approx(values(plain, basis))
    caption = Path("results/b/tables/leaderboard_truth.md").read_text()
    assert "rank of its best chunk" in caption
    assert "its query's id is dropped" in caption
    jobs(settings | {"drop_query_id": True})
    assert set(values(table("summary.csv")).values()) == {0}
