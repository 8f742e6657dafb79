"""Sheets that overlap and disagree: who is who, whose answer holds, and how far they agree."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evalcore import InputError, tasks
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.stats.agreement import krippendorff_alpha
from evalcore.tasks.partial_truth import read_judgments
from tests.helpers import evaluate, jobs, listed, table, write

RUNS = {"a": {"q": listed("x", "y", "z")}, "b": {"q": listed("z", "w")}}


@pytest.fixture
def peer():
    alpha = pytest.importorskip("krippendorff").alpha
    return lambda matrix, level: alpha(reliability_data=matrix, level_of_measurement=level)


def sheet(path, *more_columns, **answers):
    """Answers about the query q. `more_columns` are pairs of a heading and what all rows have under it."""
    columns = {"query": "q", "item": list(answers), "relevance": list(answers.values()), **dict(more_columns)}
    return write(path, pd.DataFrame(columns).to_csv(index=False))


def combined(*paths, task="ranking", **settings):
    """The grades by query and item, the assessors if there are several, and the warnings."""
    sources = [Source(path, Settings(task=task, **settings), is_truth=True) for path in paths]
    judgments = read_judgments(sources, tasks.get(task))
    items = judgments.items
    pairs = zip(items.query_ids().to_pylist(), items.item.to_pylist(), strict=True)
    names = judgments.verdicts.ratings.names if judgments.verdicts else None
    warnings = " ".join(str(note) for source in sources for note in source.notes)
    return dict(zip(pairs, items.score.tolist(), strict=True)), names, warnings


@pytest.mark.parametrize("level", ["ordinal", "nominal"])
@pytest.mark.parametrize("seed", range(4))
def test_alpha_is_the_peers(peer, level, seed):
    rng = np.random.default_rng(seed)
    matrix = np.array([0, 0.5, 1, 4, 9])[np.clip(rng.integers(0, 5, 60) + rng.integers(-1, 2, (2 + seed, 60)), 0, 4)]
    matrix[rng.random(matrix.shape) < 0.35] = np.nan
    assessor, unit = np.nonzero(~np.isnan(matrix))
    ours = krippendorff_alpha(unit, matrix[assessor, unit], is_nominal=level == "nominal")
    assert ours == pytest.approx(peer(matrix, level), abs=1e-12)


def test_the_assessors_of_dl19(data, peer):
    files = sorted((data / "dl19/assessors").iterdir())
    runs = sorted((data / "dl19/runs").iterdir())[:2]
    evaluation = evaluate(runs, partial_truth=files, measures=["P@10"], min_relevance=2, depth=10)
    columns = ["query", "iteration", "item", "grade"]
    grades = {file.stem: pd.read_csv(file, sep=" ", names=columns, index_col=[0, 2])["grade"] for file in files}
    matrix = pd.DataFrame(grades)
    rows = evaluation.judges.set_index("judge")
    assert set(rows["kind"]) == {"assessor"}
    assert rows["labels"].to_dict() == matrix.count().to_dict()
    assert rows["overall_alpha"].tolist() == pytest.approx([peer(matrix.T.to_numpy(), "ordinal")] * 8)

    # The first shares items only with the second, who shares a few more with others.
    pair = matrix[["assessor-1", "assessor-2"]].dropna()
    first, second = (pair >= 2).to_numpy().T
    by_chance = first.mean() * second.mean() + (~first).mean() * (~second).mean()
    row = rows.loc["assessor-1"]
    assert row["shared_items"] == len(pair)
    assert row["alpha"] == pytest.approx(peer(pair.T.to_numpy(), "ordinal"))
    assert row["others_agreement"] == pytest.approx((first == second).mean())
    assert row["others_kappa"] == pytest.approx(((first == second).mean() - by_chance) / (1 - by_chance))
    assert row["others_correlation"] == pytest.approx(pair.corr().iloc[0, 1])
    assert rows.loc["assessor-2", "others_agreement"] == pytest.approx(row["others_agreement"], abs=0.01)


def test_the_median_holds_and_unknown_is_no_vote():
    files = [
        sheet("anna.csv", x=3, y="no", z="unknown", w="unknown"),
        sheet("ben.csv", x=0, y="yes", z=2, w="unknown"),
        sheet("chen.csv", x=1, y="yes", z="unknown"),
    ]
    grades, names, _ = combined(*files)
    assert grades == {("q", "x"): 1, ("q", "y"): 1, ("q", "z"): 2, ("q", "w"): -1}
    assert names == ["anna", "ben", "chen"]


def test_ties_lean_neither_way_whatever_the_names_and_the_order():
    items = [f"d{number}" for number in range(400)]
    strict, lenient = dict.fromkeys(items, 0), dict.fromkeys(items, 3)
    grades = combined(sheet("a.csv", **strict), sheet("b.csv", **lenient))[0]
    assert set(grades.values()) == {0, 3}
    assert 160 < list(grades.values()).count(3) < 240
    assert combined(sheet("a.csv", **lenient), sheet("z.csv", **strict))[0] == grades


def test_a_file_that_is_listed_twice_or_copied_votes_once():
    anna, copy = sheet("anna.csv", x=0), sheet("anna (1).csv", x=0)
    grades, names, warnings = combined(anna, anna, copy, sheet("ben.csv", x=1), sheet("chen.csv", x=1, y=0))
    assert grades["q", "x"] == 1
    assert names == ["anna", "ben", "chen"]
    assert "anna (1).csv: it is the same as anna.csv, so it counts once" in warnings


def test_a_later_round_corrects_an_earlier_one():
    files = [sheet("to_judge.csv", a=1, b=1), sheet("to_judge_10.csv", c=3, e=1), sheet("to_judge_2.csv", c=0, d=1)]
    grades, names, warnings = combined(*files)
    assert grades["q", "c"] == 3
    assert names is None
    assert "to_judge_2.csv: a later input of the assessor 'to_judge' corrects 1 answer" in warnings


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        pytest.param(["a/to_judge.csv", "b/to_judge.csv"], ["a/to_judge.csv", "b/to_judge.csv"], id="two folders"),
        pytest.param(["to_judge.csv", "to_judge_2.csv"], ["to_judge", "to_judge_2"], id="a numbered copy"),
    ],
)
def test_one_sheet_filled_in_twice_is_two_people(paths, expected):
    assert combined(sheet(paths[0], x=1, y=0), sheet(paths[1], x=1, y=1))[1] == expected


def test_a_named_assessors_latest_answer_holds_in_whichever_file():
    early = sheet("early.csv", ("assessor", "Anna"), ("judged_at", "2025-03-01T10:00:00.000Z"), y=1, x=0)
    late = sheet("late.csv", ("assessor", "anna"), ("judged_at", "2025-03-01T10:05:00.000Z"), x=2)
    by_hand = sheet("fix.csv", ("assessor", "Anna"), y=3)
    assert combined(early, late)[:2] == ({("q", "x"): 2, ("q", "y"): 1}, None)
    assert combined(late, early)[:2] == ({("q", "x"): 2, ("q", "y"): 1}, None)
    assert combined(late, early, by_hand)[0] == {("q", "x"): 2, ("q", "y"): 3}


def test_one_table_may_hold_several_assessors_but_not_one_who_says_two_things():
    rows = "query,item,relevance,annotator\nq,x,0,a\nq,x,2,b\nq,x,2,c\n"
    assert combined(write("all.csv", rows))[:2] == ({("q", "x"): 2}, ["a", "b", "c"])
    with pytest.raises(InputError, match="at line 3 and line 5, with the different grades"):
        combined(write("all.csv", rows + "q,x,1,b\n"))


def test_a_whole_truth_says_no_to_what_it_leaves_out():
    for name, text in {"a": "the lamp", "b": "the lamp.", "c": "the 1amp lamp"}.items():
        write(f"{name}/p1.txt", text)
    grades = combined("a", "b", "c", task="text")[0]
    assert {item: grade for (_, item), grade in grades.items()} == {"the#1": 1, "lamp#1": 1, "lamp.#1": 0, "1amp#1": 0}


def test_a_sample_keeps_exactly_one_label(peer):
    labels = np.random.default_rng(0).integers(0, 4, (4, 60))
    files = [
        write(f"{number}.csv", "sample,label\n" + "".join(f"s{n},c{label}\n" for n, label in enumerate(row)))
        for number, row in enumerate(labels)
    ]
    chosen = [
        (int(item[1:]), int(query[1:])) for (query, item), grade in combined(*files, task="labels")[0].items() if grade
    ]
    assert sorted(sample for sample, _ in chosen) == list(range(60))
    for sample, label in chosen:
        assert np.bincount(labels[:, sample])[label] == np.bincount(labels[:, sample]).max()
    judges = evaluate(
        files[:2], task="labels", partial_truth=[write(f"copy{f}", Path(f).read_text()) for f in files]
    ).judges
    assert judges["overall_alpha"].iloc[0] == pytest.approx(peer(labels, "nominal"))


def test_the_pipeline_reports_them():
    for name, run in RUNS.items():
        write(f"runs/{name}.json", pd.Series(run).to_json())
    sheet("people/anna.csv", ("assessor", "<i>Anna</i>"), x=1, y=0, z=1)
    sheet("people/ben.csv", x=1, y=0, z=0)
    settings = {"task": "ranking", "systems": "runs/*", "measures": ["AP"], "partial_truth": "people/*"}
    jobs(settings)
    assert table("judges.csv")["judge"].tolist() == ["<i>Anna</i>", "ben"]
    report = Path("results/b/report.html").read_text()
    assert "Krippendorff's alpha is 0.44" in report
    assert "&lt;i&gt;Anna" in report
    assert "disagree on 1 of 3 items" in report
    assert "How good are the model judges?" not in report
    jobs(settings | {"partial_truth": "people/ben.csv"})
    assert not Path("results/b/judges.csv").exists()
