import csv
import json
import re
from pathlib import Path

import lxml.html
import pyarrow as pa
import pytest
from markdown_it import MarkdownIt
from PIL import Image

from evalcore import ids, spreadsheet
from evalcore.measures.views import VIEWS, View
from evalcore.report.rows import Comparison, Comparisons, PairRow, Verdict
from tests.helpers import HOSTILE, collection, jobs, on_disk, run_text, shell, write


def page(name="b/report.html"):
    return lxml.html.fromstring(Path("results", name).read_text())


def finding():
    return " ".join(page().get_element_by_id("finding").text_content().split())


@pytest.fixture
def hostile():
    runs, truth = collection(len(HOSTILE), 30)
    systems = {
        name: write(f"runs/{n}", run_text(run))
        for n, (name, run) in enumerate(zip(HOSTILE, runs.values(), strict=True))
    }
    return on_disk({}, truth) | {"systems": systems}


def test_the_report_in_a_browser(browser, hostile):
    jobs(hostile)
    browser.get(Path("results/b/report.html").resolve().as_uri())

    def column(selector):
        return [cell.text for cell in browser.find_elements("css selector", f"#truth .board tbody {selector}")]

    assert sorted(column("th")) == sorted(HOSTILE)
    assert column("th")[0] == HOSTILE[0]
    heading = browser.find_elements("css selector", "#truth .board thead th")[4]
    for falling in (True, False):
        heading.click()
        shown = [float(text.split()[0]) for text in column("td:nth-child(5)")]
        assert shown == sorted(shown, reverse=falling)
        assert len(set(shown)) > 3
    browser.find_elements("css selector", "#truth .tabs button")[1].click()
    panels = browser.find_elements("css selector", "#truth .panel")
    assert [panel.is_displayed() for panel in panels] == [False, True, False, False]
    assert browser.execute_script("return [...document.scripts].map((script) => script.type)") == [
        "application/json",
        "",
    ]
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


@pytest.mark.parametrize(
    ("many", "baseline"),
    [
        pytest.param(0, None, id="superscripts"),
        pytest.param(0, HOSTILE[1], id="arrows"),
        pytest.param(45, None, id="two pages"),
        pytest.param(75, None, id="daggers"),
    ],
)
def test_the_latex_compiles_and_shows_names_as_typed(need, hostile, many, baseline):
    extra = {name: write(f"more/{name}", run_text(run)) for name, run in collection(many, 30)[0].items()}
    jobs(hostile | {"systems": hostile["systems"] | extra, "significance": {"baseline": baseline}})
    tables = "".join(f"\\input{{{path}}}" for path in Path("results/b/tables").glob("*.tex"))
    write("paper.tex", "\\documentclass{article}\\usepackage{booktabs}\\begin{document}" + tables + "\\end{document}")
    shell(need("pdflatex"), "-halt-on-error", "-no-shell-escape", "paper.tex")
    text = "".join(shell(need("pdftotext"), "-layout", "paper.pdf", "-").stdout.split())
    for part in (
        "<script>alert(1)</script>",
        "&50%\\x{y}#$",
        "=1+1",
        "|*bold*|`x`",
        "[U+7CFB]",
        "pairedt-test,Holm",
        "notmeasuredontruth",
    ):
        assert part in text


def test_markdown_and_csv_keep_names_as_text(hostile):
    jobs(hostile)
    rendered = (
        MarkdownIt("commonmark").enable("table").render(Path("results/b/tables/leaderboard_truth.md").read_text())
    )
    assert sorted(cell.text for cell in lxml.html.fromstring(rendered).xpath("//td[2]")) == sorted(HOSTILE)
    for name in ("summary.csv", "tables/leaderboard_truth.csv", "diagnostics.csv"):
        with Path("results/b", name).open() as file:
            assert {row["system"] for row in csv.DictReader(file)} == set(HOSTILE) - {"=1+1"} | {"'=1+1"}
    awkward = ids.as_ids(["=x", "'=x", "''-1", "-1", "@a", "'plain"])
    assert spreadsheet.unguard(spreadsheet.guard(awkward)) == awkward


def test_hostile_labels_stay_text_in_the_confusion_matrix():
    given = write("s.json", json.dumps(dict(enumerate(HOSTILE))))
    jobs({"task": "labels", "systems": given, "truth": given})
    assert sorted(page().xpath("//*[@id='view']//tbody/tr/th/text()")) == sorted(HOSTILE)
    assert "With one system there is no consensus" in finding()


def test_a_view_with_no_template_is_a_plain_table(monkeypatch):
    def misses(run):
        return pa.table({"item": [HOSTILE[0]], "share": [0.25]})

    monkeypatch.setitem(VIEWS, "ranking", View("misses", "Missed items", misses))
    jobs(on_disk(*collection(systems=1)))
    view = page().get_element_by_id("view")
    assert view.xpath("h2/text()") == ["Missed items"]
    assert view.xpath(".//thead//th/text()") == ["item", "share"]
    assert view.xpath(".//td/text()") == [HOSTILE[0], "0.2500"]


@pytest.mark.parametrize(
    ("higher_is_better", "verdict"),
    [pytest.param(True, Verdict.BETTER, id="higher wins"), pytest.param(False, Verdict.WORSE, id="lower wins")],
)
def test_a_comparison_turns_with_the_side_it_is_seen_from(higher_is_better, verdict):
    either_way = {"p_value": 0.001, "p_adjusted": 0.003, "ties": 2}
    a_minus_b = {"difference": 0.1, "effect_size": 0.5, "wins": 7, "losses": 1}
    b_minus_a = {"difference": -0.1, "effect_size": -0.5, "wins": 1, "losses": 7}
    family = {"test": "t", "correction": "holm", "family_size": 3}
    pair = PairRow(system_a="a", system_b="b", direction=1, significant=True, **family, **either_way, **a_minus_b)
    comparisons = Comparisons([pair], higher_is_better=higher_is_better)
    assert comparisons.between("a", "b") == Comparison(verdict=verdict, **either_way, **a_minus_b)
    assert comparisons.between("b", "a") == Comparison(verdict=-verdict, **either_way, **b_minus_a)
    assert comparisons.between("a", "c") is None


def test_tied_systems_are_both_bold_and_marks_do_not_run_out():
    runs, truth = collection(30, 40)
    jobs(on_disk(runs | {"twin": runs["s0"]}, truth) | {"measures": ["AP"]})
    rows = [
        line
        for line in Path("results/b/tables/leaderboard_truth.tex").read_text().splitlines()
        if re.match(r"\d", line)
    ]
    assert ["\\textbf" in row for row in rows] == [True, True] + [False] * 29
    assert re.search(r"textsuperscript\{[\d,]+--31\}", rows[0])
    assert finding().startswith("s0 and twin tie for the highest AP")
    assert "double a vote" in page().text_content()


def test_estimates_are_never_shown_as_measured():
    settings = on_disk(*collection())
    del settings["truth"]
    jobs(settings)
    assert "estimated AP runs from" in finding()
    assert "No truth stands behind this" in finding()
    assert "Measured on truth" not in page().text_content()
    assert not Path("results/b/validation.csv").exists()


def test_ties_and_warnings_are_listed():
    jobs(on_disk({"s": {"t": {"a": 1, "b": 1, "c": 1}}}, {"t": {"a": 1}, "u": {"a": 1}}))
    text = page().get_element_by_id("inputs").text_content()
    assert "2 items in 1 system tie" in text
    assert "1 query missing, scored as empty: 'u'" in text


def test_figures_are_a_column_wide_with_embedded_fonts(hostile):
    for settings in (hostile, on_disk(*collection())):
        jobs(settings, figures=True)
        names = {path.stem for path in Path("results/b/figures").glob("*.png")}
        assert {
            "leaderboard",
            "lower_bound",
            "least_rise",
            "precision_recall_truth",
            "precision_at_k_consensus",
        } <= names
        for name in names:
            with Image.open(f"results/b/figures/{name}.png") as image:
                assert image.width == 1005
                assert image.convert("L").getextrema() == (0, 255)
            pdf = Path(f"results/b/figures/{name}.pdf").read_bytes()
            assert b"/FontFile2" in pdf
            assert b"/Type3" not in pdf


def test_the_index_compares_systems_across_benchmarks():
    settings = on_disk(*collection())
    jobs(**{"one": settings, "<two>": settings | {"depth": 3}})
    index = page("index.html")
    assert index.xpath("//table[contains(@class, 'ranks')]/tbody/tr/th/text()") == ["s0", "s1", "s2"]
    assert [(link.text, Path("results", link.get("href")).exists()) for link in index.iter("a")] == [
        ("one", True),
        ("<two>", True),
    ]
    jobs(one=settings)
    assert not Path("results/index.html").exists()
