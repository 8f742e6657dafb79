"""Preferences and judgment groups, beyond the files of trec_eval's suite."""

import itertools
import random
from collections import Counter

import pytest

from evalcore import ConfigError, InputError
from evalcore.tasks import judgment_groups
from tests.helpers import evaluate, listed, run_text, values, write
from tests.measures.test_against_peers import per_query, random_pair

ITEMS = list("abcdefghij")


def random_preferences(rng):
    """Rows of group, subgroup, item and level. Each group has an order of its own, which its subgroups keep."""
    rows = []
    for group in range(rng.randint(1, 4)):
        merit = {item: rng.randrange(5) for item in ITEMS}
        for subgroup in range(rng.randint(1, 6)):
            scale = rng.randint(1, 3)
            rows += [(group, subgroup, item, merit[item] * scale) for item in rng.sample(ITEMS, rng.randint(2, 4))]
    return rows


def preferred_pairs(rows):
    """(group, preferred item, other item), with every chain followed."""
    pairs = {(a[0], a[2], b[2]) for a, b in itertools.product(rows, rows) if a[:2] == b[:2] and a[3] > b[3]}
    while more := {(*a[:2], b[2]) for a, b in itertools.product(pairs, pairs) if (a[0], a[2]) == b[:2]} - pairs:
        pairs |= more
    return pairs


def mean(numbers):
    numbers = list(numbers)
    return sum(numbers) / len(numbers) if numbers else 0


@pytest.mark.parametrize("seed", range(6))
def test_preferences_agree_with_a_count_of_each_pair(seed):
    rng = random.Random(seed)
    judged = {f"q{n}": random_preferences(rng) for n in range(10)}
    lists = {query: rng.sample([*ITEMS, "x", "y"], rng.randint(1, 9)) for query in judged}
    lines = [" ".join(map(str, (query, *row))) + "\n" for query, rows in judged.items() for row in rows]
    expected = {}
    for query, (least, pairs) in itertools.product(judged, enumerate(["all", "implied", "returned"])):
        rank = dict.fromkeys(ITEMS, 99) | {item: n for n, item in enumerate(lists[query])}
        counted = [pair for pair in preferred_pairs(judged[query]) if len({*pair[1:]} & {*lists[query]}) >= least]
        is_met = {(group, a, b): rank[a] < rank[b] for group, a, b in counted}
        item_pairs = {frozenset(pair[1:]) for pair in counted}
        by_name = {
            "NumPrefs": len(counted),
            "NumPrefsFulfilled": Counter(is_met.values())[True],
            "PrefsSimple": mean(is_met.values()),
            "PrefsPair": mean(mean(is_met[pair] for pair in counted if {*pair[1:]} == both) for both in item_pairs),
            "Prefs_JG": mean(
                mean(is_met[pair] for pair in counted if pair[0] == group)
                for group in {row[0] for row in judged[query]}
            ),
        }
        expected |= {(f"{name}(pairs={pairs})", query): value for name, value in by_name.items()}
    truth = write("prefs", "".join(rng.sample(lines, len(lines))))
    names = list(dict.fromkeys(name for name, _ in expected))
    assert per_query(lists, truth, names, truth_format="prefs") == pytest.approx(expected)


@pytest.mark.parametrize("parameters", ["", "(rel=2)", "(judged_only=True)"])
def test_a_mean_over_groups_is_the_mean_of_each_assessors_scores(parameters):
    run, first = random_pair(0)
    assessors = {"first": first, "second": random_pair(1)[1], "third": random_pair(2)[1]}
    lines = [
        f"{query} {assessor} {item} {grade}\n"
        for assessor, truth in assessors.items()
        for query, grades in truth.items()
        for item, grade in grades.items()
    ]
    plain = [f"AP{parameters}", f"Rprec{parameters}"]
    each = [list(per_query(run, truth, plain).values()) for truth in assessors.values()]
    grouped = per_query(run, write("qrels", "".join(lines)), [f"AP_JG{parameters}", f"Rprec_JG{parameters}"])
    assert list(grouped.values()) == pytest.approx(list(map(mean, zip(*each, strict=True))))


def test_unjudged_items_are_dropped_for_each_group_and_before_the_cut(command):
    files = write("qrels", "t u a 1\nt v b 1\n"), write("run", run_text({"t": listed("x", "a", "b")}))
    assert command("trec", "-R", "qrels_jg", "-m", "P_avgjg.1", *files)[1].split()[-1] == "0.0000"
    assert command("trec", "-R", "qrels_jg", "-m", "P_avgjg.1", "-J", *files)[1].split()[-1] == "1.0000"


@pytest.mark.parametrize(
    ("flags", "value"),
    [("-R qrels_prefs", "1.0000"), ("-R qrels_prefs --ties id", "0.0000")],
    ids=["as trec_eval", "as asked"],
)
def test_the_command_breaks_ties_by_ascending_id_for_preferences(command, flags, value):
    files = write("qrels", "t 0 a 1\nt 0 b 0\n"), write("run", run_text({"t": {"b": 1, "a": 1}}))
    assert command("trec", "-m", "prefs_simp", *flags.split(), *files)[1].split()[-1] == value


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        pytest.param("1 a 2,1 b 1,2 b 2,2 c 1,3 c 2,3 a 1", "line 1: .* go in a circle through 'a'", id="circle"),
        pytest.param("1 a 2,1 b 0,2 b 2,2 c 1", "line 3: the group 'u' of query 't' gives 'b' both", id="0 and more"),
        pytest.param("1 a 2,1 a 1", "line 1 and line 2, with the different grades", id="two levels"),
        pytest.param("1 a 2,b 1", "line 2: expected 5 fields", id="short line"),
        pytest.param("1 a high", "line 1: expected a finite number as the level", id="no number"),
    ],
)
def test_faulty_preferences_are_refused(rows, message):
    truth = write("prefs", "".join(f"t u {row}\n" for row in rows.split(",")))
    with pytest.raises(InputError, match=message):
        evaluate({"s": {"t": ["a"]}}, truth, measures="PrefsSimple", truth_format="prefs")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        pytest.param({"truth_format": "prefs"}, "AP needs grades", id="a measure of grades"),
        pytest.param({"measures": "PrefsSimple"}, "five fields may be preferences", id="no format"),
        pytest.param({"format": "prefs"}, "goes under `truth_format`", id="the systems' format"),
    ],
)
def test_levels_are_not_taken_for_grades(options, message):
    with pytest.raises((ConfigError, InputError), match=message):
        evaluate({"s": {"t": ["7"]}}, write("prefs", "t u 1 7 2\nt u 1 8 1\n"), **options)


def test_too_many_items_to_compare_are_refused():
    truth = {"t": dict.fromkeys(map(str, range(judgment_groups.MOST_COMPARED_ITEMS + 1)), 1)}
    with pytest.raises(ConfigError, match="query 't' has 10,001 judged items"):
        evaluate({"s": {"t": ["1"]}}, truth, measures="PrefsSimple")


def test_plain_grades_are_one_groups_preferences():
    assert values(evaluate({"s": {"t": ["b", "a"]}}, {"t": {"a": 2, "b": 1, "c": 0}}, measures="PrefsSimple")) == {
        "PrefsSimple": 2 / 3
    }
