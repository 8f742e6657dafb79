"""The finding, where the systems are not scored on the same units."""

import json
from pathlib import Path

import lxml.html
import pytest

from tests.helpers import jobs, write

TABLE = "<table><tr><td>k</td><td>v</td></tr><tr><td>a</td><td>1</td></tr></table>"
PERSON = ["B-PER", "O"]
NOBODY = ["O", "O"]


def finding(task, truth, *, careful, eager, **options):
    systems = {"careful": write("a.json", json.dumps(careful)), "eager": write("b.json", json.dumps(eager))}
    truth_file = write("truth.json", json.dumps(truth))
    jobs({"task": task, "systems": systems, "truth": truth_file, "consensus": False, **options})
    page = lxml.html.fromstring(Path("results/b/report.html").read_text())
    return " ".join(page.get_element_by_id("finding").text_content().split())


def pages(*contents):
    return {f"p{number}": content for number, content in enumerate(contents)}


def finding_on_made_up_tables():
    return finding(
        "structure",
        pages(*[TABLE] * 3, *["<p>x</p>"] * 3),
        careful=pages(*[TABLE.replace(">k<", ">z<")] * 3, *["<p>x</p>"] * 3),
        eager=pages(*[TABLE] * 6),
        graph="table",
        measures=["TEDS"],
    )


def finding_on_made_up_entities():
    truth = [PERSON] * 3 + [NOBODY] * 3
    return finding("entities", truth, careful=[PERSON] * 2 + [NOBODY] * 4, eager=[PERSON] * 6)


@pytest.mark.parametrize("make", [finding_on_made_up_tables, finding_on_made_up_entities], ids=["TEDS", "entities"])
def test_the_false_hits_of_others_cast_no_doubt_on_the_lead(make):
    text = make()
    assert "Others were scored on up to 6, as they also returned something where there was nothing to find" in text
    assert "left out" not in text


def test_skipped_samples_cast_doubt_on_the_lead():
    text = finding("labels", pages(*"abab"), careful=pages(*"ab"), eager=pages(*"abaa"))
    assert "Others were scored on up to 4, so this lead may come from what it left out" in text


def test_a_leader_that_is_behind_on_the_tested_pages_is_said_to_be():
    assert "on the pages that both are scored on, it is behind by 0.1667" in finding_on_made_up_tables()
