"""What an `Evaluation` shows of itself, its plots, and two systems side by side."""

import io
import re

import lxml.html
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from evalcore import ConfigError
from tests.helpers import HOSTILE, collection, evaluate

RUNS, TRUTH = collection(4, queries=25)
PRAISE = re.compile(r"\b(better|best|worse|beats?|highest|winner|wins)\b|[↑↓†]|<b>\d|\*\*|textbf|superscript", re.I)


@pytest.fixture(scope="module")
def result():
    return evaluate(RUNS, TRUTH, measures=["AP", "P@5"])


@pytest.fixture(autouse=True)
def usual_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")


def rows(text):
    """The lines of the first table, below its headings."""
    return text.split("\n\n")[1].splitlines()[1:]


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_the_leaderboard_is_sorted_and_has_intervals_marks_and_a_legend(result):
    summary = result.summary.query("basis == 'truth' and measure == 'AP'").sort_values("value", ascending=False)
    worse = set(
        result.significance.query("basis == 'truth' and measure == 'AP' and system_a == 's0' and significant")[
            "system_b"
        ]
    )
    assert worse
    html_rows = lxml.html.fromstring(result._repr_html_()).xpath("//tbody/tr")
    for line, html_row, row in zip(rows(repr(result)), html_rows, summary.itertuples(), strict=True):
        expected = f"{row.system}{row.value:.4f}{'†' * (row.system in worse)}[{row.low:.4f},{row.high:.4f}]"
        assert line.replace(" ", "").startswith(expected)
        assert "".join(html_row.text_content().split()).startswith(expected)
    for shown in (repr(result), result._repr_html_()):
        assert "95% confidence intervals" in shown
        assert "significantly worse than the best" in " ".join(shown.split())


def test_the_lowest_error_rate_leads():
    pages = {"bad": {"p": "xxx"}, "good": {"p": "abx"}}
    assert rows(repr(evaluate(pages, {"p": "abc"}, task="text")))[0].startswith("good")


def test_one_system_has_no_marks_and_shows_its_warnings():
    shown = repr(evaluate({"mine": RUNS["s0"]}, TRUTH | {"unanswered": {"d": 1}}))
    assert not PRAISE.search(shown)
    assert "warning: mine: 1 query missing" in shown


def test_many_systems_and_measures_fill_one_screen_and_keep_the_baseline():
    runs, truth = collection(90, queries=10, items=12, depth=6)
    many = evaluate(runs, truth, measures=[f"P@{k}" for k in range(1, 10)], baseline="s89", consensus=False)
    assert len(rows(repr(many))) == 21
    assert rows(repr(many))[-1].startswith("s89 (baseline)")
    assert max(map(len, repr(many).splitlines())) <= 100
    assert "69 more systems and 3 more measures" in repr(many)
    assert len(lxml.html.fromstring(many._repr_html_()).xpath("//td")) == 21 * 6


@pytest.mark.parametrize("baseline", [None, "s1"])
@pytest.mark.parametrize("labels", [{}, {"model_judges": TRUTH}], ids=["consensus", "model"])
def test_nothing_praises_a_system_on_an_unchecked_basis(labels, baseline):
    estimated = evaluate(RUNS, measures=["AP"], baseline=baseline, **labels)
    assert estimated.significance["significant"].any()
    shown = [repr(estimated), estimated._repr_html_(), estimated.to_latex(), estimated.to_markdown()]
    assert all("No person has checked" in text for text in shown)
    shown += [" ".join(texts(estimated.plot(kind))) for kind in ("leaderboard", "differences")]
    assert PRAISE.findall(" ".join(shown)) == []


def test_the_partial_basis_says_what_to_judge_and_whether_to_stop():
    first = evaluate({"mine": RUNS["s0"]}, judge={"total": 30})
    assert "nothing is scored yet" in repr(first)
    assert "30 items in .to_judge" in first._repr_html_()
    with pytest.raises(ConfigError, match="no scores yet"):
        first.to_latex()
    sheet = first.to_judge.assign(
        relevance=[TRUTH[query][item] for query, item in first.to_judge[["query", "item"]].values]
    )
    second = evaluate({"mine": RUNS["s0"]}, partial_truth=sheet)
    assert "Estimated from a few judgments" in repr(second)
    assert second.stopping["advice"] in " ".join(repr(second).split())


def test_names_stay_text():
    runs, truth = collection(len(HOSTILE))
    hostile = evaluate(dict(zip(HOSTILE, runs.values(), strict=True)), truth | {"<img>": {"d": 1}}, name="<i>\x1b[2J")
    page = lxml.html.fromstring(hostile._repr_html_())
    assert sorted(page.xpath("//tbody/tr/th/text()")) == sorted(HOSTILE)
    assert page.xpath("//script | //img | //i") == []
    assert "<img>" in page.text_content()
    assert "\x1b" not in repr(hostile)


def test_compare_has_a_row_for_each_query(result):
    table = result.compare("s3", "s0", measure="P@5")
    values = result.per_query.query("basis == 'truth' and measure == 'P@5'").set_index(["system", "query"])["value"]
    assert list(table) == ["s3", "s0", "difference"]
    assert table["difference"].to_dict() == (values["s3"] - values["s0"]).to_dict()
    assert table["difference"].is_monotonic_decreasing
    assert result.compare("s3", "s0", basis="consensus")["s3"].mean() == pytest.approx(
        result.leaderboard("consensus").loc["s3", "AP"]
    )


def test_compare_passes_over_a_measure_without_values_by_query():
    labels = evaluate(
        {"a": [1, 0, 0], "difference": [1, 1, 1]}, [1, 1, 0], task="labels", measures=["Kappa", "Accuracy"]
    )
    table = labels.compare("a", "difference")
    assert list(table) == ["a", "difference (system)", "difference"]
    assert table["difference"].tolist() == [1, 0, -1]
    with pytest.raises(ConfigError, match="Kappa has no value for a single query"):
        labels.compare("a", "difference", measure="Kappa")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        pytest.param(lambda result: result.compare("s0", "S1"), "Did you mean 's1'", id="system"),
        pytest.param(lambda result: result.compare("s0", "s0"), "different systems", id="twice"),
        pytest.param(lambda result: result.compare("s0", "s1", measure="RR"), "only AP, P@5", id="measure"),
        pytest.param(lambda result: result.plot("leaderbord"), "Did you mean 'leaderboard'", id="kind"),
        pytest.param(lambda result: result.plot("differences", systems=["s0"]), "two systems", id="no pair"),
        pytest.param(lambda result: result.plot("against_truth", basis="truth"), "no plot", id="no such chart"),
    ],
)
def test_a_wrong_name_is_a_config_error(result, call, message):
    with pytest.raises(ConfigError, match=message):
        call(result)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("leaderboard", "95% intervals"),
        ("differences", "s0 − s1"),
        ("precision_recall", "R@k"),
        ("precision_at_k", "Precision at k"),
        ("against_truth", "AP, estimated by consensus"),
        ("lower_bound", "95% lower bound"),
        ("least_rise", "Rise"),
    ],
)
def test_each_plot_is_a_figure(result, kind, text):
    figure = result.plot(kind)
    assert isinstance(figure, Figure)
    assert text in texts(figure)


def test_a_plot_of_chosen_systems_is_fit_for_a_paper_and_a_notebook(result):
    figure = result.plot(measure="P@5", systems=["s3", "s1"])
    assert [text for text in texts(figure) if text in (*RUNS, "P@5")] == ["s1", "s3", "P@5"]
    pdf = io.BytesIO()
    figure.savefig(pdf, format="pdf")
    assert b"/FontFile2" in pdf.getvalue()
    shown, _ = figure._repr_mimebundle_()
    assert Image.open(io.BytesIO(shown["image/png"])).convert("L").getextrema() == (0, 255)
