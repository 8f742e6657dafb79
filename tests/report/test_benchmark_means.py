"""The tables with a column for each benchmark and their mean."""

import json
from pathlib import Path

import lxml.html
import numpy as np
import pandas as pd
import pytest

from tests.helpers import HOSTILE, collection, jobs, qrels_text, run_text, shell, table, values, write


def benchmark(folder, queries, names=("s0", "s1", "s2"), **keys):
    runs, truth = collection(3, queries, seed=queries)
    systems = {name: write(f"{folder}/{run}", run_text(runs[run])) for name, run in zip(names, runs, strict=False)}
    truth = write(f"{folder}/qrels", qrels_text(truth))
    return {"task": "ranking", "systems": systems, "truth": truth, "measures": ["AP"], **keys}


def means(basis="truth"):
    return pd.read_csv("results/across_benchmarks.csv").query("basis == @basis").set_index("system")


def pairs():
    return pd.read_csv("results/across_benchmarks_significance.csv")


def panels():
    """By the title of its tab."""
    page = lxml.html.parse("results/index.html")
    return dict(zip(page.xpath("//button/text()"), page.xpath("//div[@class='panel']"), strict=True))


def test_the_mean_weighs_benchmarks_alike_and_only_checked_bases_are_marked():
    jobs(small=benchmark("a", 8), large=benchmark("b", 30, measures=["NumRet", "RR", "map"]))
    for basis in ("truth", "consensus"):
        rows = means(basis)
        assert list(rows) == ["task", "basis", "measure", "small", "large", "mean", "low", "high"]
        for name, label in [("small", "AP"), ("large", "map")]:
            on_benchmark = values(table("summary.csv", name), basis)
            assert rows[name].to_dict() == pytest.approx({system: on_benchmark[system, label] for system in rows.index})
        assert rows["mean"].tolist() == pytest.approx(sorted((rows["small"] + rows["large"]) / 2, reverse=True))
        assert (rows["low"] < rows["mean"]).all()
        assert (rows["mean"] < rows["high"]).all()

    tested = pairs().set_index(["system_a", "system_b"])
    assert set(tested["basis"]) == {"truth"}
    assert set(tested["test"]) == {"randomization"}
    assert tested["difference"]["s0", "s2"] == pytest.approx(means()["mean"]["s0"] - means()["mean"]["s2"])
    assert panels()["AP"].xpath(".//tr[td/b]/th/text()") == ["s0"]
    assert panels()["AP"].xpath(".//tr[td/sup = '†']/th/text()") == ["s1", "s2"]
    assert panels()["AP, consensus"].xpath(".//b | .//sup") == []
    on_truth, on_consensus = Path("results/across_benchmarks.tex").read_text().split(r"\begin{table}")[1:]
    assert r"\dagger" in on_truth
    assert r"\dagger" not in on_consensus
    assert r"\textbf" not in on_consensus


def test_a_system_that_a_benchmark_lacks_has_no_mean():
    jobs(a=benchmark("a", 8), b=benchmark("b", 9, names=["new", "s1", "s2"]))
    rows = means()
    assert rows["mean"].isna().to_dict() == {"s1": False, "s2": False, "new": True, "s0": True}
    assert rows[["a", "b"]].notna().sum().tolist() == [3, 3]
    assert pairs()[["system_a", "system_b"]].to_numpy().tolist() == [["s1", "s2"]]
    assert "only if it has a value on every benchmark" in panels()["AP"].text_content()


def test_no_system_on_every_benchmark_leaves_the_columns():
    names = {"a": ["x", "y"], "b": ["y", "z"], "c": ["z", "x"]}
    jobs(**{name: benchmark(name, 8, names[name], consensus=False) for name in names})
    assert means()["mean"].isna().tolist() == [True] * 3
    assert pairs().empty


def test_truth_is_never_averaged_with_an_estimate():
    jobs(a=benchmark("a", 8), b=benchmark("b", 9, depth=5), unjudged=benchmark("c", 10, truth=None))
    assert means()["unjudged"].isna().all()
    assert means()["mean"].tolist() == pytest.approx(means()[["a", "b"]].mean(axis=1).tolist())
    assert means("consensus")[["a", "b", "unjudged"]].notna().all(axis=None)
    assert "on this basis: unjudged" in panels()["AP"].text_content()
    assert "b: Lists are cut at 5." in panels()["AP"].text_content()


def test_the_partial_interval_allows_for_the_unjudged_items():
    judged = write("judged", "q0 0 d1 1\nq0 0 d2 0\nq1 0 d3 0\n")
    jobs(**{name: benchmark(name, n, partial_truth=judged, truth=None) for name, n in [("a", 20), ("b", 21)]})
    rows = [table("summary.csv", name).query("basis == 'partial'").set_index("system") for name in "ab"]
    expected_width = np.hypot(*(each["high"] - each["low"] for each in rows)) / 2
    width = means("partial")["high"] - means("partial")["low"]
    assert width.to_dict() == pytest.approx(expected_width.to_dict(), rel=0.1)


def test_a_baseline_gets_arrows_that_follow_a_measure_whose_lower_values_are_better():
    benchmarks = {}
    for name, n_pages in [("a", 8), ("b", 9)]:
        pages = {"truth": "abcd", "good": "abcx", "base": "abxx", "bad": "axxx"}
        files = {
            system: write(f"{name}/{system}.json", json.dumps({f"p{n}": text + "e" * n for n in range(n_pages)}))
            for system, text in pages.items()
        }
        benchmarks[name] = {"task": "text", "truth": files.pop("truth"), "systems": files, "measures": ["CER"]}
        benchmarks[name]["significance"] = {"baseline": "base"}
    jobs(**benchmarks)
    rows = panels()["CER"].xpath(".//tbody/tr")
    assert [(row[0].text_content(), row.xpath(".//sup/text()")) for row in rows] == [
        ("good", ["↑"]),
        ("base baseline", []),
        ("bad", ["↓"]),
    ]


def test_the_files_follow_the_config():
    first = benchmark("a", 8, consensus=False)
    jobs(a=first, b=first)
    assert "have the same ids" in panels()["AP"].text_content()
    jobs(a=first, b=first | {"depth": 2})
    assert (means()["b"] < means()["a"]).all()
    jobs(a=first, b=first | {"measures": ["RR"]})
    assert means().empty
    jobs(a=first)
    assert [path.name for path in Path("results").glob("*.*") if path.is_file()] == []


def test_names_stay_as_typed_and_the_latex_compiles(need):
    names = ["mean", *HOSTILE[:3], *map(str, range(10))]
    jobs(**dict.fromkeys(names, benchmark("a", 8, HOSTILE[:3], consensus=False)))
    assert list(means())[3:7] == ["mean (benchmark)", HOSTILE[0], HOSTILE[1], "'=1+1"]
    assert panels()["AP"].xpath(".//tbody/tr/th/text()") == HOSTILE[:3]
    body = r"\begin{document}\input{results/across_benchmarks.tex}\end{document}"
    write("paper.tex", r"\documentclass{article}\usepackage{booktabs}" + body)
    assert "Overfull" in shell(need("pdflatex"), "-halt-on-error", "-no-shell-escape", "paper.tex").stdout
    write("paper.tex", r"\documentclass{article}\usepackage{booktabs,graphicx}" + body)
    assert "Overfull" not in shell(need("pdflatex"), "-halt-on-error", "-no-shell-escape", "paper.tex").stdout
    text = shell(need("pdftotext"), "-layout", "paper.pdf", "-").stdout
    assert HOSTILE[0] in text
    assert f"{means()['mean'].max():.4f}" in text
