"""Whether to stop judging."""

from pathlib import Path

import pytest

from evalcore.locations import LEADERBOARD
from tests.helpers import collection, evaluate, jobs, listed, on_disk, qrels_text, write

RUNS, GRADES = collection(3, queries=12)
FEW = {query: dict(list(grades.items())[:4]) for query, grades in GRADES.items()}
CLOSE = {name: RUNS[name] for name in ("s1", "s2")}


def stopping(runs, judgments, measure="P@10"):
    return evaluate(runs, partial_truth=judgments, measures=[measure]).stopping


def test_there_is_no_advice_without_judgments():
    assert evaluate(RUNS, GRADES, model_judges=GRADES).stopping == {}


def test_a_clear_winner_is_settled():
    found = stopping(RUNS, GRADES)
    assert (found["state"], found["leader"], found["more_judgments"]) == ("settled", "s0", 0)
    assert not found["too_few_queries"]
    assert found["advice"].startswith("You can stop judging: on these queries, s0 is best")


def test_a_winner_on_these_queries_may_still_need_more_queries():
    runs = {"a": {"p": listed("x"), "q": listed("x"), "r": listed("y")}, "b": dict.fromkeys("pqr", listed("z"))}
    found = stopping(runs, {"p": {"x": 1, "z": 0}, "q": {"x": 1, "z": 0}, "r": {"y": 0, "z": 1}}, "P@1")
    assert found["state"] == "settled"
    assert "More judgments cannot help with that; more queries can" in found["advice"]


def test_copies_are_a_practical_tie():
    found = stopping({"a": RUNS["s0"], "b": RUNS["s0"]}, FEW)
    assert found["state"] == "tie"
    assert found["more_judgments"] == 0


def test_an_open_race_gets_a_number_within_what_is_left():
    found = stopping(CLOSE, {"q0": FEW["q0"], "q1": FEW["q1"]})
    assert found["state"] == "open"
    assert 0 < found["more_judgments"] <= found["open_items"]
    assert f"About {found['more_judgments']} more judgments" in found["advice"]


def test_a_single_system_hears_how_wide_its_interval_is():
    evaluation = evaluate({"s1": RUNS["s1"]}, partial_truth=FEW, measures=["P@10"])
    found = evaluation.stopping
    row = evaluation.summary.iloc[0]
    assert found["unjudged_width"] == pytest.approx(row["unjudged_high"] - row["unjudged_low"])
    assert "would halve it" in found["advice"]
    assert stopping({"s1": RUNS["s1"]}, GRADES)["advice"].startswith("You can stop judging")


def test_the_report_and_the_terminal_give_the_advice_and_the_judges():
    settings = on_disk(RUNS, GRADES) | {"partial_truth": write("few.txt", qrels_text(FEW)), "measures": ["P@10"]}
    settings["model_judges"] = {"<i>gpt</i>": settings.pop("truth")}
    jobs(settings)
    advice = evaluate(RUNS, partial_truth=FEW, model_judges=GRADES, measures=["P@10"]).stopping["advice"]
    report = Path("results/b/report.html").read_text()
    assert advice.partition(". ")[0] in report
    assert advice in " ".join(Path("results/b", LEADERBOARD).read_text().split())
    assert "How good are the model judges?" in report
    assert "<i>gpt" not in report
