import json

import pytest

from evalcore import InputError
from tests.helpers import evaluate, jobs, table, values, write


@pytest.mark.parametrize(
    ("hits", "samples", "weighted", "accuracy"),
    [
        ([64, 6, 1], 75, [64, 67, 67.33], [0.85, 0.89, 0.90]),
        ([63, 8, 7, 10], 90, [63, 67, 69.33, 71.83], [0.70, 0.74, 0.77, 0.80]),
    ],
)
def test_the_published_tables(hits, samples, weighted, accuracy):
    answers = [str(rank) for rank, n in enumerate(hits) for _ in range(n)] + ["none"] * (samples - sum(hits))
    path = write("lists.json", json.dumps([{"guesses": list("0123")[: len(hits)], "right": one} for one in answers]))
    names = [f"A@{n + 1}" for n in range(len(hits))]
    jobs(
        {
            "task": "nbest",
            "systems": path,
            "truth": path,
            "fields": {"hypotheses": "guesses", "truth": "right"},
            "measures": names,
            "classes": 50,
        }
    )
    assert table("summary.csv")["value"].round(2).tolist() == accuracy
    view = table("hits_by_rank.csv")
    assert (view["hits"].tolist(), view["weighted"].round(2).tolist()) == (hits, weighted)
    assert (view["idealised"][2], view["chance"][0]) == (pytest.approx(11 / 18), 0.02)


@pytest.mark.parametrize(
    "lists",
    [
        '{"s": ["a", "a", "b  c", "d"]}',
        '{"s": {"d": 0.1, "b c": 0.2, "x": 0.3, "a": 0.4}}',
        '{"id": "s", "nbest": [{"text": "a", "score": 9}, {"text": "x"}, ["b c", 1], "d"]}',
        "sample,hypothesis,rank\ns,d,4\ns,b c,3\ns,a,1\ns,a,2\n",
        "id;hyp\ns;a\ns;x\ns;b c\ns;d\n",
        "".join(json.dumps({"id": "s", "hypothesis": h, "score": -n}) + "\n" for n, h in enumerate(["a", "x", "b c"])),
    ],
)
def test_the_best_placed_answer_counts_and_repeats_keep_their_ranks(lists):
    found = evaluate(write("lists", lists), {"s": ["d", "b c"]}, task="nbest", measures=["A@2", "A@100"])
    assert values(found) == pytest.approx({"A@2": 0, "A@100": 1 / 3})


def test_an_unknown_field_is_explained():
    with pytest.raises(InputError, match=r"record 1: .*fields: \{hypotheses"):
        evaluate(write("lists", '[{"guesses": ["a"]}]'), {"0": "a"}, task="nbest")


def test_common_voice(data):
    jobs({"task": "nbest", "systems": data / "nbest/common-voice.json", "truth": data / "nbest/common-voice.json"})
    assert values(table("summary.csv")) == pytest.approx({"A@1": 0.3645, "A@3": 0.403583, "A@5": 0.410033}, abs=5e-7)
