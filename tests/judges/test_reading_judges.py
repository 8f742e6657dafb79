"""A model judge's labels in any layout and on any scale, with what models get wrong."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

from evalcore import ConfigError, InputError
from tests.helpers import collection, evaluate, qrels_text, run_text, values, write

RUNS, GRADES = collection(2, queries=4)
ROWS = [(query, item, grade) for query, grades in GRADES.items() for item, grade in grades.items()]
FRAME = pd.DataFrame(ROWS, columns=["query", "item", "relevance"])
MEASURES = ["nDCG@10", "P@5", "AP"]


def judged_by(judges, **options):
    return evaluate(RUNS, model_judges=judges, measures=MEASURES, **options)


def on_truth(truth, **options):
    return pytest.approx(values(evaluate(RUNS, truth, measures=MEASURES, **options)))


def relabelled(change):
    return {query: {item: change(grade) for item, grade in grades.items()} for query, grades in GRADES.items()}


def lines(template):
    return "".join(template.format(*row) + "\n" for row in ROWS)


def pool_with_answers():
    records = [{"query": q, "item": d, "query_text": "why, so?", "text": "so", "relevance": g} for q, d, g in ROWS]
    return write("pool.jsonl", "".join(json.dumps(record) + "\n" for record in records))


LAYOUTS = {
    "qrels": lambda: write("j.txt", qrels_text(GRADES)),
    "gzip with CRLF": lambda: write("j.gz", gzip.compress(lines("{} 0 {} {}\r").encode())),
    "qrels with a further column": lambda: write("j.txt", lines("{} 0 {} {} 0.93")),
    "three columns": lambda: write("j.tsv", lines("{}\t{}\t{}")),
    "a run's scores": lambda: write("j.run", run_text(GRADES)),
    "other headings": lambda: write("j.csv", "qid;docno;rating;reason\n" + lines("{};{};{};it fits")),
    "our sheet": lambda: write("j.csv", "query,item,relevance,votes,best_rank\n" + lines("{},{},{},2,1")),
    "decorated answers": lambda: write("j.csv", "query,item,relevance\n" + lines("{},{},**{}.**")),
    "pool.jsonl": pool_with_answers,
    "nested JSON": lambda: write("j.json", json.dumps(GRADES)),
    "a dict": lambda: GRADES,
    "a dict by name": lambda: {"gpt": GRADES},
    "a frame": lambda: FRAME,
    "a list of frames": lambda: [FRAME, FRAME],
    "a frame of two judges": lambda: pd.concat([FRAME.assign(judge="a"), FRAME.assign(judge="b")]),
    "records": lambda: FRAME.to_dict("records"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_scores_of_the_same_truth(layout):
    assert values(judged_by(LAYOUTS[layout]()), "model") == on_truth(GRADES)


@pytest.mark.parametrize(
    ("no", "yes"),
    [(0, 1), ("No", "Yes."), (False, True), ("not relevant", "relevant"), (-1, 1), (0, 100), (-3.5, 2.25), (1, 5)],
    ids=str,
)
def test_two_answers_are_yes_and_no_on_any_scale_and_at_any_level(no, yes):
    judged = judged_by(relabelled(lambda grade: yes if grade else no), min_relevance=2)
    assert values(judged, "model") == on_truth(relabelled(lambda grade: int(grade > 0)))


def test_probabilities_count_as_such():
    judged = evaluate({"q": {"a": 2.0, "b": 1.0}}, model_judges={"q": {"a": 0.9, "b": 0.2}}, measures=["P@2"])
    assert values(judged, "model") == pytest.approx({"P@2": (0.9 + 0.2) / 2})


def test_decimal_commas_are_numbers():
    sheet = write("j.csv", "query;item;relevance\nq;a;0,9\nq;b;0,2\n")
    judged = evaluate({"q": {"a": 2.0, "b": 1.0}}, model_judges=sheet, measures=["P@2"])
    assert values(judged, "model") == pytest.approx({"P@2": (0.9 + 0.2) / 2})


@pytest.mark.parametrize(
    ("answer", "warning"),
    [
        pytest.param("10", "1 label left out as off the scale of the others: '10'", id="a stray grade"),
        pytest.param("-1", "1 label left out as negative", id="a mark of failure"),
        pytest.param("I cannot say", "1 of its 160 answers cannot be read as a label", id="prose"),
        pytest.param("2 or 3", "such as '2 or 3' at line 1", id="two grades"),
        pytest.param("yes", "1 of its 160 answers cannot be read", id="a word among grades"),
        pytest.param("", "1 of its 160 rows have no answer", id="nothing"),
        pytest.param("NaN", "1 of its 160 rows have no answer", id="nan"),
    ],
)
def test_a_bad_answer_is_a_gap_and_is_counted(answer, warning):
    best = next(iter(RUNS["s0"]["q0"]))
    rest = GRADES | {"q0": {item: grade for item, grade in GRADES["q0"].items() if item != best}}
    judged = judged_by(write("j.txt", f"q0 0 {best} {answer}\n" + qrels_text(rest)))
    assert warning in " ".join(judged.notes)
    assert values(judged, "model") == on_truth(rest)


def test_a_rare_top_grade_is_no_stray():
    grades = GRADES | {"q0": GRADES["q0"] | {next(iter(RUNS["s0"]["q0"])): 3}}
    assert values(judged_by(grades), "model") == on_truth(grades)


def test_grades_without_a_zero_are_warned_of():
    assert "never gives the grade 0" in " ".join(judged_by(relabelled(lambda grade: grade + 1)).notes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param("q0 0 d1 perhaps\n", "line 1: expected a number, yes or no", id="no answer is understood"),
        pytest.param("query,item,relevance\nq0,d1,\n", "has labelled no item", id="a blank sheet"),
        pytest.param("q0 0 d1 1\nq0 0 d1 2\n", "different grades", id="two answers"),
        pytest.param("q0 0 x1 1\nq0 0 x2 0\n", "labels no item that a system returns", id="other ids"),
        pytest.param("q0 0 d1 1\nq0 0 d2 0\nq0\n", "line 3: expected 4 fields", id="a short line"),
        pytest.param("", "empty", id="an empty file"),
    ],
)
def test_a_file_of_no_use_is_refused_by_name(content, cause):
    with pytest.raises(InputError, match=rf"^j\.txt.*{cause}"):
        judged_by(write("j.txt", content))


def test_two_judges_of_one_name_are_refused():
    with pytest.raises(ConfigError, match="two model judges have the same name"):
        judged_by([write(f"{folder}/j.txt", qrels_text(GRADES)) for folder in "ab"])


def test_a_judge_among_the_runs_does_not_vote():
    for name, run in RUNS.items():
        write(f"runs/{name}.txt", run_text(run))
    judged = evaluate("runs/*", model_judges=write("runs/gpt.txt", qrels_text(GRADES)))
    assert list(judged.leaderboard().index) == list(RUNS)


def test_the_common_scale_is_the_same_for_any_units_and_gives_outliers_no_leverage():
    from evalcore.tasks.judge_scales import scale_of

    labels = np.random.default_rng(0).integers(0, 4, 1000).astype(float)
    scores = scale_of(labels).standardised(labels)
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1))
    assert scale_of(25 * labels - 7).standardised(25 * labels - 7) == pytest.approx(scores)
    assert scale_of(np.append(labels, 8)).standardised(np.array([8.0])) == pytest.approx(scores.max(), abs=0.01)


def test_real_judges_lose_only_their_stray_grades(data):
    judges = [data / "llmjudge/judges" / f"{name}.txt" for name in ("h2oloo-zeroshot2", "NISTRetrieval-reason0")]
    judged = evaluate({"q49": {"p3659": 1.0}}, model_judges=judges, measures=["P@1"])
    assert judged.judges["labels"].tolist() == [4423, 4422]


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("id,prediction\nx,A\ny,A\n", id="predictions"),
        pytest.param("id,truth,prediction\nx,A,A\ny,B,A\n", id="predictions beside the truth"),
        pytest.param("id,gold\nx,A\ny,A\n", id="the heading of a truth"),
    ],
)
def test_a_judge_of_samples_gives_its_predictions(content):
    system = {"a": {"x": "A", "y": "B"}}
    judged = evaluate(system, model_judges=write("j.csv", content), task="labels", measures=["Accuracy"])
    assert values(judged, "model") == {"Accuracy": 1 / 2}


def test_two_judges_in_one_file_are_refused():
    judges = write("j.csv", "item,system,label\nx,g,A\nx,h,B\n")
    with pytest.raises(InputError, match="found those of 'g', 'h'"):
        evaluate({"a": {"x": "A"}}, model_judges=judges, task="labels")


def test_a_failed_call_among_records_is_a_gap():
    records = [{"query": "q", "item": "a", "relevance": 1}, {"query": "q", "item": "b", "relevance": {"error": 429}}]
    judged = evaluate({"q": {"a": 2.0, "b": 1.0}}, model_judges=records, measures=["P@2"])
    assert "1 of its 2 answers cannot be read" in " ".join(judged.notes)
