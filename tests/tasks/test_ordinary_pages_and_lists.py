"""Plain inputs that only resemble another format are read, and other formats that pass for plain ones are not."""

import io
import json
from datetime import date

import openpyxl
import pytest

from evalcore import InputError
from evalcore.readers import documents, listing
from evalcore.readers.page_formats import markdown
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import entities, structure, text
from tests.helpers import evaluate, values, write


def opened(name, content, **settings):
    return Source(write(name, content), Settings(**settings))


def notes_of(source):
    return " ".join(note.text for note in source.notes)


def folder_of(name, content, **settings):
    write(f"pages/{name}", content)
    return Source("pages", Settings(**settings))


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("Milk\t1.20\nBread\t$2.10\n", id="a receipt"),
        pytest.param("Name:\tEva Lind\nTown:\tGraz\n", id="a form"),
        pytest.param("Ohio 12 34 56 78 0\nIowa 11 22 33 44 0\n", id="a printed table"),
    ],
)
def test_a_single_page_is_read_as_it_stands(content):
    assert list(text.texts(text.read_pages(opened("p.txt", content))).values()) == [" ".join(content.split())]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        pytest.param("x = y (B2)\ny = z (A1)\n", "format: trn", id="numbered formulas"),
        pytest.param("0 46797 She had a suit\n", "times", id="TIMIT"),
        pytest.param("0.000000\t1.250000\tcalm sea\n", "times", id="Audacity"),
        pytest.param("[00:01.50] calm\n[00:02.00] sea\n", "times", id="lyrics"),
        pytest.param("[0.00s -> 2.50s] calm sea\n", "times", id="faster-whisper"),
        pytest.param("utt1 calm sea\n", "its own name", id="an id in its own file"),
        pytest.param('```json\n{"text": "calm"}\n```\n', "Markdown's marks", id="a fence with a language"),
    ],
)
def test_a_page_in_a_folder_is_read_as_it_stands_with_a_warning(content, warning):
    source = folder_of("utt1.txt", content)
    assert text.texts(text.read_pages(source)) == {"utt1": " ".join(content.split())}
    assert warning in notes_of(source)


@pytest.mark.parametrize("name", ["all.txt", "all.md"])
@pytest.mark.parametrize(
    "lines",
    [
        pytest.param("a.jpg\tcalm\nb.jpg\tsea\n", id="label file"),
        pytest.param("calm (s_1)\nsea (s_2)\n", id="trn"),
        pytest.param("s_1 calm\ns_2 sea\n", id="kaldi"),
        pytest.param("page,text\na,calm\nb,sea\n", id="table"),
    ],
)
def test_many_pages_in_a_fence_are_not_one_page(name, lines):
    with pytest.raises(InputError, match=r"with their ids|starts with an id"):
        text.read_pages(opened(name, f"```\n{lines}```\n"))
    assert len(text.read_pages(opened(name, f"```\n{lines}```\n", format="markdown")).queries) == 1


@pytest.mark.parametrize(
    ("lines", "is_doubted"),
    [
        pytest.param("a.jpg\tcalm\nb.jpg\tsea\n", True, id="label file"),
        pytest.param('{"text": "calm sea"}\n', True, id="JSON"),
        pytest.param("s_1 a\ns_2 b\ns_3 c\n", True, id="ids"),
        pytest.param("calm sea\n", False, id="prose"),
    ],
)
def test_another_format_in_the_fence_of_a_page_gets_a_warning(lines, is_doubted):
    source = folder_of("p.md", f"```\n{lines}```\n")
    text.read_pages(source)
    assert ("scored as Markdown" in notes_of(source)) == is_doubted


@pytest.mark.parametrize(
    ("pages", "others"),
    [
        pytest.param(["a.txt"], ["README.md", "LICENSE"], id="notes on the folder"),
        pytest.param(["README.md", "a.md"], [], id="a README among Markdown"),
        pytest.param(["a.md", "b_meta.json"], ["a_meta.json", "a_content_list.json"], id="sidecars"),
    ],
)
def test_what_lies_beside_the_pages_is_passed_over(pages, others):
    for name in pages + others:
        write(f"pages/{name}", "calm")
    assert listing.input_files("pages") == [f"pages/{name}" for name in pages]


def test_icdar_results_pair_with_their_truth():
    write("s/res_img_1.txt", "calm")
    write("t/gt_img_1.txt", "palm")
    assert values(evaluate({"s": "s"}, "t", task="text", measures=["CER"])) == {"CER": 0.25}


@pytest.mark.parametrize(
    ("content", "is_doubted"),
    [
        pytest.param("+---+---+\n| k | v |\n+===+===+\n| a | 1 |\n+---+---+\n", True, id="grid"),
        pytest.param("| k | v |\n| a | 1 |\n", True, id="no row of hyphens"),
        pytest.param("| k | v |\n|---|---|\n| a | 1 |\n\n|x| is a norm\n", False, id="GitHub's"),
    ],
)
def test_a_table_that_markdown_does_not_have_gets_a_warning(content, is_doubted):
    source = opened("p.md", content)
    markdown.read_tables(source)
    assert ("rows with bars" in notes_of(source)) == is_doubted


def short_rows(n_rows):
    return "|h" * 200 + "|\n" + "|-" * 200 + "|\n" + "a\n" * n_rows


@pytest.mark.parametrize("task", [pytest.param(text, id="text"), pytest.param(structure, id="structure")])
def test_pages_of_short_rows_are_refused_before_any_is_parsed(task, monkeypatch):
    for page in range(100):
        write(f"pages/{page}.md", short_rows(300))
    monkeypatch.setattr(markdown, "_parser", lambda: pytest.fail("a page was parsed"))
    with pytest.raises(InputError, match="table_places"):
        task.read_pages(Source("pages"))


def test_short_rows_within_the_limit_are_filled():
    source = folder_of("p.md", short_rows(10))
    assert text.texts(text.read_pages(source)) == {"p": " ".join("h" * 200 + "a" * 10)}
    assert len(markdown.read_tables(Source("pages/p.md"))[0]) == 11 * 200


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("- Eva\n- Graz\n", id="bullets"),
        pytest.param("Entities:\n1. Eva\n2. Graz\n", id="numbers"),
        pytest.param("**Eva**\n**Graz**\n", id="bold"),
        pytest.param("```\nEva\nGraz\n```\n", id="a fence"),
    ],
)
def test_the_marks_of_a_list_are_no_part_of_a_name(content):
    with pytest.raises(InputError, match="format: list"):
        entities.read_entities(opened("e.txt", content))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        pytest.param("Eva, Graz\n", "could be several", id="two names"),
        pytest.param("Eva; Bo Lind\nGraz\n", "could be several", id="a semicolon"),
        pytest.param("folic DRUG\nacid DRUG\n", "format: conll", id="IO with spaces"),
        pytest.param("Bora\tLOC\nBora\tLOC\n", "format: conll", id="IO with a word twice"),
        pytest.param("Acme, Inc.\nWashington, D.C.\nMay 4, 1901\n", None, id="commas within names"),
        pytest.param("1. FC Köln\n1. FC Union\n", None, id="numbers within names"),
        pytest.param("Charles I\nJames I\n", None, id="kings"),
        pytest.param("Siemens AG\nBayer AG\n", None, id="companies"),
    ],
)
def test_each_line_is_one_entity(content, warning):
    source = opened("e.txt", content)
    assert len(entities.read_entities(source)) == content.count("\n")
    assert source.reading.formats == ["list"]
    assert warning in notes_of(source) if warning else not source.notes


def cells_of(source):
    return documents.read_tables(source, documents.page_format(source))


def test_a_workbook_as_it_is_stored():
    book = openpyxl.Workbook()
    book.active.append([None, "head"])
    book.active.append([None, 0.5, date(2001, 2, 3)])
    book.active["B2"].number_format = "0%"
    book.active.merge_cells("B1:C1")
    hidden = book.create_sheet()
    hidden.append(["x"])
    hidden.sheet_state = "hidden"
    stream = io.BytesIO()
    book.save(stream)
    shown, stored = (cells_of(opened("p.xlsx", stream.getvalue(), format=name)) for name in ("xlsx", "xlsx-stored"))
    assert shown == [[(0, 0, 1, 2, "head"), (1, 0, 1, 1, "50%"), (1, 1, 1, 1, "2001-02-03")]]
    assert stored[0][:2] == [(0, 0, 1, 1, ""), (0, 1, 1, 1, "head")]
    assert [cell.content for cell in stored[0] if cell.row == 1] == ["", "0.5", "2001-02-03 00:00:00"]
    assert stored[1] == [(0, 0, 1, 1, "x")]


def test_html_in_the_order_of_its_file():
    table = "<table><tfoot><tr><td rowspan=2>f</tfoot><tbody><tr><td hidden>b</tbody></table>"
    source = opened("p.html", table, format="html-file-order")
    assert cells_of(source) == [[(0, 0, 2, 1, "f"), (1, 1, 1, 1, "b")]]
    assert documents.read_text(source) == "f b"


NODE_LINK = {"directed": False, "nodes": [{"label": "A"}, {"label": "B"}], "links": [{"source": 1, "target": 0}]}
GRAPHML = (
    '<graphml><graph edgedefault="undirected"><node id="a" label="A"/><node id="b" label="B"/>'
    '<edge source="b" target="a"/></graph></graphml>'
)


@pytest.mark.parametrize(
    ("name", "content"),
    [pytest.param("json", json.dumps(NODE_LINK), id="json"), pytest.param("graphml", GRAPHML, id="graphml")],
)
def test_undirected_edges_as_they_are_written(name, content):
    graph, _ = structure.read_page(opened(f"p.{name}", content, format=f"{name}-directed"))
    assert (graph.tail.tolist(), graph.head.tolist()) == ([1], [0])
