"""The diversity measures and `Compat`, against pyndeval and ir_measures."""

import gzip
import random

import ir_measures
import numpy as np
import pandas as pd
import pyndeval
import pytest

from evalcore import InputError
from tests.helpers import evaluate, jobs, run_text, table, values, write
from tests.measures.test_against_peers import per_query, random_pair

TRUTH = "t car a 1\nt car b 2\nt cat b 0\nt cat c 1\nt none a 0\n"
RUN = {"t": {"a": 3, "b": 2, "x": 1}}


def random_subtopics(seed):
    """Items in several subtopics, subtopics and a query with nothing relevant, unjudged items, and tied scores."""
    rng = random.Random(seed)
    items = [f"d{n}" for n in range(30)]
    qrels = [
        (f"q{query}", str(subtopic), item, rng.choice([0, 0, 1, 2]) * (query > 0) * (subtopic != 2))
        for query in range(8)
        for subtopic in range(rng.randint(1, 6))
        for item in rng.sample(items[5:], rng.randint(1, 20))
    ]
    run = {f"q{q}": {item: rng.randrange(15) for item in rng.sample(items, rng.randint(1, 30))} for q in range(8)}
    return run, qrels


def by_pyndeval(evaluator, run):
    rows = [(query, item, score) for query, scores in run.items() for item, score in scores.items()]
    scored = evaluator.evaluate(rows)
    return {(name, query): np.nan_to_num(value) for query in scored for name, value in scored[query].items()}


def with_parameters(name, alpha, beta):
    stem, at, cutoff = name.partition("@")
    if "NRBP" in stem:
        return f"{stem}(alpha={alpha}, beta={beta})"
    return f"{stem}(alpha={alpha}){at}{cutoff}" if "ERR" in stem or "DCG" in stem else name


@pytest.mark.parametrize("seed", range(12))
def test_random_subtopics_agree_with_pyndeval(seed):
    run, qrels = random_subtopics(seed)
    alpha, beta = [(0.5, 0.5), (0.25, 0.9), (1, 1), (0, 0.3)][seed % 4]
    level = 1 + seed % 3 // 2
    names = {
        name: with_parameters(name, alpha, beta) for name in [*pyndeval.DEFAULT_MEASURES, "alpha-nDCG@1", "P-IA@3"]
    }
    truth = write("qrels", "".join(" ".join(map(str, row)) + "\n" for row in qrels))
    ours = per_query(run, truth, list(names.values()), ties="id_ascending", min_relevance=level)
    theirs = by_pyndeval(pyndeval.RelevanceEvaluator(qrels, names, level, alpha, beta), run)
    assert ours == pytest.approx({(names[name], query): value for (name, query), value in theirs.items()}, abs=1e-12)


def test_all_of_web2012_agrees_with_pyndeval(data):
    truth = data / "web2012/qrels-subtopics.txt"
    qrels = [(*fields[:3], int(fields[3])) for fields in map(str.split, truth.read_text().splitlines())]
    paths = sorted(data.glob("web2012/runs/*"))
    rows = evaluate(paths, truth, measures=pyndeval.DEFAULT_MEASURES, ties="id_ascending", consensus=False).per_query
    assert len(rows) == 8 * 50 * 21
    evaluator = pyndeval.RelevanceEvaluator(qrels)
    for path in paths:
        run = {}
        for query, _, item, _, score, _ in map(str.split, gzip.decompress(path.read_bytes()).decode().splitlines()):
            run.setdefault(query, {})[item] = float(score)
        ours = rows[rows["system"] == path.name.removesuffix(".txt.gz")].set_index(["measure", "query"])["value"]
        assert ours.to_dict() == pytest.approx(by_pyndeval(evaluator, run), abs=1e-12), path.name


def test_the_first_rank_is_normalised_like_any_other():
    assert values(evaluate({"s": RUN}, write("qrels", TRUTH), measures=["ERR_IA@1", "alpha_DCG@1"])) == {
        "ERR_IA@1": 0.5,
        "alpha_DCG@1": 0.5,
    }


@pytest.mark.parametrize(
    ("column", "options"),
    [("subtopic", {}), ("iteration", {}), ("facet", {"fields": {"subtopic": "facet"}})],
    ids=["usual", "ir_measures", "named"],
)
def test_a_table_has_its_subtopics_in_a_column(column, options):
    truth = write("truth.csv", f"query_id,{column},doc_id,relevance\n" + TRUTH.replace(" ", ","))
    evaluation = evaluate({"s": RUN}, truth, measures=["StRecall@3", "StRecall(rel=2)@3"], **options)
    assert values(evaluation) == {"StRecall@3": 0.5, "StRecall(rel=2)@3": 1}
    assert f"subtopic: {column}" in evaluation.inputs["columns"][0]
    assert evaluation.notes == []


def test_other_measures_take_the_highest_grade():
    beside = evaluate({"s": RUN}, write("qrels", TRUTH), measures=["nDCG", "Bpref", "NRBP"]).summary[:2]
    alone = evaluate({"s": RUN}, {"t": {"a": 1, "b": 2, "c": 1}}, measures=["nDCG", "Bpref"]).summary
    pd.testing.assert_frame_equal(beside, alone)


@pytest.mark.parametrize("truth", ["t 0 a 1\nt 0 b 1\n", '{"t": {"a": 1, "b": 1}}'], ids=["qrels", "json"])
def test_a_truth_without_subtopics_gets_a_warning(truth):
    (note,) = evaluate({"s": RUN}, write("truth", truth), measures="alpha_nDCG@10").notes
    assert "no query has more than one subtopic" in note


def test_subtopics_that_differ_only_in_case_get_a_warning():
    (note,) = evaluate({"s": RUN}, write("qrels", TRUTH + "t Car c 1\n"), measures="NRBP").notes
    assert "subtopics differ only in case" in note


def test_two_grades_in_one_subtopic_are_refused():
    with pytest.raises(InputError, match="line 1 and line 6, with the different grades 1 and 0"):
        evaluate({"s": RUN}, write("qrels", TRUTH + "t car a 0\n"), measures="NRBP")


def test_the_truth_is_read_again_when_a_measure_needs_its_subtopics():
    write("runs/a.txt", run_text(RUN))
    write("runs/b.txt", run_text({"t": {"a": 2, "c": 1}}))
    settings = {"task": "ranking", "systems": "runs/*", "truth": write("qrels", "t car a 1\nt cat c 1\n")}
    jobs(settings | {"measures": ["AP"]})
    jobs(settings | {"measures": ["P_IA@2", "AP"]})
    summary = table("summary.csv")
    assert values(summary)["b", "P_IA@2"] == 0.5
    assert set(summary[summary["basis"] == "consensus"]["measure"]) == {"AP"}


def test_a_model_judge_has_no_subtopics():
    judge = write("judge", "t 0 a 1\nt 0 b 0\n")
    evaluation = evaluate({"s": RUN}, write("qrels", TRUTH), measures=["NRBP", "Compat"], model_judges=judge)
    assert list(values(evaluation, "model")) == ["Compat"]
    assert [note.partition(",")[0] for note in evaluation.notes if "NRBP" in note] == ["NRBP: scored only on truth"]


@pytest.mark.parametrize("seed", range(8))
def test_compat_agrees_with_ir_measures(seed):
    run, truth = random_pair(seed)
    # ir_measures needs scores above 0, and without ties, to put its ideal list in the system's order.
    run = {query: {item: 1 + score + n / 1000 for n, (item, score) in enumerate(run[query].items())} for query in run}
    names = ["Compat", "Compat(p=0.5)", "Compat(p=1.0)", "Compat(p=0.8, normalize=False)"]
    theirs = {
        (name, metric.query_id): metric.value
        for name in names
        for metric in ir_measures.iter_calc([ir_measures.parse_measure(name)], truth, run)
    }
    assert per_query(run, truth, names) == pytest.approx(theirs, abs=1e-12)
