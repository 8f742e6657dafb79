import csv
import json
import os
import re
from pathlib import Path

import lxml.html
import pytest
from markdown_it import MarkdownIt
from PIL import Image

from evalcore import ids, spreadsheet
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


@pytest.fixture
def browser(need, tmp_path):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = need("chromium")
    quiet = [
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
        "disable-quic",
        "no-first-run",
    ]
    for flag in ["headless", "disable-gpu", f"user-data-dir={tmp_path / 'profile'}", *quiet] + ["no-sandbox"] * (
        os.geteuid() == 0
    ):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(need("chromedriver"))) as driver:
        yield driver


def test_the_report_in_a_browser(browser, hostile):
    jobs(hostile)
    browser.get(Path("results/b/report.html").resolve().as_uri())

    def column(selector):
        return [cell.text for cell in browser.find_elements("css selector", f"#truth .board tbody {selector}")]

    assert sorted(column("th")) == sorted(HOSTILE) and column("th")[0] == HOSTILE[0]
    heading = browser.find_elements("css selector", "#truth .board thead th")[4]
    for falling in (True, False):
        heading.click()
        shown = [float(text.split()[0]) for text in column("td:nth-child(5)")]
        assert shown == sorted(shown, reverse=falling) and len(set(shown)) > 3
    browser.find_elements("css selector", "#truth .tabs button")[1].click()
    assert [panel.is_displayed() for panel in browser.find_elements("css selector", "#truth .panel")] == [
        False,
        True,
        False,
        False,
    ]
    assert browser.execute_script(
        "return [document.scripts.length, performance.getEntriesByType('resource').length]"
    ) == [1, 0]
    assert browser.get_log("browser") == []


@pytest.mark.parametrize(("many", "baseline"), [(0, None), (0, HOSTILE[1]), (45, None), (75, None)])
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
    assert finding().startswith("s0 and twin tie for the highest AP") and "double a vote" in page().text_content()


def test_estimates_are_never_shown_as_measured():
    settings = on_disk(*collection())
    del settings["truth"]
    jobs(settings)
    assert "highest estimated AP" in finding() and "No truth stands behind this" in finding()
    assert "Measured on truth" not in page().text_content() and not Path("results/b/validation.csv").exists()


def test_ties_and_warnings_are_listed():
    jobs(on_disk({"s": {"t": {"a": 1, "b": 1, "c": 1}}}, {"t": {"a": 1}, "u": {"a": 1}}))
    text = page().get_element_by_id("inputs").text_content()
    assert "2 items in 1 system tie" in text and "1 query missing, scored as empty: 'u'" in text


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
                assert image.width == 1005 and image.convert("L").getextrema() == (0, 255)
            pdf = Path(f"results/b/figures/{name}.pdf").read_bytes()
            assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_the_index_compares_systems_across_benchmarks():
    settings = on_disk(*collection())
    jobs(**{"one": settings, "<two>": settings | {"depth": 3}})
    index = page("index.html")
    assert index.xpath("//table[contains(@class, 'board')]/tbody/tr/th/text()") == ["s0", "s1", "s2"]
    assert [(link.text, Path("results", link.get("href")).exists()) for link in index.iter("a")] == [
        ("one", True),
        ("<two>", True),
    ]
    jobs(one=settings)
    assert not Path("results/index.html").exists()
