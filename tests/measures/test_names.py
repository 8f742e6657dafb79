"""Other tools' names for our measures, and names in any case."""

import itertools

import ir_measures
import pytest

from evalcore import ConfigError, measures
from evalcore.measures import MEASURES, trec_names
from tests.helpers import evaluate, values
from tests.measures.test_parameters import CUTOFFS, spec_of

NOT_OURS = {"Accuracy", "BPM", "INST", "INSQ", "NERR8", "NERR9", "NERR10", "NERR11", "SDCG"}
# For each parameter of ir_measures, a value that is not its default.
VALUES = {
    "cutoff": 7,
    "recall": 0.3,
    "rel": 2,
    "judged_only": True,
    "relative": True,
    "normalize": False,
    "alpha": 0.25,
    "beta": 0.75,
    "p": 0.6,
    "dcg": "exp-log2",
    "gains": {0: 0, 1: 3},
}


def spellings(name):
    """With each subset of its parameters: by keyword, with `@`, and as ir_measures prints it."""
    theirs = ir_measures.measures.registry[name]
    # ir_measures parses these without a cutoff, but then has no value for it.
    required = {key for key, info in theirs.SUPPORTED_PARAMS.items() if info.required or name == "P_IA"}
    required &= {theirs.AT_PARAM}
    optional = [key for key in theirs.SUPPORTED_PARAMS if key not in required]
    for size in range(len(optional) + 1):
        for keys in itertools.combinations(optional, size):
            given = {key: VALUES[key] for key in (*required, *keys)}
            yield f"{name}({', '.join(f'{key}={value!r}' for key, value in given.items())})"
            yield str(theirs(**given))
            if at := given.pop(theirs.AT_PARAM, None):
                yield f"{name}({', '.join(f'{key} = {value!r}' for key, value in given.items())}) @ {at}"


@pytest.mark.parametrize("name", sorted(set(ir_measures.measures.registry) - NOT_OURS))
def test_every_spelling_of_ir_measures_has_its_meaning(name):
    for text in spellings(name):
        theirs = ir_measures.parse_measure(text)
        ours = spec_of(text)
        expected = dict(theirs.params)
        assert ours.cutoff == expected.pop(theirs.AT_PARAM, None), text
        if ours.measure.name == "NumRelRet":
            # That is NumRet(rel=1) there, and `rel` is 1 by default here.
            assert ours.parameters.get("rel", 1) == expected["rel"], text
            continue
        assert ours.measure.name == theirs.NAME, text
        assert ours.parameters == expected, text
        for key in set(theirs.SUPPORTED_PARAMS) - {theirs.AT_PARAM, "rel", "gains"}:
            assert ours.with_defaults[key] == theirs[key], text


@pytest.mark.parametrize("name", sorted(NOT_OURS))
def test_a_measure_of_ir_measures_that_we_lack_is_not_taken_for_another(name):
    with pytest.raises(ConfigError, match=r"unknown measure|does not apply to the task ranking"):
        measures.parse([name])


@pytest.mark.parametrize("name", MEASURES)
def test_our_names_in_any_case(name):
    task = next(iter(MEASURES[name].tasks))
    # Without the brackets, `rbp` is trec_eval's.
    ending = "()" + CUTOFFS.get(MEASURES[name].cutoff, "")
    for spelling in (name.lower(), name.upper(), name.swapcase()):
        spec = spec_of(spelling + ending, task)
        assert spec.meaning == spec_of(name + ending, task).meaning
        assert spec.label == spelling + ending


@pytest.mark.parametrize("name", sorted({*trec_names.NAMES, *trec_names.GROUPS} - {"rbp"}))
def test_trec_evals_names_in_capitals(name):
    meanings = [spec.meaning for spec in measures.parse([name])]
    assert [spec.meaning for spec in measures.parse([name.upper()])] == meanings


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("ndcg@10", "nDCG@10"),
        ("NDCG_CUT_10", "nDCG@10"),
        ("mrr", "RR"),
        ("map@100-l2", "AP(rel=2)@100"),
        ("precision@5", "P@5"),
        ("precision", "SetP"),
        ("recall@5", "R@5"),
        ("recall-l2", "SetR(rel=2)"),
        ("f1", "SetF"),
        ("hit_rate@3", "Success@3"),
        ("R-Precision", "Rprec"),
        ("ndcg_burges@10", "nDCG(dcg='exp-log2')@10"),
        ("dcg@5-l3", "DCG(gains={1: 0, 2: 0})@5"),
        ("ndcg-l1", "nDCG"),
        ("rbp.95", "RBP(p=0.95)"),
        ("rbp", "RBP(p=0.9)"),
        ("RBP", "RBP(p=0.8)"),
        ("IPrec@5e-1", "IPrec(recall=0.5)"),
        ("setrelp", "SetP(relative=True)"),
    ],
)
def test_a_name_means(name, meaning):
    assert spec_of(name).meaning == spec_of(meaning).meaning


@pytest.mark.parametrize(
    ("name", "task", "message"),
    [
        ("Rbp", "ranking", "ambiguous: write RBP or rbp"),
        ("rbp@80", "ranking", r"RBP\(p=0.80\) for what ranx means"),
        ("f1", "labels", "needs a cutoff|does not apply"),
        ("IPrec(recall=0.2)@0.5", "ranking", "two recall levels"),
        ("P(recall=0.5)@10", "ranking", "no parameter 'recall'"),
        ("setf(bta=2)", "ranking", r"setf\(bta=2\): SetF has no parameter"),
    ],
)
def test_a_name_is_refused(name, task, message):
    with pytest.raises(ConfigError, match=message):
        measures.parse([name], task)


@pytest.mark.parametrize(
    ("name", "value", "n_warnings"),
    [
        pytest.param("P(cutoff=2)@10", 0.5, 1, id="two cutoffs"),
        pytest.param("IPrec(cutoff=0.5)@1", 0.5, 1, id="two recall levels"),
        pytest.param("AP(cutoff=None)@1", 0.25, 1, id="no cutoff"),
        pytest.param("P(cutoff=2)@2", 0.5, 0, id="one cutoff twice"),
    ],
)
def test_the_keyword_cutoff_counts_before_the_other(name, value, n_warnings):
    evaluation = evaluate({"s": {"t": ["x", "a"]}}, {"t": ["a", "b"]}, measures=[name])
    assert values(evaluation) == {name: value}
    assert sum("has two cutoffs" in note for note in evaluation.notes) == n_warnings


def test_ranxs_own_measures():
    run = {"t": ["x", "a", "b"], "u": ["x"]}
    names = ["hits", "hits@2", "f1@4", "hit_rate", "rbp.5"]
    evaluation = evaluate({"s": run}, {"t": ["a", "b", "c"], "u": ["a"]}, measures=names)
    assert values(evaluation) == pytest.approx(dict(zip(names, [1, 0.5, 2 / 7, 0.5, 3 / 16], strict=True)))
    assert [note.partition(":")[0] for note in evaluation.notes] == ["rbp.5"]
