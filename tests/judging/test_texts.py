"""Texts and pictures are found in every layout, and only the wanted ones are kept."""

import csv
import gzip
import io
import json
import lzma
from pathlib import Path

import pandas as pd
import pytest

from evalcore import InputError, ids
from evalcore.readers import pictures
from evalcore.readers.source import Source
from evalcore.readers.texts import blocks, read_texts
from evalcore.settings import Settings
from tests.helpers import collection, evaluate, jobs, on_disk, table, write

CORPUS = {f"d{n}": f"passage {n}" for n in range(60)} | {
    "007": '"Quoted", he said; then 5" more',
    "=1": "<b>bold</b> & é 系统",
    "7": "seven",
}
WANTED = ["007", "=1", "d0", "d59"]
MULTILINE = CORPUS | {"007": 'two\nlines, "quoted"'}


def bare(texts, header=""):
    return header + "".join(f"{name}\t{text}\n" for name, text in texts.items())


def quoted(texts, delimiter, header=("id", "text")):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows([header, *texts.items()] if header else texts.items())
    return stream.getvalue()


def json_lines(texts, id_field="_id", text_field="text"):
    records = ({"metadata": {id_field: "x"}, id_field: name, text_field: text} for name, text in texts.items())
    return "".join(json.dumps(record) + "\n" for record in records)


def frame(texts):
    return pd.DataFrame({"docid": range(len(texts)), "docno": list(texts), "text": list(texts.values())})


def found(path, wanted=WANTED, side="items", fields=None):
    texts = read_texts(Source(str(path)), ids.as_ids(wanted), side, fields)
    return dict(zip(texts.ids.to_pylist(), texts.texts.to_pylist(), strict=True))


LAYOUTS = {
    "bare.tsv": (bare(CORPUS), CORPUS),
    "commented.tsv": (bare(CORPUS, "# An export\n\n"), CORPUS),
    "headed.tsv": (bare(CORPUS, "pid\tpassage\n"), CORPUS),
    "windows.tsv": (("\ufeff" + bare(CORPUS)).replace("\n", "\r\n"), CORPUS),
    "utf-16.tsv": (bare(CORPUS).encode("utf-16"), CORPUS),
    "packed.tsv.gz": (gzip.compress(bare(CORPUS).encode()), CORPUS),
    "quoted.tsv": (quoted(CORPUS, "\t"), CORPUS),
    "lines.csv": (quoted(MULTILINE, ","), MULTILINE),
    "semicolons.csv": ("My corpus\n" + quoted(MULTILINE, ";"), MULTILINE),
    "headless.csv": (quoted(MULTILINE, ",", header=None), MULTILINE),
    "beir.jsonl": (json_lines(MULTILINE), MULTILINE),
    "pyserini.json.xz": (lzma.compress(json_lines(MULTILINE, "id", "contents").encode()), MULTILINE),
    "object.json": (json.dumps(MULTILINE, indent=1), MULTILINE),
    "records.json": (frame(MULTILINE).to_json(orient="records"), MULTILINE),
    "columns.json": (frame(MULTILINE).to_json(), MULTILINE),
    "lists.json": (json.dumps(frame(MULTILINE).to_dict("list")), MULTILINE),
    "pairs.json": (json.dumps(list(MULTILINE.items())), MULTILINE),
    "index.parquet": (pd.Series(MULTILINE).to_frame("text").to_parquet(), MULTILINE),
    "index.csv": (pd.DataFrame({"text": CORPUS, "label": "not for the assessor"}).to_csv(), CORPUS),
    "table.parquet": (frame(MULTILINE).to_parquet(), MULTILINE),
}


@pytest.mark.parametrize("block_bytes", [150, blocks.BLOCK_BYTES], ids=["many blocks", "one block"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_wanted_texts(name, block_bytes, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block_bytes)
    content, texts = LAYOUTS[name]
    assert found(write(name, content), [*WANTED, "absent"]) == {name: texts[name] for name in WANTED}


@pytest.mark.parametrize("delimiter", [",", "\t"], ids=["csv", "tsv"])
def test_a_quoted_cell_may_lie_across_blocks(delimiter, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 100)
    texts = {f"d{n}": "a line\n" * (n + 40) + "end" for n in range(9)}
    assert found(write("docs.txt", quoted(texts, delimiter)), list(texts)) == texts


def test_a_title_leads_and_ids_may_be_numbers():
    write("docs.jsonl", '{"id": 1, "text": "b", "title": "a"}\n\n{"id": "2", "text": "c"}\n{"id": 3, "text": null}\n')
    assert found("docs.jsonl", ["1", "2", "3"]) == {"1": "a\nb", "2": "c"}


def test_fields_name_other_columns():
    write("docs.csv", "code,text,gist\na,long,short\n")
    assert found("docs.csv", ["a"], fields={"id": "code", "text": "gist"}) == {"a": "short"}


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        pytest.param("a.csv", {"1": "first", "2": "name", "3": "third"}, id="a text like a heading"),
        pytest.param("a.tsv", {"page": "the first", "cat": "second"}, id="an id like a heading"),
        pytest.param("a.tsv", {"a": "give your, name, text", "b": "second"}, id="headings between commas"),
        pytest.param("a.csv", {"a;1": "one\ttwo", "b": "second"}, id="other delimiters in quotes"),
    ],
)
def test_no_entry_is_taken_for_a_header(name, texts):
    content = bare(texts) if name == "a.tsv" else "".join(f'"{key}","{text}"\n' for key, text in texts.items())
    assert found(write(name, content), list(texts)) == texts


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        pytest.param("0,1,a\n1,2,b\n2,3,c\n", "may be row numbers", id="row numbers and no header"),
        pytest.param("chunk_id,doc_id,text\n1,1,a\n2,1,b\n3,2,c\n", "from 'doc_id', and not from 'chunk_id'", id="two"),
    ],
)
def test_a_doubt_about_the_column_of_ids_is_told(content, warning):
    evaluation = evaluate({"run": {"q": {"1": 2, "2": 1}}}, {"q": {"1": 1}}, texts=write("docs.csv", content))
    assert any(warning in note for note in evaluation.notes)


def test_a_field_need_be_on_one_side_only_but_a_mistyped_one_is_refused():
    texts = {"queries": write("q.tsv", "q\twhy\n"), "items": write("docs.csv", "id,text,gist\na,long,short\n")}
    inputs = {"run": {"q": {"a": 1}}}, {"q": {"a": 1}}
    assert "a: short" in evaluate(*inputs, texts=texts | {"fields": {"text": "gist"}}).inputs["first_items"].tolist()
    with pytest.raises(InputError, match=r"docs\.csv.*names 'gst' as the text, but it has 'id', 'text', 'gist'"):
        evaluate(*inputs, texts=texts | {"fields": {"text": "gst"}})


def test_a_document_without_a_text_gets_those_of_its_chunks():
    corpus = {"a#1": "first", "b#1": "a part", "c#1": "not wanted", "a#2": "second", "b": "whole"}
    source = Source(write("chunks.tsv", bare(corpus)), Settings(chunk_separator="#"))
    texts = read_texts(source, ids.as_ids(["a", "b"]), "items")
    assert texts.ids.to_pylist() == ["b", "a"]
    assert texts.texts.to_pylist() == ["whole", "first\n\nsecond"]


def test_a_folder_holds_shards_or_a_file_for_each_id():
    write("shards/0.jsonl", json_lines({"a": "first"}))
    write("shards/1.jsonl", json_lines({"b": "second"}))
    write("files/a.txt", "first")
    write("files/b.txt", "second")
    write("files/c.txt", "not wanted")
    assert found("shards", ["a", "b"]) == {"a": "first", "b": "second"}
    assert found("files", ["a", "b"]) == {"a": "first", "b": "second"}


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(
            "<top>\n<num> Number: 051\n<title> Topic: Salt &\n pepper\n<desc> Description:\nIs x < y?\n</top>",
            id="SGML",
        ),
        pytest.param(
            '<?xml version="1.0"?><web><topic number="51"><query>Salt &amp; pepper</query>'
            "<description><![CDATA[Is x < y?]]></description><subtopic>no</subtopic></topic></web>",
            id="web track",
        ),
        pytest.param(
            "<queries><query><id>51</id><title>Salt &amp; pepper</title><desc>Is x &lt; y?</desc></query></queries>",
            id="CLEF",
        ),
    ],
)
def test_topics(content):
    assert found(write("topics", content), ["51"], "queries") == {"51": "Salt & pepper\nIs x < y?"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        pytest.param("a.tsv", bare(CORPUS) + "no tab\n", "line 64: expected an id, a tab", id="short line"),
        pytest.param("a.jsonl", json_lines(CORPUS) + '{"_id": "x', "line 64: this is not valid JSON", id="cut JSON"),
        pytest.param("a.jsonl", json_lines(CORPUS) + "{}", "line 64: expected an object with", id="no id"),
        pytest.param("a.jsonl", '{"x": 1, "y": 2}\n' * 2, "found 'x', 'y'. Name them", id="unknown fields"),
        pytest.param("a.csv", quoted(CORPUS, ",") + 'x,"open\n', "line 65: a quoted field", id="open quote"),
        pytest.param("a.csv", quoted(CORPUS, ",") + "x,y,z\n", "line 65: expected 2 fields", id="long row"),
        pytest.param("a.gz", gzip.compress(bare(CORPUS).encode())[:-20], "truncated", id="cut gzip"),
        pytest.param("a.xml", "<top><num>1<title>a", "line 1: the topic has no </top>", id="cut topics"),
        pytest.param("a.csv", ",nr,text\n0,1,a\n1,2,b\n", "found '', 'nr', 'text'. Name", id="row numbers first"),
        pytest.param("a.csv", ",nr,gist\n0,1,a\n1,2,b\n", "found '', 'nr', 'gist'. Name", id="no known heading"),
        pytest.param("a.csv", "text,label\na,1\n", "found 'text', 'label'. Name", id="no column of ids"),
        pytest.param("a.csv", "label,text\n1,a\n", "found 'label', 'text'. Name", id="a label first"),
        pytest.param("a.tsv", "\n", "the file is empty", id="empty"),
    ],
)
def test_a_fault_is_told_with_its_place(name, content, message, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 150)
    with pytest.raises(InputError, match=message):
        found(write(name, content))


@pytest.mark.parametrize(
    ("files", "wanted", "expected"),
    [
        pytest.param(["p1.tif", "p1.png", "p1.bin.png"], ["p1"], {"p1": "p1.png"}, id="the plain name first"),
        pytest.param(["p1.bin.png", "p2.bin.png"], ["p1"], {"p1": "p1.bin.png"}, id="marks"),
        pytest.param(["cat/1.JPG", "dog/2.jpg"], ["1", "2.png"], {"1": "cat/1.JPG", "2.png": "dog/2.jpg"}, id="below"),
        pytest.param(["a/1.png", "b/1.png"], ["1", "b/1"], {"b/1": "b/1.png"}, id="ambiguous"),
        pytest.param(["1.png"], ["data/1.png"], {"data/1.png": "1.png"}, id="a path from elsewhere"),
        pytest.param(["1.png"], ["a/1.png", "b/1.png"], {}, id="two paths with one name"),
        pytest.param(["7.png"], ["007"], {}, id="zeros count"),
    ],
)
def test_pictures_are_found_by_name(files, wanted, expected):
    for file in files:
        write(f"scans/{file}", b"")
    by_id = pictures.find_pictures(Source("scans"), pictures.picture_files("scans"), wanted)
    assert by_id == {name: f"scans/{file}" for name, file in expected.items()}


def test_page_id_holds_for_pictures_too():
    source = Source("scans", Settings(page_id=r"_(\d+)$"))
    assert pictures.find_pictures(source, ["scans/book_12.tif"], ["12"]) == {"12": "scans/book_12.tif"}


@pytest.mark.parametrize(
    "texts",
    [
        pytest.param({"items": {"a": "first"}}, id="dict"),
        pytest.param({"a": "first"}, id="bare dict"),
        pytest.param(pd.Series({"a": "first", "b": None}), id="Series"),
        pytest.param({"items": frame({"a": "first"})}, id="DataFrame"),
    ],
)
def test_evaluate_takes_texts_in_memory_and_counts_the_missing(texts):
    evaluation = evaluate({"run": {"q": {"a": 2, "b": 1}}}, {"q": {"a": 1}}, texts=texts)
    assert evaluation.inputs.query("role == 'texts'")["first_items"].tolist() == ["a: first"]
    assert any("no text for 1 of 2 items, such as 'b'" in note for note in evaluation.notes)


def test_a_corpus_is_read_by_one_job_and_again_only_if_it_changes():
    write("beir/corpus.jsonl", json_lines(CORPUS))
    write("beir/queries.jsonl", json_lines({f"q{n}": f"query {n}" for n in range(20)}))
    write("scans/d1.png", b"a picture")
    settings = on_disk(*collection()) | {"texts": "beir", "images": "scans"}
    assert "material" in jobs(settings)
    inputs = table("inputs.csv").set_index("file")
    assert inputs.loc["beir/queries.jsonl", "queries"] == 8
    assert inputs.loc["scans", "items"] == 1
    provenance = json.loads(Path("results/b/provenance.json").read_text())
    assert {"beir/corpus.jsonl", "scans"} <= {record["path"] for record in provenance["inputs"]}

    settings |= {"judge": {"total": 5}, "measures": ["AP"]}
    assert "material" not in jobs(settings)
    for file, content in [("beir/corpus.jsonl", json_lines(MULTILINE)), ("scans/d1.png", b"another")]:
        write(file, content)
        ran = jobs(settings)
        assert ran[0] == "material"
        assert ran[-1] == "html_report"
