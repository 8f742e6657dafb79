"""`match: overlap`, `match: hipe` and `ignore_types`."""

import random
from dataclasses import replace
from itertools import permutations

import pandas as pd
import pytest

from evalcore import InputError, ids, measures, tasks
from evalcore.readers.source import Source
from evalcore.settings import Settings
from tests.helpers import evaluate, joined, values, write

PRECISION, RECALL = MICRO = ["SetP(avg=micro)", "SetR(avg=micro)"]
HIPE = {"hipe-ajmc-en": 5, "hipe2020-de": 6, "hipe2020-en": 5}


def counts(system, truth, **options):
    """Hits, returned and true entities."""
    result = evaluate({"s": system}, truth, task="entities", measures=MICRO, **options)
    trials = values(result, column="trials")
    return values(result, column="successes")[PRECISION], trials[PRECISION], trials[RECALL]


def tags(text):
    return [text.split()]


def offsets(*spans):
    return [{"id": "d", "text": "x" * 40, "label": [list(span) for span in spans]}]


@pytest.mark.parametrize(
    ("system", "truth", "overlap", "hipe"),
    [
        pytest.param("O B-X O", "B-X I-X O", 1, 1, id="the last token"),
        pytest.param("O O B-X", "B-X I-X O", 0, 0, id="next to it"),
        pytest.param("B-Y I-Y O", "B-X I-X O", 0, 0, id="another type"),
        pytest.param("B-x O O", "B-X I-X O", 1, 1, id="a type in another case"),
        pytest.param("B-X B-X O", "B-X I-X O", 1, 1, id="a true entity is found once"),
        pytest.param("B-X I-X O", "B-X B-X O", 1, 1, id="an entity finds one"),
        pytest.param("B-Y B-X O", "B-X I-X O", 1, 0, id="after a part of another type"),
        pytest.param("B-X I-X O", "B-Y B-X O", 1, 0, id="over a true one of another type"),
    ],
)
def test_hits_among_tokens(system, truth, overlap, hipe):
    assert counts(tags(system), tags(truth), match="overlap")[0] == overlap
    assert counts(tags(system), tags(truth), match="hipe")[0] == hipe


def test_the_end_of_an_offset_is_exclusive():
    assert counts(offsets((3, 6, "X")), offsets((0, 3, "X")), match="overlap")[0] == 0
    assert counts(offsets((2, 6, "X")), offsets((0, 3, "X")), match="overlap")[0] == 1


def test_the_gap_between_fragments_is_no_part_of_an_entity():
    truth = write("truth.ann", "T1\tX 0 3;10 13\tabc def\n")
    assert counts(write("gap.ann", "T1\tX 4 8\tgggg\n"), truth, match="overlap")[0] == 0
    assert counts(write("second.ann", "T1\tX 12 14\tfg\n"), truth, match="overlap")[0] == 1


def test_nested_spans_get_as_many_hits_as_any_pairing_gives():
    rng = random.Random(0)
    for _ in range(15):
        # Even starts against odd ones, so that no two spans are equal.
        system, truth = (
            [(start, start + rng.randint(1, 9), "X") for start in rng.sample(range(first, 20, 2), 5)]
            for first in (0, 1)
        )
        most = max(
            sum(span[0] < true[1] and true[0] < span[1] for span, true in zip(system, order, strict=True))
            for order in permutations(truth)
        )
        assert counts(offsets(*system), offsets(*truth), match="overlap")[0] == most


def test_a_hit_is_resampled_with_its_true_entity():
    truth = offsets(*((start, start + 3, "X") for start in range(0, 36, 4)))
    system = offsets(*((start + 1, start + 3, "X") for start in range(0, 28, 4)))
    summary = evaluate({"s": system}, truth, task="entities", match="overlap", measures=[RECALL]).summary
    assert summary["n"].tolist() == [9]
    assert summary["high"].max() <= 1


def test_a_list_without_offsets_is_refused():
    with pytest.raises(InputError, match="a list without offsets cannot match by span"):
        counts(write("list.txt", "Ada\nBob\n"), tags("B-X"), match="overlap")


@pytest.mark.parametrize("name", HIPE)
def test_hipes_fuzzy_counts_are_met_by_its_rule_and_overlap_differs_only_where_types_clash(data, name):
    folder = data / name
    official = pd.read_csv(next(folder.glob("expected/*fuzzy*")), sep="\t")
    official = official.query("Evaluation == 'NE-COARSE-LIT-micro-fuzzy-TIME-ALL-LED-ALL' and Label == 'ALL'")
    assert len(official) == HIPE[name]
    task = tasks.get("entities")
    truth = task.read_truth(Source(str(next(folder.glob("gold.*")))))

    def hits_and_trials(system, rule):
        run = joined(system, truth, task, Settings(task="entities", match=rule))
        return [spec(run).trials for spec in measures.parse(MICRO, "entities")]

    for row in official.itertuples():
        system = task.read_systems(Source(str(next(folder.glob(f"systems/{row.System}.*")))))[""]
        assert hits_and_trials(system, "hipe") == [(row.TP, row.TP + row.FP), (row.TP, row.TP + row.FN)]

        # With each type by itself, no entity can use up a true one of another type. That closes the whole gap.
        hits = 0
        for entity_type in truth.queries.to_pylist():
            sides = (of_type(items, entity_type) for items in (system, truth))
            hits += (task.match(*sides, Settings(match="hipe")) >= 0).sum()
        assert hits_and_trials(system, "overlap") == [(hits, row.TP + row.FP), (hits, row.TP + row.FN)]


def of_type(items, entity_type):
    types = pd.Series(items.queries.to_pylist()).str.lower()
    kept = items.where((types == entity_type.lower()).to_numpy()[items.query])
    return replace(kept, queries=ids.as_ids(types.tolist()))


SYSTEMS = {"a": tags("B-X I-X O O"), "b": tags("B-X I-X O B-X"), "c": tags("O B-X O O"), "d": tags("B-X B-X O O")}


def test_overlapping_spans_vote_together_whatever_the_systems_order():
    for names in ("abcd", "dcba"):
        systems = dict(zip(names, SYSTEMS.values(), strict=True))
        votes = evaluate(systems, task="entities", match="overlap").consensus
        by_span = dict(zip(votes["item"].str.partition("::")[2], votes["votes"], strict=True))
        assert by_span == {"1-2": 4, "2-2": 1, "4-4": 1}


def test_a_sheet_that_is_answered_in_full_gives_the_true_values():
    options = {"task": "entities", "match": "overlap", "measures": MICRO}
    sheet = evaluate(SYSTEMS, judge={"total": 10}, **options).to_judge
    sheet["relevance"] = ["yes" if item.endswith("1-2") else "no" for item in sheet["item"]]
    result = evaluate(SYSTEMS, tags("B-X I-X I-X O"), partial_truth=sheet, **options)
    assert values(result, "partial") == pytest.approx(values(result))


def test_a_yes_holds_for_the_leading_span_that_it_overlaps():
    systems = {name: SYSTEMS[name] for name in "abc"}
    page = evaluate(systems, task="entities").consensus["item"][0].partition("::")[0]
    sheet = pd.DataFrame({"query": "X", "item": [f"{page}::1-1", f"{page}::4-4"], "relevance": ["yes", "no"]})
    result = evaluate(systems, task="entities", match="overlap", measures=[RECALL], partial_truth=sheet)
    assert set(values(result, "partial").values()) == {1}


def test_model_judges_that_differ_on_the_ends_find_one_entity():
    judges = {"j": tags("B-X I-X O O"), "k": tags("B-X I-X I-X O")}
    systems = {"a": tags("O B-X O O"), "b": tags("O O O B-X")}
    result = evaluate(systems, task="entities", match="overlap", measures=[RECALL], model_judges=judges)
    assert values(result, "model") == {("a", RECALL): 1, ("b", RECALL): 0}


def test_types_can_be_ignored_with_each_kind_of_match():
    system, truth = tags("B-X O B-Y O"), tags("B-Y O B-X I-X")
    assert counts(system, truth) == (0, 2, 2)
    assert counts(system, truth, ignore_types=True) == (1, 2, 2)
    assert counts(system, truth, ignore_types=True, match="overlap") == (2, 2, 2)
    lists = write("s.txt", "Ada\tX\nAda\tY\n"), write("t.txt", "Ada\tZ\n")
    assert counts(*lists, ignore_types=True) == (1, 2, 1)


def test_without_types_a_span_that_has_two_is_one_entity():
    assert counts(offsets((0, 3, "X"), (0, 3, "Y")), offsets((0, 3, "Z")), ignore_types=True) == (1, 1, 1)


def test_a_sheet_with_types_still_counts_without_them():
    systems = {"a": tags("B-X O B-X"), "b": tags("B-Y O O")}
    sheet = evaluate(systems, task="entities", judge={"total": 10}).to_judge
    sheet["relevance"] = ["yes" if query == "Y" else "no" for query in sheet["query"]]
    result = evaluate(systems, task="entities", measures=[PRECISION], ignore_types=True, partial_truth=sheet)
    assert values(result, "partial") == {("a", PRECISION): 0.5, ("b", PRECISION): 1}
