"""Tables for a paper: what they show, that their marks are right, and that they fit."""

import re
from pathlib import Path

import lxml.html
import pytest
from markdown_it import MarkdownIt

import evalcore
from evalcore import ConfigError
from evalcore.pipeline.stages import figures
from tests.helpers import HOSTILE, collection, evaluate, jobs, on_disk, shell, write

RUNS, TRUTH = collection(6, queries=30)
MEASURES = ["AP", "P@5", "Unjudged@20"]


@pytest.fixture(scope="module")
def all_pairs():
    given = {name: RUNS[name] for name in ("s3", "s5", "s0", "s4", "s1", "s2")}
    return evaluate(given, TRUTH, measures=MEASURES)


@pytest.fixture(scope="module")
def against_s2():
    return evaluate(RUNS, TRUTH, measures=MEASURES, baseline="s2")


def rendered(markdown):
    return lxml.html.fromstring(MarkdownIt("commonmark").enable("table").render(markdown))


def names(markdown):
    return [cell.text for cell in rendered(markdown).xpath("//td[2]")]


def beaten(markdown):
    """The pairs (better, worse) that the first measure's superscripts tell of."""
    systems = names(markdown)
    pairs = set()
    for system, cell in zip(systems, rendered(markdown).xpath("//td[3]"), strict=True):
        for span in filter(None, cell.findtext("sup", "").split(",")):
            first, _, last = span.partition("–")
            pairs |= {(system, other) for other in systems[int(first) - 1 : int(last or first)]}
    return pairs


def significant(tests, measure, systems):
    rows = tests.query("basis == 'truth' and measure == @measure and test == 't' and significant")
    rows = rows[rows["system_a"].isin(systems) & rows["system_b"].isin(systems)]
    return {
        (a, b) if difference > 0 else (b, a) for a, b, difference in rows[["system_a", "system_b", "difference"]].values
    }


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        pytest.param({"order": "given"}, ["s3", "s5", "s0", "s4", "s1", "s2"], id="as given to evaluate"),
        pytest.param({"order": "given", "systems": ["s4", "s0", "s2"]}, ["s4", "s0", "s2"], id="as listed"),
        pytest.param({"systems": ["s4", "s0", "s2"]}, ["s0", "s2", "s4"], id="best first"),
        pytest.param(
            {"order": "name", "systems": ["s0", "s1"], "names": {"s1": "a"}}, ["a", "s0"], id="by display name"
        ),
    ],
)
def test_the_order_of_rows(all_pairs, options, expected):
    assert names(all_pairs.to_markdown(**options)) == expected


def test_superscripts_follow_the_rows_that_are_shown(all_pairs):
    chosen = ["s5", "s0", "s3", "s1"]
    text = all_pairs.to_markdown(systems=chosen, order="given", names={"s0": "s5", "s5": "s0"})
    swapped = {"s0": "s5", "s5": "s0"}
    expected = significant(all_pairs.significance, "AP", chosen)
    assert len(expected) > 2
    assert {tuple(swapped.get(name, name) for name in pair) for pair in beaten(text)} == expected
    assert "Holm correction over all 15 pairs" in text
    assert "Shown are 4 of 6 systems; the tests cover all 6." in text


def test_daggers_and_bold_are_about_the_best_that_is_shown(all_pairs):
    chosen = ["s1", "s2", "s5"]
    cells = dict(
        zip(chosen, rendered(all_pairs.to_markdown(systems=chosen, marks="best")).xpath("//td[3]"), strict=True)
    )
    assert [system for system, cell in cells.items() if cell.find("strong") is not None] == ["s1"]
    worse = {b for a, b in significant(all_pairs.significance, "AP", chosen) if a == "s1"}
    assert worse
    assert {system for system, cell in cells.items() if cell.findtext("sup") == "†"} == worse


def test_the_caption_does_not_pass_off_the_best_that_is_shown_as_the_best(all_pairs):
    text = all_pairs.to_markdown(systems=["s1", "s5"], marks="best")
    assert "The best value shown is in bold" in text
    assert "worse than the best shown (" in text
    assert "shown" not in all_pairs.to_markdown(marks="best")


def test_the_caption_names_no_test_where_none_could_be_made():
    result = evaluate({"a": {"q": ["x", "y"]}, "b": {"q": ["y", "x"]}}, {"q": {"x": 1}}, measures=["AP"], baseline="b")
    assert "(no test, for each measure;" in result.to_markdown()


@pytest.mark.parametrize(
    ("basis", "words"),
    [
        ("model", "its mean over the judges lax and strict"),
        ("partial", "also draws on the model judges lax and strict"),
    ],
)
def test_the_caption_names_the_model_judges_in_python_as_in_the_files(basis, words, monkeypatch):
    monkeypatch.setattr(figures, "draw_figures", lambda job, **files: None)
    lax = {query: dict.fromkeys(grades, 1) for query, grades in TRUTH.items()}
    judged = dict(list(TRUTH.items())[:3])
    judges = {"lax": lax, "strict": TRUTH}
    result = evaluate(RUNS["s0"], model_judges=judges, partial_truth=judged, measures=["P@5"])
    written = (result.save("saved") / f"tables/leaderboard_{basis}.md").read_text()
    assert words in written
    assert result.to_markdown(basis=basis) == written
    assert evalcore.load("saved").to_markdown(basis=basis) == written


def test_a_value_that_rounds_to_zero_has_no_sign_and_ties_with_zero():
    truth = [0, 1] * 100 + [1]
    systems = {"below": [0, 1, 1, 0] * 50 + [0], "above": [0, 1, 1, 0] * 50 + [1]}
    result = evaluate(systems, truth, task="labels", measures=["Kappa"])
    assert result.leaderboard().loc["below", "Kappa"] < 0
    assert rendered(result.to_markdown(digits=1)).xpath("//strong/text()") == ["0.0", "0.0"]


def test_a_table_is_written_into_a_folder_that_is_not_there_yet(all_pairs):
    assert all_pairs.to_latex("paper/tables/main.tex") == Path("paper/tables/main.tex").read_text()


def test_the_baseline_is_first_whatever_is_chosen(against_s2):
    text = against_s2.to_markdown(
        systems=["s5", "s0"], names={"s2": "BM25"}, measures=["P@5", "AP"], headings={"AP": "MAP"}, digits=2
    )
    table = rendered(text)
    assert names(text) == ["BM25 (baseline)", "s0", "s5"]
    assert table.xpath("//th/text()")[2:] == ["P@5", "MAP"]
    values = against_s2.leaderboard()["AP"]
    assert significant(against_s2.significance, "AP", values.index) >= {("s0", "s2"), ("s2", "s5")}
    assert [cell.text_content() for cell in table.xpath("//td[4]")] == [
        f"{values['s2']:.2f}",
        f"{values['s0']:.2f}↑",
        f"{values['s5']:.2f}↓",
    ]
    assert "over the 5 pairs with the baseline BM25" in text


def test_for_an_error_rate_the_lowest_is_first_and_bold_and_points_up():
    truth = {f"p{page}": "the quick brown fox " * (page + 1) for page in range(12)}
    systems = {
        name: {page: text.replace(old, "x") for page, text in truth.items()}
        for name, old in {"bad": "quick", "good": "q", "usual": "o"}.items()
    }
    text = evaluate(systems, truth, task="text", measures=["CER"], baseline="usual").to_markdown(digits=1)
    assert re.findall(r"\| (\w+) \| (\S+) \|\n", text)[-2:] == [
        ("good", "**0.1**<sup>↑</sup>"),
        ("bad", "0.3<sup>↓</sup>"),
    ]


def test_the_caption_says_which_measure_had_which_test(all_pairs):
    text = evaluate(RUNS, TRUTH, measures=["Success@1", "AP"], significance={"test": "mcnemar"}).to_markdown()
    assert "exact test, Holm correction over all 15 pairs, for Success@1; paired randomisation test" in text


def test_a_users_caption_cannot_hide_that_values_are_estimates(all_pairs):
    text = all_pairs.to_latex(basis="consensus", caption="Our 100% results", label="tab:main", intervals=True)
    assert r"\caption{Our 100\% results. Estimated by consensus, not measured on truth." in text
    assert r"\label{tab:main-consensus}" in text
    assert not re.search(r"textbf|superscript|dagger|arrow|best|better", text)
    assert r"\label{tab:main}" in all_pairs.to_latex(label="main")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"systems": ["s0", "S1"]}, "tables.systems: there is no system 'S1'. Did you mean 's1'?"),
        ({"names": {"bm25": "BM25"}}, "tables.names: there is no system 'bm25'"),
        ({"names": {"s0": "s1"}}, "2 systems would be shown as 's1'"),
        ({"measures": ["RR"]}, "'RR' is not among the measures that are scored: AP, P@5, Unjudged@20"),
        ({"headings": {"MAP": "x"}}, "tables.headings: 'MAP' is not among"),
        ({"digits": -1}, "digits: -1 is less than the minimum"),
        ({"order": "givn"}, "Did you mean 'given'?"),
        ({"label": "a}b"}, "label: 'a}b' does not match"),
    ],
    ids=lambda value: "" if isinstance(value, str) else str(value),
)
def test_a_wrong_option_is_refused_in_every_way_in(all_pairs, options, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        all_pairs.to_latex(**options)
    with pytest.raises(ConfigError, match=re.escape(message)):
        evaluate(RUNS, TRUTH, measures=MEASURES, tables=options)
    with pytest.raises(ConfigError, match=re.escape(message)):
        jobs(on_disk(RUNS, TRUTH) | {"measures": MEASURES, "tables": options})
    assert not Path("results").exists()


def test_a_basis_or_a_measure_without_values_is_refused(all_pairs):
    with pytest.raises(ConfigError, match="only on truth, consensus"):
        all_pairs.to_latex(basis="partial")
    with pytest.raises(ConfigError, match="the consensus basis has values only for AP, P@5"):
        all_pairs.to_latex(basis="consensus", measures="Unjudged@20")


def test_the_key_tables_gives_the_same_tables_and_rescores_nothing():
    settings = on_disk(RUNS, TRUTH) | {"systems": [f"runs/s{n}.txt" for n in (4, 0, 2)], "measures": MEASURES}
    jobs(settings)
    csv = Path("results/b/tables/leaderboard_truth.csv").read_bytes()
    look = {"digits": 3, "order": "given", "names": {"s0": "Ours"}, "measures": ["Unjudged@20"]}
    assert jobs(settings | {"tables": look}) == ["html_report"]
    result = evaluate(**settings, name="b")
    assert Path("results/b/tables/leaderboard_truth.tex").read_text() == result.to_latex(**look)
    assert Path("results/b/tables/leaderboard_truth.md").read_text() == result.to_markdown(**look)
    assert names(result.to_markdown(**look)) == ["s4", "Ours", "s2"]
    assert evalcore.load("results").to_latex() == result.to_latex(**look)
    assert Path("results/b/tables/leaderboard_truth.csv").read_bytes() == csv
    assert not Path("results/b/tables/leaderboard_consensus.tex").exists()


def test_systems_from_past_the_reports_leaders_keep_their_marks():
    runs, truth = collection(72, 25, items=12, depth=12)
    for name, shift in (("low", 2.5), ("lower", 9)):
        runs[name] = {
            query: {item: -shift * grade + n % 7 for n, (item, grade) in enumerate(grades.items())}
            for query, grades in truth.items()
        }
    jobs(
        on_disk(runs, truth)
        | {
            "measures": ["AP"],
            "consensus": False,
            "significance": {"correction": "none"},
            "tables": {"systems": ["low", "lower"]},
        }
    )
    assert beaten(Path("results/b/tables/leaderboard_truth.md").read_text()) == {("low", "lower")}


def test_display_names_and_captions_stay_text_in_markdown(all_pairs):
    shown = dict(zip(RUNS, HOSTILE, strict=True))
    table = rendered(all_pairs.to_markdown(names=shown, headings={"AP": HOSTILE[3]}, caption=f"1. {HOSTILE[0]}"))
    assert sorted(table.xpath("//td[2]/text()")) == sorted(HOSTILE)
    assert table.xpath("//th/text()")[2] == HOSTILE[3]
    assert table.findtext("p").startswith(f"1. {HOSTILE[0]}.")


def compiled(need, source, options="twocolumn"):
    """The text of the PDF. Without graphicx, no table is saved by being scaled."""
    write(
        "paper.tex",
        f"\\documentclass[{options}]{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{source}\\end{{document}}",
    )
    log = shell(need("pdflatex"), "-halt-on-error", "-no-shell-escape", "paper.tex").stdout
    assert not re.findall(r"Overfull.*|Float too large.*|Font shape.*", log)
    return shell(need("pdftotext"), "-layout", "paper.pdf", "-").stdout


def test_pdflatex_sets_the_signs_that_captions_and_names_often_have(need, all_pairs):
    signs = (
        "“a” 2\N{MULTIPLICATION SIGN}3 ±1 \N{MINUS SIGN}1 ≤ ≥ ≈ ≠ ∞ ← → ↑ ↓ † ‡ § 5° ΓΔΘΛΞΠΣΦΨΩ k₁₂ x²³ "
        "\N{MICRO SIGN}s a\N{NO-BREAK SPACE}b\N{THIN SPACE}c\N{NON-BREAKING HYPHEN}d Œ \N{LATIN SMALL LETTER DOTLESS I}"
    )
    text = compiled(need, all_pairs.to_latex(caption=signs, names={"s0": signs}, headings={"AP": "AP↑"}))
    assert "[U+" not in text
    assert "“a”" in text


def test_dl19_in_five_lines(need, data):
    result = evalcore.evaluate(f"{data}/dl19/runs/*", f"{data}/dl19/qrels.txt", baseline="bm25base_p", consensus=False)
    result.to_latex("table.tex")
    text = compiled(need, r"\input{table}")
    assert text.count("Table ") == 1
    assert len(re.findall(r"\b[01]\.\d{4}", text)) == result.leaderboard().size == 37 * 4
    assert f"{result.leaderboard().loc['idst_bert_p1', 'nDCG@10']:.4f}↑" in text.replace(" ", "")


@pytest.fixture(scope="module")
def awkward():
    """Many systems with long names and wide letters, and many measures with long headings and large values."""
    runs, truth = collection(60, queries=25, items=30, depth=10)
    long_names = ["W" * 90, "_".join(["colbert"] * 14), "系统" * 9, "M@%" * 12, *HOSTILE]
    runs = dict(zip([*long_names, *list(runs)[len(long_names) :]], runs.values(), strict=True))
    measures = ["AP", "SetF(beta=2, avg=micro)", "nDCG(gains={0:0, 1:1, 2:30})@10", "NumRet", "DCG", "Utility", "RR"]
    return runs, truth, {"measures": measures, "consensus": False}


@pytest.mark.parametrize("options", ["twocolumn", "twocolumn,12pt"])
def test_wide_and_long_tables_fit_and_lose_no_value(need, awkward, options):
    runs, truth, settings = awkward
    pairs = evaluate(runs, truth, **settings)
    against = evaluate(runs, truth, baseline="W" * 90, name="x" * 120, **settings)
    tables = [
        pairs.to_latex(digits=5),
        against.to_latex(digits=8, intervals=True, systems=list(runs)[:12]),
        against.to_latex(width="page", label="wide", caption="A long caption. " * 30),
    ]
    text = compiled(need, "\\clearpage\n".join(tables), options)
    assert [value for value in pairs.leaderboard()["AP"] if f"{value:.5f}" not in text] == []
    assert min(map(int, re.findall(r"\\fontsize\{(\d+)\}", "".join(tables)))) >= 7


def test_pages_that_are_full_of_marks_fit(need):
    runs, truth = collection(2, queries=10, items=10, depth=5)
    perfect = {query: dict(grades) for query, grades in truth.items()}
    systems = {"best": perfect} | {f"copy {n}": runs["s1"] for n in range(200)}
    source = evaluate(
        systems, truth, measures=["AP"], consensus=False, significance={"baseline": "best", "correction": "none"}
    ).to_latex()
    assert source.count("downarrow") == 200
    assert "copy 199" in compiled(need, source)


def test_a_table_for_one_column_of_text_fits_that(need):
    result = evaluate(RUNS, TRUTH, measures=[f"P@{k}" for k in range(1, 7)], baseline="s2")
    assert result.to_latex().count(r"\begin{table}") == 2
    assert compiled(need, result.to_latex(width="text"), "onecolumn").count("Table ") == 1
