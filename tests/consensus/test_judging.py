from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evalcore import InputError
from evalcore.consensus import shards
from evalcore.pipeline.run_summary import leaderboards
from tests.consensus.test_methods import crowd
from tests.helpers import collection, evaluate, jobs, listed, on_disk, table, values, write


def sheet(*rows):
    return pd.DataFrame(rows, columns=["query", "item", "relevance"])


def words(runs):
    return {name: {page: " ".join(own) for page, own in run.items()} for name, run in runs.items()}


def inputs(task):
    """Systems and truth for each task."""
    if task == "labels":
        return crowd()
    runs, truth = collection()
    relevant = {query: [item for item, grade in own.items() if grade] for query, own in truth.items()}
    if task in ("ranking", "spotting"):
        return runs, truth
    if task == "nbest":
        return runs, relevant
    if task == "entities":
        frames = {
            name: pd.DataFrame(
                [(q, item, item[-1] > "4") for q, own in run.items() for item in own], columns=["page", "text", "type"]
            )
            for name, run in (runs | {"": relevant}).items()
        }
        return {name: frames[name] for name in runs}, frames[""]
    return words(runs), words({"": relevant})[""]


def settings(task):
    """Entity graphs have no class 3 probes, which estimates leave out."""
    return {"task": task, "graph": "entity"} if task == "structure" else {"task": task}


TASKS = ["ranking", "spotting", "labels", "nbest", "text", "entities", "structure"]


@pytest.mark.parametrize("votes", [shards.SHARD_VOTES, 100])
@pytest.mark.parametrize("task", [task for task in TASKS if task != "entities"])
def test_with_everything_judged_the_partial_basis_is_the_truth(monkeypatch, task, votes):
    monkeypatch.setattr(shards, "SHARD_VOTES", votes)
    systems, truth = inputs(task)
    found = evaluate(systems, truth, **settings(task), partial_truth=truth, judge={"total": 5})
    partial = values(found, "partial")
    assert partial and partial == pytest.approx({key: values(found)[key] for key in partial})
    assert values(found, "partial", "unjudged_low") == pytest.approx(values(found, "partial", "unjudged_high"))
    assert found.to_judge.empty


@pytest.mark.parametrize("task", TASKS)
def test_the_loop_runs_for_every_task_and_the_truth_changes_nothing_in_it(task):
    systems, truth = inputs(task)
    first = evaluate(systems, **settings(task), judge={"total": 12}).to_judge
    assert len(first) == 12 and first["relevance"].isna().all()
    answers = first.assign(relevance=["yes", "no", "unknown", "no"] * 3)
    if task == "labels":
        answers.loc[answers.duplicated("item"), "relevance"] = "unknown"
    options = {**settings(task), "partial_truth": answers, "judge": {"total": 12}, "consensus": {"method": "robust"}}
    blind, sighted = evaluate(systems, **options), evaluate(systems, truth, **options)
    assert len(blind.to_judge) == 12 and blind.to_judge.merge(first, on=["query", "item"]).empty
    for name in ("to_judge", "consensus"):
        pd.testing.assert_frame_equal(blind[name], sighted[name])
    pd.testing.assert_frame_equal(blind.summary, sighted.summary.query("basis != 'truth'").reset_index(drop=True))
    rows = blind.summary.query("basis == 'partial'")
    assert rows.groupby("measure")["chance_best"].sum().tolist() == pytest.approx([1] * rows["measure"].nunique())
    assert (
        (rows["low"] <= rows["value"]).all()
        and (rows["value"] <= rows["high"]).all()
        and rows["lower_bound"].isna().all()
    )


def test_more_judgments_give_narrower_intervals_that_hold_the_truth():
    held = []
    for seed in range(8):
        runs, truth = collection(8, 20, 80, 30, seed)
        rounds, widths = [], []
        for _ in range(4):
            found = evaluate(runs, truth, measures=["P@10"], partial_truth=rounds, judge={"per_query": 6})
            assert (found.to_judge.groupby("query").size() == 6).all()
            asked = found.to_judge[["query", "item"]].to_numpy()
            rounds.append(found.to_judge.assign(relevance=[truth[q][item] for q, item in asked]))
            if low := values(found, "partial", "unjudged_low"):
                high = values(found, "partial", "unjudged_high")
                widths.append(np.mean([high[key] - low[key] for key in low]))
                held += [low[key] <= values(found)[key] <= high[key] for key in low]
        errors = found.validation.set_index("basis")["mean_abs_error"]
        assert widths[0] > widths[1] > widths[2] > 0 and errors["partial"] < errors["consensus"]
    assert np.mean(held) >= 0.9


def test_judgments_rescue_a_strong_system_that_the_consensus_buries():
    runs, truth = collection(5, 20, 60, 20)
    runs["novel"] = {query: listed(*(f"new{n}" for n in range(20))) for query in truth}
    truth = {query: own | dict.fromkeys(runs["novel"][query], 1) for query, own in truth.items()}
    asked = evaluate(runs, judge={"per_query": 10}).to_judge
    answers = asked.assign(relevance=[truth[q][item] for q, item in asked[["query", "item"]].to_numpy()])
    found = evaluate(runs, measures=["P@10"], partial_truth=answers)
    assert found.leaderboard("consensus")["P@10"].idxmin() == found.leaderboard("partial")["P@10"].idxmax() == "novel"


def test_doubt_about_unjudged_items_holds_back_the_tests():
    runs, truth = collection(3, 60)
    found = evaluate(
        runs, measures=["AP"], partial_truth=sheet(("q0", next(iter(runs["s0"]["q0"])), "yes"), ("q1", "d0", "no"))
    )
    assert not found.significance.query("basis == 'partial'")["significant"].any()
    assert evaluate(runs, truth, measures=["AP"]).significance.query("basis == 'truth'")["significant"].all()


def test_answers_in_words_and_grades():
    runs = {"a": {"q": listed("x", "y", "z")}, "b": {"q": listed("z", "w")}}
    answers = write("sheet.csv", "query;item;relevance\nq;x; YES\nq;y;0,5\nq;z;?\nq;w;\n")
    found = evaluate(runs, partial_truth=[answers, sheet(("q", "z", "no"))], min_relevance=2)
    assert found.consensus.set_index("item")["p_partial"].drop("w").to_dict() == {"x": 1, "y": 0, "z": 0}
    disputed = evaluate(runs, partial_truth=[answers, sheet(("q", "x", "no"))])
    assert any("the 2 assessors disagree on 1 of 1 item" in note for note in disputed.notes)
    with pytest.raises(InputError, match="line 2: expected yes, no, unknown or a grade"):
        evaluate(runs, partial_truth=write("bad.csv", "query,item,relevance\nq,x,maybe\n"))
    with pytest.raises(InputError, match="no judgment is of a query or item that the systems have"):
        evaluate(runs, partial_truth=sheet(("other", "x", "yes")))


def test_a_file_that_was_typed_into_is_never_overwritten():
    runs, truth = collection()
    runs = {
        name: {query: {f"={item}": score for item, score in own.items()} for query, own in run.items()}
        for name, run in runs.items()
    }
    settings = on_disk(runs, truth) | {"judge": {"per_query": 2}}
    jobs(settings | {"partial_truth": "results/b/to_judge*.csv"})
    first = Path("results/b/to_judge.csv")
    assert ",'=d" in first.read_text()
    typed = first.read_text().replace(",,", ",yes,", 3).replace(",,", ",no,")
    first.write_text(typed)

    assert "to_judge.csv are not used until" in leaderboards(Path("results"), ["b"])
    jobs(settings | {"judge": {"per_query": 3}})
    assert "list it under `partial_truth`" in Path("results/b/report.html").read_text()
    jobs(settings | {"partial_truth": first})
    assert table("consensus.parquet")["p_partial"].isin([0, 1]).sum() == 16
    assert table("to_judge_2.csv").merge(table("to_judge.csv"), on=["query", "item"]).empty
    assert jobs(settings | {"partial_truth": first}) == []
    jobs(on_disk(runs, truth))
    assert [path.name for path in Path("results/b").glob("to_judge*")] == [
        "to_judge.csv"
    ] and first.read_text() == typed


@pytest.mark.parametrize("level", [{}, {"min_relevance": 2}])
def test_graded_measures_are_calibrated(level):
    held, errors = [], []
    for seed in range(12):
        runs, truth = collection(4, 30, seed=seed)
        asked = evaluate(runs, judge={"per_query": 8}).to_judge
        answers = asked.assign(relevance=[truth[q][item] for q, item in asked[["query", "item"]].to_numpy()])
        found = evaluate(runs, truth, measures=["nDCG@10"], partial_truth=answers, **level)
        low, high = (values(found, "partial", end) for end in ("low", "high"))
        held += [low[key] <= values(found)[key] <= high[key] for key in low]
        errors.append(found.validation["mean_abs_error"][0])
    assert np.mean(held) >= 0.9 and np.mean(errors) < 0.04


def test_validation_compares_on_the_queries_that_the_truth_has():
    runs, truth = collection()
    some = {query: truth[query] for query in ("q0", "q1")}
    found = evaluate(runs, some, partial_truth=some, measures=["AP"]).validation.set_index("basis")
    assert found["mean_abs_error"]["partial"] == pytest.approx(0)


def test_a_judgment_of_an_aligned_token_never_moves_to_another():
    systems = {name: {"p": "the cat the dog"} for name in "ab"}
    asked = evaluate(systems, task="text", match="aligned", judge={"total": 4}).to_judge.assign(relevance="yes")
    with pytest.raises(InputError, match="no judgment is of"):
        evaluate(systems | {"c": {"p": "x y the cat the dog"}}, task="text", match="aligned", partial_truth=asked)


def test_globs_neither_take_judgments_for_a_system_nor_pile_up_blank_lists():
    for name in ("a", "b", "judged"):
        write(f"all/{name}.csv", f"item,label\n1,x\n2,{name}\n" + "3,y\n4,y\n" * (name != "judged"))
    settings = {"task": "labels", "systems": "all/*", "partial_truth": ["all/judged.csv"], "judge": {"total": 1}}
    jobs(settings)
    assert set(table("summary.csv")["system"]) == {"a", "b"}
    settings["partial_truth"].append("results/b/to_judge*.csv")
    assert jobs(settings) == []


def test_ids_that_a_spreadsheet_changed_are_noticed():
    runs = {"a": {"q": listed("007", "1")}, "b": {"q": listed("1", "2")}}
    answers = write("sheet.csv", "query,item,relevance,votes\nq,7,yes,1\nq,1,no,2\n")
    assert any("a spreadsheet has changed ids" in note for note in evaluate(runs, partial_truth=answers).notes)
