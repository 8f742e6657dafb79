"""Each question is one that a person can answer, and whose right answer is the item's truth."""

import base64
import re

import numpy as np
import pytest
from PIL import Image

from evalcore import InputError, tasks
from evalcore.readers.source import Source
from evalcore.report import pictures
from evalcore.settings import Settings
from tests.helpers import evaluate, write
from tests.judging.test_page import picture


def asked(task, contents, wanted, ending="txt", **settings):
    options = Settings(task=task, **settings)
    files = [write(f"{number}.{ending}", content) for number, content in enumerate(contents)]
    systems = [tasks.get(task).read_systems(Source(file, options))[""] for file in files]
    return tasks.get(task).questions(wanted, systems, options)


def test_a_repeated_word_is_shown_where_it_is_in_doubt():
    readings = ["a uh b uh c d e uh f", "a uh b c d e uh f", "a uh b c d e uh f"]
    questions = asked("text", readings, [("page", f"uh#{number}") for number in (1, 2, 3)])
    assert [str(question.excerpt) for question in questions] == [
        "a [uh] b uh c d e",
        "b uh c d e [uh] f",
        "a uh b [uh] c d e uh f",
    ]


def test_a_space_can_be_judged():
    systems = {"a": {"p": "ab c"}, "b": {"p": "abc"}}
    options = {"task": "text", "tokens": "characters", "measures": ["SetF"]}
    sheet = evaluate(systems, judge={"total": 9}, **options).to_judge
    sheet.assign(relevance=np.where(sheet["item"] == " #1", "no", "yes")).to_csv("sheet.csv", index=False)
    p = evaluate(systems, partial_truth="sheet.csv", **options).consensus.set_index("item")["p_partial"]
    assert p.to_dict() == {" #1": 0, "a#1": 1, "b#1": 1, "c#1": 1}


@pytest.mark.parametrize(("match", "item"), [("span", "page::5-5"), ("bag", "page::May#1")], ids=["span", "bag"])
def test_an_entity_is_shown_in_its_line(match, item):
    tagged = "May O\nI O\nask O\nAnn B-PER\nMay B-LOC\nnow O\n"
    (question,) = asked("entities", [tagged], [("LOC", item)], "conll", match=match)
    assert question.text == "Is the marked text an entity of the type “LOC”?"
    assert str(question.excerpt) == "May I ask Ann [May] now"


def test_an_entity_of_a_bare_list_is_asked_about_by_its_count():
    (question,) = asked("entities", ["text,type\nMay,date\nMay,date\n"], [("date", "page::May#2")], "csv", match="bag")
    assert question.text == "Does the page have “May” as an entity of the type “date” at least twice?"


TABLE = "<table><tr><td colspan=2>a</td></tr><tr><td>b</td><td>c|d</td></tr></table>"


@pytest.mark.parametrize(
    ("content", "item", "words"),
    [
        pytest.param(TABLE, "0|Row#2", "at least 2 table rows?", id="rows"),
        pytest.param(TABLE, "1|Cell|c|d#1", "a table cell that reads “c|d”?", id="content"),
        pytest.param(TABLE, "2|in 3, out 0#1", "1 table cell whose rows and columns add up to 3?", id="spanning"),
        pytest.param(TABLE, "2|in 0, out 2#3", "3 table rows or columns of exactly 2 cells?", id="sizes"),
        pytest.param("a b c\nd", "2|in 1, out 0#1", "at least 1 line of a single word?", id="lone word"),
        pytest.param("a b c\nd", "2|in 1, out 4#1", "a line of 3 words that is the first of several", id="first line"),
    ],
)
def test_a_probe_is_asked_in_words(content, item, words):
    ending = "html" if content is TABLE else "txt"
    (question,) = asked("structure", [content], [("page", item)], ending)
    assert words in question.text
    read = tasks.get("structure").read_truth(Source(f"0.{ending}", Settings(task="structure")))
    assert item in read.item.to_pylist()


def test_a_crop_outlines_its_box():
    page = Image.new("L", (400, 300), 255)
    page.paste(0, (10, 100, 50, 120))
    crop = pictures.crop(page, (10, 100, 40, 20))
    rows, columns = np.nonzero(np.asarray(picture(crop.address)) == 0)
    width, height = picture(crop.address).size
    ink = (columns.min() / width, rows.min() / height, 40 / width, 20 / height)
    assert crop.box == pytest.approx(ink)
    assert pictures.crop(page, (400, 0, 5, 5)) is None


def test_a_scan_of_sixteen_bits_keeps_its_greys():
    Image.fromarray(np.array([[0, 30_000, 60_000]], np.uint16)).save("scan.tif")
    assert np.asarray(picture(pictures.embedded("scan.tif"))).tolist() == [[0, 127, 255]]


def test_an_svg_keeps_its_drawing_and_nothing_that_runs_or_loads():
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:x="http://www.w3.org/1999/xlink" onload="f()">'
        '<script>f()</script><style>@import "other.css";</style><image x:href="other.png"/><a href="javascript:f()"/>'
        '<foreignObject><p xmlns="http://www.w3.org/1999/xhtml"/></foreignObject>'
        '<rect width="5" fill="url(#own)" filter="url(other.svg#f)"/></svg>'
    )
    kept = base64.b64decode(pictures.embedded(write("a.svg", svg)).partition(",")[2]).decode()
    assert '<rect width="5" fill="url(#own)"/>' in kept
    assert not re.search(r"f\(\)|other|foreign", kept)
    with pytest.raises(InputError, match="expected an <svg>"):
        pictures.embedded(write("b.svg", "<html/>"))
