"""On a basis that no person has checked, nothing calls a system better."""

import re
from pathlib import Path

import pytest

from evalcore.locations import LEADERBOARD
from tests.helpers import collection, jobs, on_disk, table

RUNS, GRADES = collection(4, queries=25)
PRAISE = re.compile(
    r"\b(better|best|worse|beats?|highest|winner|wins)\b|[▲▼↑↓†]|\\(textbf|uparrow|downarrow|dagger|textsuperscript)"
    r"|\*\*|<sup>|<b>\d+\.\d|class=\"(up|down)\"|#1\b",
    re.IGNORECASE,
)


def praise_in(folder):
    found = {}
    for path in [folder / "report.html", folder / LEADERBOARD, *folder.glob("tables/*.[tm]*")]:
        text = re.sub(r"<(style|script)\b.*?</\1>", "", path.read_text(), flags=re.DOTALL)
        found[path.name] = [match[0] for match in PRAISE.finditer(text)]
    return {name: words for name, words in found.items() if words}


def settings_with(labels):
    settings = on_disk(RUNS, GRADES) | {"measures": ["nDCG@10"]}
    path = settings.pop("truth")
    return settings | ({labels: path} if labels else {})


@pytest.mark.parametrize("baseline", [{}, {"significance": {"baseline": "s0"}}], ids=["all pairs", "a baseline"])
@pytest.mark.parametrize("labels", [None, "model_judges"], ids=["consensus", "model"])
def test_no_page_or_table_praises_a_system(labels, baseline):
    jobs(settings_with(labels) | baseline)
    assert table("significance.csv")["significant"].any()
    assert praise_in(Path("results/b")) == {}
    assert len(table(f"tables/leaderboard_{'model' if labels else 'consensus'}.csv")) == len(RUNS)


def test_the_same_labels_as_truth_do():
    jobs(settings_with("truth"))
    expected = {"report.html", Path(LEADERBOARD).name, "leaderboard_truth.tex", "leaderboard_truth.md"}
    assert set(praise_in(Path("results/b"))) == expected


def test_the_index_ranks_no_system():
    jobs(one=settings_with(None), two=settings_with("model_judges"))
    body = Path("results/index.html").read_text().partition("</style>")[2].partition("<script")[0]
    assert body.count("not known") == 2
    assert not re.search(r"<b>\d|#\d+<", body)
