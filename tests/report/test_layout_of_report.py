"""The baseline, the runner-up, and what is folded."""

from pathlib import Path

import lxml.html
import pytest
from scipy import stats

from evalcore import caches
from evalcore.config.benchmark import Benchmark, settings_from
from evalcore.pipeline.records import ReportTables
from evalcore.report import charts
from evalcore.report.drawing import svg
from evalcore.report.results import Results
from tests.helpers import collection, jobs, on_disk, table

OVERFLOWING = """
const scrolled = [...document.querySelectorAll("main *")].filter(
  (box) => getComputedStyle(box).overflowY === "auto" && box.scrollHeight > box.clientHeight + 1);
const page = document.documentElement;
return [scrolled.length, page.scrollWidth - page.clientWidth];
"""


def page():
    return lxml.html.fromstring(Path("results/b/report.html").read_text())


def finding():
    return " ".join(page().get_element_by_id("finding").text_content().split())


def test_a_baseline_in_last_place_is_marked_in_every_table_and_figure(browser):
    runs, truth = collection(75, 6, items=20, depth=8)
    runs["worst"] = {query: {item: -grade for item, grade in grades.items()} for query, grades in truth.items()}
    settings = on_disk(runs, truth) | {"measures": ["P@5"], "significance": {"baseline": "worst"}}
    jobs(b=settings, other=settings | {"depth": 3})
    tables = page().xpath("//table[.//th[contains(., 'ystem')]]")
    assert len(tables) == 6
    assert all(each.find_class("baseline") for each in tables)
    for file in ("tables/leaderboard_truth.tex", "tables/leaderboard_truth.md", ".work/leaderboard.txt"):
        assert "worst (baseline)" in Path("results/b", file).read_text()
    stored = caches.read(Path("results/b/.work/report_tables.arrow"), ReportTables)
    figures = charts.for_paper(Results(Benchmark("b", settings_from(stored.settings)), stored.tables))
    without = {name for name, chart in figures.items() if "baseline" not in svg.render(chart)}
    # These two show no system.
    assert without == {"lower_bound", "least_rise"}

    browser.get(Path("results/b/report.html").resolve().as_uri())
    shown = "return [...document.querySelectorAll('#truth .board tbody tr')].filter((row) => row.offsetHeight).length"
    assert browser.execute_script(shown) == 31
    browser.find_element("css selector", "#truth .unfold").click()
    assert browser.execute_script(shown) == 76
    assert not browser.find_element("id", "consensus").is_displayed()
    browser.find_element("css selector", "nav a[href='#estimates']").click()
    browser.execute_async_script("setTimeout(arguments[0])")
    assert browser.find_element("id", "consensus").is_displayed()
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        assert browser.execute_script(OVERFLOWING) == [0, 0]
        browser.get(Path("results/index.html").resolve().as_uri())
        assert browser.execute_script(OVERFLOWING) == [0, 0]
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_estimates_fold_only_if_there_is_truth():
    settings = on_disk(*collection())
    jobs(settings)
    (folded,) = page().xpath("//details[@id='estimates'][not(@open)]")
    assert folded.xpath("section/@id") == ["consensus", "trust"]
    del settings["truth"]
    jobs(settings)
    assert not page().xpath("//details[@id='estimates']")


@pytest.mark.parametrize(
    ("queries", "verb"),
    [pytest.param(40, "beats", id="a clear lead"), pytest.param(2, "is not shown to beat", id="too few queries")],
)
@pytest.mark.parametrize("baseline", [None, "s1", "s2"], ids=["all pairs", "runner-up as baseline", "other baseline"])
def test_the_finding_says_whether_the_winner_beats_the_runner_up(queries, verb, baseline):
    settings = on_disk(*collection(3, queries))
    jobs(settings | {"measures": ["AP"], "consensus": False, "significance": {"baseline": baseline}})
    assert f"s0 {verb} the runner-up, s1" in finding()
    assert ("with no correction" in finding()) == (baseline == "s2")
    if baseline == "s2" and queries == 2:
        values = table("per_query.parquet").pivot(index="query", columns="system", values="value")
        assert f"(p {stats.ttest_rel(values['s0'], values['s1']).pvalue:.4f}," in finding()
        assert len(table("significance.csv")) == 2
