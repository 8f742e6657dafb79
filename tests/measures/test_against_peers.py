import math
import random

import ir_measures
import pytest
import pytrec_eval

from tests.helpers import evaluate

# pytrec_eval wraps trec_eval 9, which rounds the recall levels of the two measures left out here otherwise.
SHARED = sorted(pytrec_eval.supported_measures - {"iprec_at_recall", "11pt_avg", "runid", "relstring", "num_q"})


def random_pair(seed, grades=(-1, 0, 0, 1, 1, 2, 4)):
    """Ties, grades, unjudged items, queries with nothing relevant, and queries with no results."""
    rng = random.Random(seed)
    items = [f"d{n}" for n in range(40)]
    truth = {
        f"q{q}": {"d0": 0} | {item: rng.choice(grades) * (q > 0) for item in rng.sample(items[1:], rng.randint(1, 25))}
        for q in range(12)
    }
    run = {
        query: {item: rng.randrange(12) / 4 for item in rng.sample(items, rng.randint(1, 40))}
        for query in list(truth)[:-1]
    }
    return run, truth


def per_query(run, truth, measures, **options):
    rows = evaluate({"s": run}, truth, measures=measures, **options).per_query
    return dict(zip(zip(rows["measure"], rows["query"], strict=True), rows["value"], strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_all_trec_agrees_with_pytrec_eval(seed):
    (run, truth), level = random_pair(seed), 1 + seed % 2
    ours = per_query(run, truth, ["all_trec"], min_relevance=level)
    theirs = pytrec_eval.RelevanceEvaluator(truth, SHARED, relevance_level=level).evaluate(run)
    for query, own in theirs.items():
        for measure, value in own.items():
            mine = ours[measure, query]
            mine = math.log(max(mine, 1e-5)) if measure.startswith("gm_") else mine
            assert mine == pytest.approx(value, abs=1e-9), (measure, query)
    assert len(theirs) == 11 and len(own) > 70
    assert ours["map", "q11"] == 0


@pytest.mark.parametrize("seed", range(4))
def test_our_notation_means_what_it_means_in_ir_measures(seed):
    run, truth = random_pair(seed, grades=(0, 0, 1, 2, 3))
    # ir_measures' providers disagree on ties.
    run = {query: {item: score + n / 1000 for n, (item, score) in enumerate(own.items())} for query, own in run.items()}
    names = [
        *("AP(rel=2)@10", "RR@3", "RR(rel=2)", "Judged@5", "Judged@30", "P(judged_only=True)@5", "Success@3"),
        *("nDCG(gains={0:0,1:1,2:3,3:7})@10", "nDCG(judged_only=True)@10", "Bpref", "Rprec", "NumRet(rel=2)"),
        *("SetP(relative=True)", "SetAP", "SetF", "R(rel=3)@20"),
    ]
    ours = per_query(run, truth, names)
    for name in names:
        theirs = list(ir_measures.iter_calc([ir_measures.parse_measure(name)], truth, run))
        assert len(theirs) == 12
        for one in theirs:
            assert ours[name, one.query_id] == pytest.approx(one.value), (name, one.query_id)


def test_err_and_exponential_gain_by_hand():
    found = per_query(
        {"q": {"a": 3, "x": 2, "b": 1}}, {"q": {"a": 1, "b": 4}}, ["ERR@3", "ERR@2", "nDCG(dcg='exp-log2')"]
    )
    assert found["ERR@3", "q"] == pytest.approx(1 / 16 + 15 / 16 * 15 / 16 / 3)
    assert found["ERR@2", "q"] == pytest.approx(1 / 16)
    assert found["nDCG(dcg='exp-log2')", "q"] == pytest.approx((1 + 15 / 2) / (15 + 1 / math.log2(3)))
