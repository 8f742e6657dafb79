"""Results that should be doubted are, in every task, and sound ones are not."""

import random
import shutil
import unicodedata
from pathlib import Path

import pytest

from evalcore import InputError, in_memory, spelling
from evalcore.config.project import benchmark_with_inputs
from evalcore.errors import Faults
from evalcore.notes import Note, NoteKind, distinct_texts
from evalcore.settings import Settings
from tests.helpers import collection, evaluate, jobs, listed, on_disk, write

SPELLINGS = [
    pytest.param("Doc7", "doc7", "case", id="case"),
    pytest.param("7", "007", "leading zeros", id="zeros"),
    pytest.param("p_07", "p_7", "leading zeros", id="inner zeros"),
    pytest.param("7.0", "7", "number form", id="float"),
    pytest.param("1e5", "100000", "number form", id="exponent"),
    pytest.param("New York", "NewYork", "white space", id="space"),
    pytest.param("ﬁg", "fig", "Unicode form", id="ligature"),
]


def ranking_queries(name):
    return "ranking", {name: listed("a", "b"), "other": listed("a", "b")}


def ranking_items(name):
    return "ranking", {"t": listed(name, "b")}


def samples(name):
    return "labels", {name: "x", "other": "y"}


def labels(name):
    return "labels", {"a": name, "b": "y"}


def nbest_samples(name):
    return "nbest", {name: ["x"], "other": ["y"]}


def pages(name):
    return "text", {name: "lamp", "other": "post"}


def table_pages(name):
    return "structure", {name: "|a|\n|-|\n|b|", "other": "|c|\n|-|\n|d|"}


def entity_pages(name):
    return "entities", [{"page": page, "text": "Ada", "type": "PER"} for page in (name, "other")]


def types(name):
    return "entities", [{"text": "Ada", "type": name}, {"text": "Oslo", "type": "LOC"}]


INPUTS = [ranking_queries, ranking_items, samples, labels, nbest_samples, pages, table_pages, entity_pages, types]


def as_truth(task, system):
    return {query: dict.fromkeys(items, 1) for query, items in system.items()} if task == "ranking" else system


def said(result, *words):
    return any(all(word in note for word in words) for note in result.notes)


@pytest.mark.parametrize("make", INPUTS)
@pytest.mark.parametrize(("given", "true", "difference"), SPELLINGS)
def test_another_spelling_than_the_truths(make, given, true, difference):
    task, system = make(given)
    result = evaluate({"s": system}, as_truth(*make(true)), task=task, significance={"resamples": 10})
    assert f"differ only in {difference}" in result.notes[0]


@pytest.mark.parametrize("make", INPUTS)
def test_another_spelling_than_the_other_systems(make):
    task, system = make("007")
    result = evaluate({"a": system, "b": make("7")[1], "c": make("7")[1]}, task=task)
    assert "differ only in leading zeros: '" in result.notes[0]


@pytest.mark.parametrize(
    ("name", "other"),
    [
        pytest.param("1.05", "1.5", id="zero after the point"),
        pytest.param("10", "100", id="trailing zero"),
        pytest.param("1234567890123456789.0", "1234567890123456788", id="beyond a float"),
        pytest.param("p 1 23", "p 12 3", id="numbers of a box"),
        pytest.param("1e999999999999", "1", id="huge exponent"),
    ],
)
def test_different_names_are_not_near(name, other):
    assert spelling.near_pairs([name], [other]) == []


def test_unicode_forms_are_shown_escaped():
    pairs = spelling.near_pairs([unicodedata.normalize("NFD", "é")], ["é"])
    assert spelling.described(pairs) == r"only in Unicode form: 'e\u0301' and '\xe9'"


def test_the_error_for_nothing_in_common_names_the_difference():
    with pytest.raises(InputError, match="only in case: 'Q1' and 'q1'"):
        evaluate({"Q1": listed("a")}, {"q1": {"a": 1}})
    with pytest.raises(InputError, match=r"other systems.*only in leading zeros"):
        evaluate({"a": {"01": listed("a")}, "b": {"1": listed("a")}})


def test_two_items_that_a_system_tells_apart_are_no_misspelling():
    assert evaluate({"t": listed("Mars", "MARS")}, {"t": {"Mars": 1}}).notes == []


def test_a_few_misspelt_ids_among_many_are_found():
    truth = {f"{n:04d}": "xy"[n % 2] for n in range(990, 3000)}
    system = {str(int(sample)): label for sample, label in truth.items()}
    assert said(evaluate({"s": system}, truth, task="labels"), "'990' and '0990'")


def test_names_of_systems():
    runs, truth = collection(systems=2)
    assert said(evaluate({"BM25": runs["s0"], "bm25": runs["s1"]}, truth), "names of systems differ only in case")


def test_free_text_in_another_case_is_doubted_only_if_it_is_the_rule():
    truth = {"p": "the lamp stands by the old post"}
    assert said(evaluate({"s": {"p": truth["p"].upper()}}, truth, task="text"), "only in case")
    assert evaluate({"s": {"p": truth["p"].capitalize()}}, truth, task="text").notes == []


def test_next_to_no_item_in_common():
    truth = {"t": {f"d{n}": 1 for n in range(200)}}
    stray = {"t": listed("d0", *range(199))}
    assert said(evaluate(stray, truth), "only 1 of its 200 items")
    sound = {"t": listed(*truth["t"])}
    assert said(evaluate({"stray": stray, "a": sound, "b": sound}), "next to no item of 'stray'")


def test_next_to_no_query_in_common():
    run = {str(query): listed("a") for query in range(50)}
    assert said(evaluate(run, {str(query): {"a": 1} for query in range(49, 99)}), "shares only 1 query")


def test_labels_that_are_never_right():
    assert said(evaluate([0, 1] * 5, [1, 0] * 5, task="labels"), "labels mean the same")


def test_offsets_that_are_counted_otherwise():
    def spans(length):
        return [{"type": "PER", "start": start, "end": start + length} for start in range(0, 60, 10)]

    assert said(evaluate(spans(3), spans(4), task="entities"), "places are counted alike")


def book(seed):
    """Pages that share their short words, as any two in one language do."""
    rng = random.Random(seed)
    return {
        f"p{page}": " ".join(f"{rng.choice(['the', 'of', 'and'])} word{rng.randrange(10**6)}" for _ in range(30))
        for page in range(6)
    }


def test_two_pages_that_are_swapped():
    truth = book(0)
    system = truth | {"p1": truth["p2"], "p2": truth["p1"]}
    assert said(evaluate({"s": system}, truth, task="text"), "its 'p1' is like 'p2'")


def test_the_pages_of_another_book():
    assert said(evaluate({"s": book(1)}, book(0), task="text"), "wrong pages")
    assert said(evaluate({"a": book(0), "b": book(0), "stray": book(1)}, task="text"), "next to nothing of 'stray'")


def test_the_pages_of_overlapping_boxes():
    run = {"k": listed("a1 0 0 10 10", "B1 0 0 10 10")}
    truth = {"k": {"a1 1 0 10 10": 1, "b1 1 0 10 10": 1}}
    assert said(evaluate(run, truth, task="spotting", overlap={"over": "union"}), "'B1' and 'b1'")


@pytest.mark.parametrize(
    ("task", "name", "content"),
    [
        pytest.param("ranking", "t.json", '{"t": {"a": 1, "b": 0}}', id="ranking"),
        pytest.param("spotting", "t.json", '{"t": {"p 0 0 5 5": 1}}', id="spotting"),
        pytest.param("labels", "t.csv", "id,label\na,x\nb,y\n", id="labels"),
        pytest.param("nbest", "t.json", '{"a": ["x"], "b": ["y"]}', id="nbest"),
        pytest.param("text", "t.txt", "lamp post", id="text"),
        pytest.param("entities", "t.conll", "Ada B-PER\nsings O\n", id="entities"),
        pytest.param("structure", "t.csv", "a,b\n1,2\n", id="structure"),
    ],
)
def test_a_copy_of_the_truth(task, name, content):
    shutil.copy(write(name, content), f"copy-{name}")
    assert said(evaluate(f"copy-{name}", name, task=task), "is the truth")


def test_good_systems_are_not_the_truth():
    assert evaluate({"t": {"a": 0.9, "b": 0.2}}, {"t": {"a": 1, "b": 0}}).notes == []
    assert evaluate(write("s.txt", "lamp\npost"), write("t.txt", "lamp post"), task="text").notes == []
    assert evaluate({"s": {"p": "b a", "q": "c"}}, {"p": "a b", "q": "c"}, task="text").notes == []


def test_doubts_come_first():
    notes = [Note(NoteKind.READING, "a"), Note(NoteKind.DOUBT, "b"), Note(NoteKind.MISSING, "c")]
    assert distinct_texts(notes) == ["b", "a", "c"]


def test_shards_of_the_workflow_give_one_doubt():
    runs, truth = collection()
    runs["s0"] = {query: {item.upper(): score for item, score in run.items()} for query, run in runs["s0"].items()}
    jobs({"task": "ranking", "systems": on_disk(runs, truth)["systems"], "consensus": {"shards": 3}})
    assert Path("results/b/report.html").read_text("utf-8").count("differ only in case") == 1


@pytest.mark.parametrize(
    ("task", "systems", "truth"),
    [
        pytest.param("ranking", "ehealth2018/runs/*", "ehealth2018/qrels.txt", id="ehealth2018"),
        pytest.param("labels", "crowd/dog/label.csv", "crowd/dog/truth.csv", id="crowd"),
        pytest.param("text", "ocr-cis/hobbes1668/*", "ocr-cis/hobbes1668/gt", id="ocr-cis"),
        pytest.param("entities", "hipe-ajmc-en/systems/*", "hipe-ajmc-en/gold.tsv", id="hipe"),
        pytest.param("structure", "dpbench/m*", "dpbench/gt", id="dpbench"),
    ],
)
def test_public_collections_raise_no_doubt(data, task, systems, truth):
    settings = Settings(task=task, measures=("SetF",))
    benchmark = benchmark_with_inputs("b", settings, [str(data / systems)], str(data / truth), [], [], [])
    outcome = in_memory.run(benchmark, Faults(go_on=False), lambda table: None)
    assert len(outcome.systems) > 2
    assert [str(note) for note in outcome.notes if note.kind == NoteKind.DOUBT] == []
