"""`groups`: a group's results are those of a run on that group alone."""

import json
import random
from pathlib import Path

import lxml.html
import pandas as pd
import pytest

from evalcore import InputError
from tests.helpers import HOSTILE, collection, evaluate, jobs, on_disk, table, write

HALVES = {f"q{n}": "first" if n < 3 else "rest" for n in range(8)}
WORDS = ["lamp", "table", "chair", "door", "window", "floor"]


def ranking():
    measures = ["AP", "nDCG@10", "P@5", "GMAP", "NumRet", "SetF(avg=micro)", "SetR(avg=micro)"]
    return *collection(3, 12), {"measures": measures}


def labels():
    rng = random.Random(0)
    # The class e is in one group only, so the groups' means are over different classes.
    truth = {f"q{n}": "e" if n % 12 == 0 else rng.choice("abcd") for n in range(90)}
    systems = {
        name: {sample: label if rng.random() < 0.7 else rng.choice("abcd") for sample, label in truth.items()}
        for name in ("x", "y")
    }
    del systems["y"]["q4"]
    measures = ["Accuracy", "SetF", "SetP(avg=micro)", "SetF(avg=micro)", "SetF(avg=weighted)", "Kappa", "Coverage"]
    return systems, truth, {"task": "labels", "measures": measures}


def text():
    rng = random.Random(0)
    truth = {f"q{n}": rng.choices(WORDS, k=5 + 3 * n) for n in range(12)}
    systems = {
        name: {page: " ".join(word[rng.random() < 0.3 :] for word in words) for page, words in truth.items()}
        for name in ("x", "y")
    }
    return (
        systems,
        {page: " ".join(words) for page, words in truth.items()},
        {"task": "text", "measures": ["CER", "WER", "WIL", "SetF"]},
    )


def entities():
    rng = random.Random(0)
    tags = ["O", "O", "B-PER", "B-LOC", "B-ORG"]
    truth = {f"q{n}": [rng.choices(tags, k=6) for _ in range(3)] for n in range(9)}

    def as_conll(sentences, noise):
        rows = [[f"w {rng.choice(tags) if rng.random() < noise else tag}\n" for tag in each] for each in sentences]
        return "\n".join(map("".join, rows))

    systems = {name: {page: as_conll(each, 0.3) for page, each in truth.items()} for name in ("x", "y")}
    return systems, {page: as_conll(each, 0) for page, each in truth.items()}, {"task": "entities"}


def run_on(ids, folder, systems, truth, options):
    def part(name, whole):
        kept = {key: value for key, value in whole.items() if key in ids}
        if options.get("task") != "entities":
            return kept
        for page, content in kept.items():
            write(f"{folder}/{name}/{page}.conll", content)
        return f"{folder}/{name}"

    return evaluate({name: part(name, system) for name, system in systems.items()}, part("truth", truth), **options)


@pytest.mark.parametrize("inputs", [ranking, labels, text, entities])
def test_group_results_equal_those_of_separate_runs(inputs):
    systems, truth, options = inputs()
    groups = {key: f"g{int(key[1:]) % 3}" for key in truth}
    whole = run_on(groups, "all", systems, truth, options | {"groups": groups})
    for group in sorted(set(groups.values())):
        alone = run_on({key for key in groups if groups[key] == group}, group, systems, truth, options)
        for grouped, expected in ((whole.groups, alone.summary), (whole.groups_significance, alone.significance)):
            rows = grouped[grouped["group"] == group].drop(columns=["grouping", "group"]).reset_index(drop=True)
            assert set(rows["basis"]) == {"truth", "consensus"}
            pd.testing.assert_frame_equal(rows, expected, check_dtype=False, rtol=1e-9)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("query,group\n{rows}", id="csv"),
        pytest.param("{rows}", id="no header"),
        pytest.param("My queries,\n,\nquery,group\n{rows}", id="title"),
        pytest.param("\ufeffid,group\r\n{rows}\n\n", id="byte-order mark"),
        pytest.param(pd.Series(HALVES, name="group").rename_axis("qid").reset_index().to_csv(), id="row numbers"),
        pytest.param(pd.Series(HALVES, name="group").to_csv(sep="\t"), id="saved index"),
        pytest.param("group;id\n" + "".join(f"{group};{key}\n" for key, group in HALVES.items()), id="ids last"),
        pytest.param(json.dumps(HALVES), id="json"),
        pytest.param(pd.Series(HALVES), id="Series"),
        pytest.param({key: {"group": group} for key, group in HALVES.items()}, id="dict of rows"),
        pytest.param({"group": HALVES}, id="dict of groupings"),
        pytest.param({"id": list(HALVES), "group": list(HALVES.values())}, id="dict of columns"),
        pytest.param({key: [group] for key, group in HALVES.items()}, id="each id's groups"),
        pytest.param({"first": list(HALVES)[:3], "rest": list(HALVES)[3:]}, id="each group's ids"),
    ],
)
def test_every_layout_gives_the_same_groups(content):
    if isinstance(content, str):
        content = write("groups.txt", content.replace("{rows}", "".join(f"{k},{v}\n" for k, v in HALVES.items())))
    runs, truth = collection(1)
    result = evaluate(runs, truth, measures="AP", groups=content)
    assert result.groups[["grouping", "group", "n"]].to_numpy().tolist() == [
        ["group", "first", 3],
        ["group", "rest", 5],
    ]
    assert result.notes == []


def test_row_numbers_are_not_taken_for_ids_that_are_numbers():
    truth = dict(enumerate("aabb"))
    groups = pd.DataFrame({"sample": [3, 2, 1], "side": ["late", "late", "early"]})
    result = evaluate({"s": dict(enumerate("aaaa"))}, truth, task="labels", measures="Accuracy", groups=groups)
    assert dict(zip(result.groups["group"], result.groups["value"], strict=True)) == {"early": 1, "late": 0}


SIDES = pd.DataFrame({"sample": [3, 2, 1, 0], "side": ["late", "late", "early", "early"]})


def accuracy_by_group(groups):
    """The samples 0 and 1 are right, and 2 and 3 wrong."""
    groups = write("g.txt", groups) if isinstance(groups, str) else groups
    truth = dict(enumerate("aabb"))
    result = evaluate({"s": dict(enumerate("aaaa"))}, truth, task="labels", measures="Accuracy", groups=groups)
    return dict(zip(result.groups["group"], result.groups["value"], strict=True))


@pytest.mark.parametrize(
    "groups",
    [
        pytest.param(SIDES.reset_index().to_csv(index=False), id="headed row numbers"),
        pytest.param(SIDES.to_json(), id="the JSON of pandas"),
        pytest.param(SIDES.set_axis([0, 1], axis=1).to_csv(index=False), id="numbered header"),
        pytest.param(SIDES.set_axis([0, 1], axis=1).to_csv(), id="numbered header and row numbers"),
        pytest.param(SIDES.set_axis(["nr", "side"], axis=1).to_csv(), id="unknown heading and row numbers"),
    ],
)
def test_ids_that_are_numbers_are_told_from_other_numbers(groups):
    by_group = accuracy_by_group(groups)
    assert (by_group["early"], by_group["late"]) == (1, 0)
    assert len(by_group) == 2 or "index" in groups


@pytest.mark.parametrize(
    "groups",
    [
        pytest.param("fold,sample\n0,3\n1,2\n2,1\n", id="ids last"),
        pytest.param({3: 0, 2: 1, 1: 2}, id="dict"),
        pytest.param(pd.Series([0, 1, 2], index=[3, 2, 1]), id="Series"),
    ],
)
def test_groups_that_are_numbers_are_not_taken_for_ids(groups):
    assert accuracy_by_group(groups) == {"0": 0, "1": 0, "2": 1}


@pytest.mark.parametrize(
    "groups",
    [
        pytest.param(SIDES.to_csv(header=False), id="row numbers and no header"),
        pytest.param("early,late\n0,2\n1,3\n", id="a column for each group"),
        pytest.param({0: [2, 3], 1: [0, 1]}, id="lists"),
    ],
)
def test_two_candidates_for_the_ids_are_refused(groups):
    with pytest.raises(InputError, match=r"two columns hold known ids|both its keys and their lists"):
        accuracy_by_group(groups)


def test_groups_may_be_the_bins_of_pandas():
    assert accuracy_by_group(pd.cut(pd.Series([1, 2, 8, 9]), [0, 5, 10])) == {"(0, 5]": 1, "(5, 10]": 0}


def test_one_number_in_two_spellings_is_pointed_out():
    result = evaluate(*collection(1), measures="AP", groups=write("g.csv", "id,year\nq0,1990\nq1,1990.0\n"))
    assert any("'1990' and '1990.0' differ only in a decimal point" in note for note in result.notes)


def test_the_documents_of_one_conll_file_cannot_be_grouped_and_the_error_says_what_to_do():
    tagged = "# document_id = a\nAda\tB-PER\n\n# document_id = b\nRome\tB-LOC\n"
    with pytest.raises(InputError, match=r"counts as one page.*a file for each document"):
        evaluate(write("s.tsv", tagged), write("truth.tsv", tagged), task="entities", groups={"a": "old", "b": "new"})


def test_what_does_not_pair_up_is_counted():
    groups = write("g.csv", "id,kind\nq0,a\nq1,a\nq1,b\nq2,\nq3,A\nQ4,a\nnobody,b\n")
    result = evaluate(*collection(1), measures="AP", groups=groups)
    assert dict(zip(result.groups["group"], result.groups["n"], strict=True)) == {"A": 1, "a": 2, "b": 1}
    notes = "\n".join(result.notes)
    assert "g.csv: it lacks 4 of 8 queries" in notes
    assert "it has 2 ids of no query that is scored: 'Q4', 'nobody'. They differ" in notes
    assert "gives no group to 1 query" in notes
    assert "gives several groups to 1 query" in notes
    assert "'A' and 'a' differ only in case" in notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param("id,kind\nx,a\n", "none of its ids is of a query", id="other ids"),
        pytest.param("q0\nq1\n", "line 1: expected a table", id="one column"),
        pytest.param("id,kind\nq0,a\n,b\n", "line 3: expected an id", id="blank id"),
        pytest.param("id,kind,kind\nq0,a,b\n", "two columns are headed 'kind'", id="one heading twice"),
        pytest.param("id,kind\n", "no rows", id="no rows"),
    ],
)
def test_a_faulty_table_is_refused(content, message):
    with pytest.raises(InputError, match=f"g.csv.*{message}"):
        evaluate(*collection(1), groups=write("g.csv", content))


def test_tagged_records_are_grouped_by_their_ids_and_one_without_entities_is_no_stranger():
    def records(*tags):
        rows = ({"id": key, "tokens": ["a", "b"], "tags": [tag, "O"]} for key, tag in zip("rstu", tags, strict=True))
        return "\n".join(map(json.dumps, rows))

    truth = write("truth.jsonl", records("B-X", "B-X", "O", "O"))
    systems = {
        "s": write("s.jsonl", records("B-X", "O", "O", "O")),
        "t": write("t.jsonl", records("O", "O", "B-X", "O")),
    }
    groups = {"r": "1", "s": "2", "t": "3", "u": "4"}
    result = evaluate(systems, truth, task="entities", measures="SetR(avg=micro)", consensus=False, groups=groups)
    rows = result.groups[result.groups["system"] == "s"]
    assert rows[["group", "n"]].to_numpy().tolist() == [["1", 1], ["2", 1], ["3", 0]]
    assert rows["value"].tolist()[:2] == [1, 0]
    assert not [note for note in result.notes if note.startswith("groups")]


def test_on_a_few_judgments_a_group_has_values_but_no_interval_that_would_be_too_narrow():
    runs, truth = collection()
    judged = {query: dict(list(grades.items())[:8]) for query, grades in truth.items()}
    result = evaluate(runs, partial_truth=judged, measures="P@5", groups=HALVES)
    rows = result.groups[result.groups["basis"] == "partial"]
    by_query = result.per_query.query("basis == 'partial' and system == 's0'").set_index("query")["value"]
    assert rows.query("system == 's0'")["value"].tolist() == pytest.approx(by_query.groupby(HALVES).mean().tolist())
    assert rows["low"].isna().all()
    assert "partial" not in set(result.groups_significance["basis"])


def test_the_workflow_writes_shows_renews_and_removes_the_groups():
    def write_groups(first):
        frame = pd.DataFrame({"id": list(HALVES), HOSTILE[0]: [first] * 3 + [HOSTILE[1]] * 5})
        return write("groups.csv", frame.to_csv(index=False))

    settings = on_disk(*collection()) | {"significance": {"baseline": "s2"}}
    jobs(settings | {"groups": write_groups("short")})
    assert jobs(settings | {"groups": write_groups("longer name")}) == ["groups", "html_report"]
    assert set(table("groups.csv")["group"]) == {"longer name", HOSTILE[1]}
    assert table("inputs.csv")["role"].tolist()[-1] == "groups"
    assert json.loads(Path("results/b/provenance.json").read_text())["config"]["groups"] == "groups.csv"
    section = lxml.html.parse("results/b/report.html").getroot().get_element_by_id("groups")
    assert section.xpath(".//button/text()")[0] == HOSTILE[0]
    board = section.xpath(".//table")[0]
    assert board.xpath("thead/tr/th/text()") == ["System", "All", HOSTILE[1], "longer name"]
    expected = table("groups.csv").query("basis == 'truth' and measure == 'AP' and group == 'longer name'")
    assert sorted(map(float, board.xpath("tbody/tr/td[3]/@data-value"))) == pytest.approx(sorted(expected["value"]))
    assert "▲" in board.text_content()

    del settings["truth"]
    jobs(settings | {"groups": "groups.csv"})
    section = lxml.html.parse("results/b/report.html").getroot().get_element_by_id("groups")
    assert not section.xpath(".//b")
    assert not any(word in section.text_content() for word in ("▲", "▼", "better", "highest"))
    assert "summary" not in jobs(settings)
    assert not list(Path("results/b").glob("groups*"))
