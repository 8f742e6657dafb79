"""What must hold for every measure in the registry."""

import random
from dataclasses import replace

import numpy as np
import pytest

from evalcore import ConfigError, measures, tasks
from evalcore.measures import MEASURES
from evalcore.readers.source import Source
from evalcore.settings import Settings
from tests.helpers import collection, joined

RANKING = tasks.get("ranking")
SPECS = measures.parse(
    name + {"required": "@5", "fraction": "@0.5"}.get(one.cutoff, "")
    for name, one in MEASURES.items()
    if "ranking" in one.tasks
)
every_measure = pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.label)


def case_of(run, truth):
    true = RANKING.read_truth(Source("truth", data=truth))
    return joined(RANKING.read_systems(Source("run", data=run))[""], true, RANKING, Settings())


def rows(spec, case):
    queries, values = spec(case).rows(case.basis.items.queries)
    return dict(zip(queries.to_pylist(), values.tolist(), strict=True))


@every_measure
def test_values_are_in_range_and_other_queries_leave_them_alone(spec):
    runs, truth = collection(1)
    alone = rows(spec, case_of(runs["s0"], truth))
    truth = {"a": {"x": 0}, "unanswered": {"x": 1}, **truth}
    beside = rows(spec, case_of({**runs["s0"], "a": {"x": 1}, "unjudged": {"x": 1}}, truth))
    assert {query: beside[query] for query in alone} == pytest.approx(alone, abs=1e-12)
    assert all(spec.measure.range[0] <= value <= spec.measure.range[1] + 1e-12 for value in beside.values())


@every_measure
def test_the_order_of_rows_changes_nothing(spec):
    (runs, truth), rng = collection(1), random.Random(0)

    def shuffled(nested):
        return {
            query: dict(rng.sample(list(nested[query].items()), len(nested[query])))
            for query in rng.sample(list(nested), len(nested))
        }

    assert rows(spec, case_of(shuffled(runs["s0"]), shuffled(truth))) == rows(spec, case_of(runs["s0"], truth))


@every_measure
def test_finding_nothing_judged_gives_a_number(spec):
    assert np.isfinite(spec(case_of({"q": {"x": 1}}, {"q": {"a": 1}})).value)


@pytest.mark.parametrize("spec", [spec for spec in SPECS if spec.estimable], ids=lambda spec: spec.label)
def test_an_estimate_tends_to_the_true_value_as_probabilities_tend_to_0_and_1(spec):
    runs, truth = collection(1)
    case = case_of(
        runs["s0"], {query: {item: min(grade, 1) for item, grade in own.items()} for query, own in truth.items()}
    )
    nearly = np.clip(case.basis.relevant, 1e-12, 1 - 1e-12)
    soft = replace(case.basis, name="consensus", relevant=nearly, items=replace(case.basis.items, score=nearly))
    assert rows(spec, replace(case, basis=soft)) == pytest.approx(rows(spec, case), abs=1e-8)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nDGC@10", "Did you mean 'nDCG@10'"),
        ("R", "needs a cutoff"),
        ("P@0", "whole number of 1 or more"),
        ("SetF(bta=2)", "Did you mean 'beta'"),
        ("SetF(avg=mikro)", "macro, micro or weighted"),
        ("AP(rel=__import__('os'))", "cannot read"),
        ("CER", "does not apply to the task ranking"),
        ("P.5,x", "cannot read"),
    ],
)
def test_a_wrong_name_is_explained(name, message):
    with pytest.raises(ConfigError, match=message):
        measures.parse([name])


def test_trec_evals_names_are_aliases_and_keep_their_spelling():
    found = measures.parse(["map", "P_10", "ndcg_cut.10", "iprec_at_recall_0.10", "set_F.4"])
    assert [(spec.label, spec.measure.name, spec.cutoff) for spec in found[:4]] == [
        ("map", "AP", None),
        ("P_10", "P", 10),
        ("ndcg_cut.10", "nDCG", 10),
        ("iprec_at_recall_0.10", "IPrec", 0.1),
    ]
    assert found[4].parameters == {"beta": 2}
