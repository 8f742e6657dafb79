"""The model basis: the judges' labels as they are, in every task and through the workflow."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from evalcore import ConfigError
from evalcore.cli import main
from tests.helpers import collection, evaluate, jobs, on_disk, qrels_text, table, values, write

RUNS, GRADES = collection()
TAGS = "Ann {}\nsaw O\nRome {}\n\nBob {}\nleft O\n"
TABLE = "<table><tr><td>a</td><td>{}</td></tr><tr><td>c</td><td>{}</td></tr></table>"


def text_inputs(**options):
    systems = {"a": {"p": "the red lamp", "q": "a cot"}, "b": {"p": "the rod lamp", "q": "a cat sat"}}
    return systems, {"p": "the red lamp shone", "q": "a cat"}, {"task": "text", **options}


def entity_inputs():
    systems = {
        "a": write("a.conll", TAGS.format("B-PER", "B-LOC", "O")),
        "b": write("b.conll", TAGS.format("B-PER", "B-PER", "O")),
    }
    return systems, write("t.conll", TAGS.format("B-PER", "B-LOC", "B-PER")), {"task": "entities"}


def structure_inputs():
    systems = {"a": write("a.html", TABLE.format("b", "x")), "b": write("b.html", TABLE.format("y", "x"))}
    return systems, write("t.html", TABLE.format("b", "d")), {"task": "structure", "measures": ["Agreement(probe=1)"]}


TASKS = {
    "ranking": lambda: (RUNS, GRADES, {"measures": ["nDCG@10", "AP(rel=2)", "R@5"], "consensus": {"depth": 3}}),
    "kernels that read rel": lambda: (RUNS, GRADES, {"measures": ["NumRet(rel=2)", "RBP(rel=2)", "AP"]}),
    "ranking from grade 2": lambda: (RUNS, GRADES, {"min_relevance": 2}),
    "nbest": lambda: (
        {"a": {"x": ["1", "2"], "y": ["3", "4"]}, "b": {"x": ["2", "1"], "y": ["5", "3"]}},
        {"x": "2", "y": "3"},
        {"task": "nbest"},
    ),
    "labels": lambda: (
        {"a": dict(zip("vwxyz", "AABBA", strict=True)), "b": dict(zip("vwxyz", "ABBAA", strict=True))},
        dict(zip("vwxy", "ABCB", strict=True)),
        {"task": "labels"},
    ),
    "text": text_inputs,
    "aligned text": lambda: text_inputs(match="aligned", measures=["SetP", "CER"]),
    "entities": entity_inputs,
    "structure": structure_inputs,
}


@pytest.mark.parametrize("task", TASKS)
def test_one_judge_gives_what_it_would_as_the_truth(task):
    systems, truth, options = TASKS[task]()
    found = evaluate(systems, truth, model_judges={"m": truth}, **options)
    for column in ("value", "low", "high", "n"):
        assert values(found, "model", column) == pytest.approx(values(found, "truth", column), nan_ok=True)
    assert found.summary.query("basis == 'model'")["lower_bound"].isna().all()
    assert found.validation.query("basis == 'model'")["mean_abs_error"].max() == pytest.approx(0)


@pytest.mark.parametrize("task", TASKS)
def test_two_like_judges_give_the_same_for_measures_that_can_be_estimated(task):
    systems, truth, options = TASKS[task]()
    found = evaluate(systems, truth, model_judges={"m": truth, "n": truth}, **options)
    on_model = values(found, "model")
    assert on_model
    assert on_model == pytest.approx({key: values(found)[key] for key in on_model})


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("n_systems", [1, 2])
def test_a_filled_in_sheet_gives_what_it_would_as_human_judgments(task, n_systems):
    systems, _, options = TASKS[task]()
    systems = dict(list(systems.items())[:n_systems])
    options = {key: value for key, value in options.items() if key not in ("consensus", "measures")}
    sheet = evaluate(systems, judge={"total": 10_000}, **options).to_judge
    sheet["relevance"] = ["no" if repeated else "yes" for repeated in sheet["item"].duplicated()]
    found = evaluate(systems, partial_truth=sheet, model_judges=sheet, **options)
    on_partial = values(found, "partial")
    assert on_partial
    assert {key: values(found, "model")[key] for key in on_partial} == pytest.approx(on_partial)


def test_several_judges_are_averaged_over_those_that_label_an_item():
    judges = {"graded": {"q": {"a": 3, "b": 1, "c": 0}}, "sure": {"q": {"a": 0.5, "c": 0.25}}}
    run = {"q": {"a": 4.0, "b": 3.0, "c": 2.0, "d": 1.0}}
    found = evaluate(run, model_judges=judges, measures=["P@4", "P(rel=2)@4", "Bpref"])
    assert values(found, "model") == pytest.approx({"P@4": (0.75 + 1 + 0.125) / 4, "P(rel=2)@4": (0.75 + 0.125) / 4})
    assert re.search(r"P\(rel=2\)@4: scored only on [^,]* the model basis", " ".join(found.notes))


def test_uneven_coverage_is_warned_of():
    only_first = {query: {item: GRADES[query][item] for item in items} for query, items in RUNS["s0"].items()}
    found = evaluate(RUNS, model_judges=only_first)
    assert "but 100% of s0's" in " ".join(found.notes)
    assert found.judges["least_coverage"][0] < found.judges["coverage"][0] < 1
    assert evaluate(RUNS, model_judges=GRADES).notes == []


def test_queries_that_only_the_judge_has_are_warned_of():
    found = evaluate({"q0": RUNS["s0"]["q0"]}, model_judges=GRADES)
    assert "on the model basis, 7 queries missing, scored as empty" in " ".join(found.notes)


def test_a_judge_gives_no_measure_of_subtopics():
    truth = write("subtopics.txt", qrels_text(GRADES))
    found = evaluate(RUNS, truth, model_judges=GRADES, measures=["alpha_nDCG@5", "P@5"])
    assert set(found.leaderboard("model")) == {"P@5"}


def test_a_few_labelled_words_make_no_basis():
    systems, _, options = text_inputs()
    sheet = pd.DataFrame({"query": ["p"], "item": ["the#1"], "relevance": ["yes"]})
    found = evaluate(systems, model_judges=sheet, **options)
    assert set(found.summary["basis"]) == {"consensus"}
    assert "so there is no model basis" in " ".join(found.notes)
    with pytest.raises(ConfigError, match="label under half"):
        evaluate({"a": systems["a"]}, model_judges=sheet, **options)


def test_a_label_that_no_system_gives_is_warned_of():
    systems, truth, options = TASKS["labels"]()
    assert "may be failed answers: 'C'" in " ".join(evaluate(systems, model_judges={"m": truth}, **options).notes)


def test_the_bases_stand_in_the_order_of_trust():
    found = evaluate(RUNS, GRADES, partial_truth={"q0": GRADES["q0"]}, model_judges=GRADES, measures=["P@5"])
    for rows in (found.summary, found.significance):
        assert list(rows["basis"].unique()) == ["truth", "partial", "model", "consensus"]
    assert evaluate(RUNS, model_judges=GRADES).leaderboard().columns.name == "model"


@pytest.mark.parametrize(
    ("n_systems", "options", "cause"),
    [
        pytest.param(1, {}, "give `truth`, `model_judges`", id="one system"),
        pytest.param(3, {"measures": ["Bpref"]}, "Bpref cannot be estimated", id="no estimable measure"),
        pytest.param(1, {"measures": ["Bpref"], "judge": {"total": 3}}, "cannot be estimated", id="none to judge for"),
        pytest.param(1, {"partial_truth": {"q0": {"d1": -1}}}, "that holds answers", id="no answer yet"),
    ],
)
def test_with_nothing_to_score_it_fails_and_says_why(n_systems, options, cause):
    with pytest.raises(ConfigError, match=cause):
        evaluate(collection(n_systems)[0], **options)


def without_truth(runs):
    settings = on_disk(runs, GRADES)
    return {"task": "ranking", "systems": settings["systems"], "measures": ["P@5"]}


def test_a_single_system_goes_from_a_sheet_to_the_partial_basis():
    settings = without_truth({"s0": RUNS["s0"]}) | {"judge": {"per_query": 3}}
    jobs(settings, figures=True)
    assert table("summary.csv").empty
    sheet = table("to_judge.csv")
    sheet["relevance"] = [GRADES[query][item] for query, item in zip(sheet["query"], sheet["item"], strict=True)]
    sheet.to_csv("answers.csv", index=False)
    jobs(settings | {"partial_truth": "answers.csv", "model_judges": write("gpt.txt", qrels_text(GRADES))})
    assert table("summary.csv")["basis"].tolist() == ["partial", "model"]


@pytest.mark.parametrize("shards", [None, 3], ids=["one job", "scattered"])
def test_the_workflow_follows_the_judges_files(shards):
    other = collection(seed=1)[1]
    settings = without_truth(RUNS) | ({"consensus": {"shards": shards}} if shards else {})
    write("judges/a.txt", qrels_text(GRADES))
    write("judges/b.txt", qrels_text(GRADES))
    jobs(settings | {"model_judges": "judges/*"})
    write("judges/b.txt", qrels_text(other) + "\n")
    rerun = jobs(settings | {"model_judges": "judges/*"})
    assert not any("convert" in job for job in rerun)

    expected = evaluate(RUNS, model_judges={"a": GRADES, "b": other}, measures=["P@5"])
    assert values(table("summary.csv"), "model") == pytest.approx(values(expected, "model"))
    assert table("judges.csv")["others_kappa"].tolist() == pytest.approx(expected.judges["others_kappa"].tolist())
    assert table("inputs.csv").query("role == 'model_judge'")["names"].tolist() == ["a", "b"]
    provenance = json.loads(Path("results/b/provenance.json").read_text())
    assert "judges/b.txt" in [entry["path"] for entry in provenance["inputs"]]

    jobs(settings)
    assert not [*Path("results/b").glob("judge*"), *Path("results/b/tables").glob("*model*")]


def test_shards_do_not_change_the_labels_of_samples():
    systems, truth, options = TASKS["labels"]()
    judges = {"m": truth, "n": {"v": "B", "w": "B"}}
    whole = evaluate(systems, model_judges=judges, **options)
    sharded = evaluate(systems, model_judges=judges, consensus={"shards": 8}, **options)
    assert values(sharded, "model") == pytest.approx(values(whole, "model"))


def test_check_takes_the_flag_and_shows_what_was_read(capsys):
    on_disk(RUNS, GRADES)
    assert main(["check", "--systems", "runs/s0.txt", "--model-judges", "qrels.txt"]) == 0
    assert "qrels.txt (model_judge qrels): trec; 8 queries, 320 items" in capsys.readouterr().out
