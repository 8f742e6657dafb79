"""From a report to what the systems gave on one query."""

import base64
import gzip
import json
from pathlib import Path

import jiwer
import lxml.html
import numpy as np
import pytest
from PIL import Image
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from evalcore.report import size_cap
from evalcore.report.drilldown import assets, text_diffs, values
from evalcore.report.drilldown import data as drilldown_data
from tests.helpers import CHECKOUT, HOSTILE, collection, jobs, listed, on_disk, table, write

MARKUP = "</script><!-- <img src=x.png onerror=\"document.title='ran'\"> &amp;"
EXAMPLES = CHECKOUT / "examples/data"


def report():
    return lxml.html.fromstring(Path("results/b/report.html").read_text())


def embedded():
    return json.loads(report().get_element_by_id("drilldown-data").text)


def left_out():
    return report().get_element_by_id("embedded").text


def case_of(data, unit):
    case = data["cases"][data["units"].index(unit)]
    return case | {"outputs": dict(zip(data["opened"], case["outputs"], strict=True))}


def visit(browser, a=None, b=None):
    browser.get(Path("results/b/report.html").resolve().as_uri())
    for name, system in (("system-a", a), ("system-b", b)):
        if system:
            Select(browser.find_element("id", name)).select_by_value(system)


def opened_case(browser):
    return WebDriverWait(browser, 30).until(lambda _: browser.find_element("css selector", "details[open] > .case"))


def open_first(browser):
    browser.find_element("css selector", "#units > details > summary").click()
    return opened_case(browser)


def texts(within, selector):
    return [each.get_property("textContent") for each in within.find_elements("css selector", selector)]


def test_from_the_report_of_dl19_to_the_top_tens_where_a_pair_differs_most(browser, data):
    folder = data / "dl19"
    material = {"queries": folder / "topics.tsv", "items": folder / "docs.tsv.gz"}
    settings = {"task": "ranking", "systems": folder / "runs/*", "truth": folder / "qrels.txt", "texts": material}
    jobs(settings | {"measures": ["nDCG@10"], "consensus": False})
    assert Path("results/b/report.html").stat().st_size < 10_000_000
    pair = ["TUW19-p1-f", "UNH_bm25"]
    by_query = table("per_query.parquet").pivot(index="query", columns="system", values="value")
    query = (by_query[pair[0]] - by_query[pair[1]]).abs().idxmax()
    topics = dict(line.split("\t") for line in material["queries"].read_text().splitlines())
    with gzip.open(material["items"], "rt", newline="\n") as lines:
        passages = dict(line.rstrip("\n").split("\t", 1) for line in lines)
    judgments = map(str.split, settings["truth"].read_text().splitlines())
    grades = {item: f"grade {grade}" for topic, _, item, grade in judgments if topic == query}

    visit(browser, *pair)
    case = open_first(browser)
    cells = texts(browser, "details[open] > summary > span")
    assert cells[:3] == [f"{query} {topics[query]}", *(f"{by_query[system][query]:.4f}" for system in pair)]
    for system, shown in zip(pair, case.find_elements("css selector", ".top"), strict=True):
        top_ten = table(f"systems/{system}.parquet").query("query == @query and rank <= 10")["item"].tolist()
        assert texts(shown, ".id") == top_ten
        assert texts(shown, ".grade") == [grades.get(item, "unjudged") for item in top_ten]
        assert [text[:60] for text in texts(shown, ".text")] == [passages[item].strip()[:60] for item in top_ten]
    assert browser.get_log("browser") == []


def test_from_the_goethe_report_to_the_diff_of_page_0071(browser, data):
    folder = data / "ocr-cis/goethe1809"
    systems = [folder / "abbyy-txt", folder / "tess-hocr"]
    jobs({"task": "text", "systems": systems, "truth": folder / "gt", "measures": ["CER"], "consensus": False})
    visit(browser, "tess-hocr", "abbyy-txt")
    browser.find_element("css selector", "#overviews .worst button").click()
    case = opened_case(browser)
    assert texts(browser, "details[open] > summary b") == ["0071"]
    cells = texts(case.find_element("css selector", ".diff"), "div")
    reference, hypothesis = "".join(cells[::2]), "".join(cells[1::2])
    assert reference == " ".join(next((folder / "gt").glob("*0071*")).read_text().split())
    peer = jiwer.process_characters(reference, hypothesis)
    page_values = table("per_query.parquet").set_index(["system", "query"])["value"]
    assert peer.cer == pytest.approx(page_values["tess-hocr", "0071"])
    assert case.find_elements("css selector", ".diff del")

    shown = embedded()
    edits = case_of(shown, "0071")["outputs"]["tess-hocr"]["characters"]["edits"]
    assert edits["insertions"] + edits["deletions"] + edits["substitutions"] == round(peer.cer * len(reference))
    assert f"{edits['deletions']:,} deletion" in texts(case, ".edits")[0]
    for system, overview in zip(shown["opened"], shown["overviews"], strict=True):
        length = overview["edits"].pop("length")
        cer = table("summary.csv").set_index("system")["value"][system]
        assert sum(overview["edits"].values()) / length == pytest.approx(cer)
    assert browser.get_log("browser") == []


def test_users_text_is_shown_as_typed_and_what_is_missing_is_counted(browser):
    runs = {"a": {"q": listed("d1", "d2", "d3")}, "b": {"q": listed("d2", "d1")}}
    settings = on_disk(runs, {"q": {"d1": 2, "d2": 0, "d9": 1}})
    Path("pictures").mkdir()
    Image.new("L", (8, 8)).save("pictures/d1.png")
    write("pictures/d2.png", "not a picture")
    material = {
        "queries": write("q.json", json.dumps({"q": MARKUP})),
        "items": write("d.json", json.dumps({"d1": MARKUP})),
    }
    systems = {HOSTILE[0]: "runs/a.txt", HOSTILE[1]: "runs/b.txt"}
    jobs(settings | {"systems": systems, "texts": material, "images": "pictures"})
    assert "Shown as missing: 2 texts. Shown as missing or unreadable: 2 pictures." in left_out()

    visit(browser)
    case = open_first(browser)
    first = case.find_element("css selector", ".top")
    assert texts(browser, "#units .title") == [MARKUP]
    assert texts(case, "h4") == [f"A: {HOSTILE[0]} ", f"B: {HOSTILE[1]} "]
    assert texts(first, ".text") == [MARKUP]
    assert texts(first, ".grade") == ["grade 2", "grade 0", "unjudged"]
    assert texts(first, ".missing") == ["no text", "the picture cannot be read", "no text", "no picture"]
    assert texts(case, ".unfound .id") == ["d9"]
    assert browser.execute_script("return [...document.images].map((image) => image.naturalWidth)") == [8, 8]
    assert browser.title == "b · evalcore"
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("has_truth", [True, False], ids=["truth", "consensus"])
@pytest.mark.parametrize(
    ("task", "folder", "truth", "more"),
    [
        pytest.param("spotting", "spotting", "truth.xml", {"overlap": {"over": "union"}}, id="spotting"),
        pytest.param("labels", "labels", "truth.csv", {}, id="labels"),
        pytest.param("nbest", "nbest", "truth.csv", {}, id="nbest"),
        pytest.param("text", "pages", "truth", {}, id="text"),
        pytest.param("entities", "entities", "truth", {"match": "bag"}, id="entities"),
        pytest.param("structure", "pages", "truth", {}, id="structure"),
    ],
)
def test_every_task_opens_and_no_system_is_better_without_truth(browser, task, folder, truth, more, has_truth):
    settings = {"task": task, "systems": sorted((EXAMPLES / folder / "systems").iterdir())[:3], **more}
    jobs(settings | ({"truth": EXAMPLES / folder / truth, "consensus": False} if has_truth else {}))
    visit(browser)
    case = open_first(browser)
    assert len(case.find_elements("css selector", "h4")) >= 2
    assert case.find_elements("css selector", ".text, .id, .diff div")
    assert not case.find_elements("css selector", ".missing")
    section = browser.find_element("id", "compare")
    words = " ".join(texts(section, "option, #tally, #overviews, h5, .grade")).lower()
    judges = any(word in words for word in ("ahead", "best", "worst", "better", "right", "wrong", "missed"))
    assert judges == has_truth
    assert bool(section.find_elements("css selector", ".ahead, .behind")) == has_truth
    assert browser.get_log("browser") == []


def test_a_cell_of_the_confusion_matrix_lists_its_samples(browser):
    truth = write("truth.json", json.dumps({"s1": "cat", "s2": "cat", "s3": "dog", "s4": "cat"}))
    system = write("only.json", json.dumps({"s1": "dog", "s2": "cat", "s3": "dog", "s4": "dog"}))
    jobs({"task": "labels", "systems": system, "truth": truth})
    visit(browser)
    assert texts(browser, "#overviews td") == ["1", "2", "", "1"]
    browser.find_elements("css selector", "#overviews td button")[1].click()
    assert texts(browser, "#units summary b") == ["s1", "s4"]
    assert texts(open_first(browser), ".text, .grade") == ["cat", "dog", "wrong"]


def test_missed_and_spurious_entities_stand_among_their_words():
    def conll(name, tags):
        words = ["Ann", "met", "Bob", "in", "Rome"]
        return write(
            name, "".join(f"{word} {tag}\n" for word, tag in zip(words, tags.split(), strict=True)) + "\nok O\n"
        )

    truth = conll("truth.conll", "B-PER O B-PER O B-LOC")
    jobs({"task": "entities", "systems": conll("s.conll", "B-PER B-ORG O O B-LOC"), "truth": truth})
    data = embedded()
    (output,) = data["cases"][0]["outputs"]
    assert output["missed"]["entities"] == [["PER", "page::3-3", "Ann met ", "Bob", " in Rome ok"]]
    assert output["spurious"]["entities"] == [["ORG", "page::2-2", "Ann ", "met", " Bob in Rome ok"]]
    assert data["overviews"][0]["types"] == [["LOC", 1, 0, 0], ["ORG", 0, 0, 1], ["PER", 1, 1, 0]]
    assert np.frombuffer(base64.b64decode(data["measures"][0]["values"]), "<f4").tolist() == [2]


@pytest.mark.parametrize("has_truth", [True, False], ids=["truth", "majority"])
def test_the_probes_that_differ_are_listed(has_truth):
    for name, word in (("truth", "lamp"), ("a", "lamp"), ("b", "lamp"), ("c", "lump")):
        write(f"{name}/p.txt", f"the {word}\n")
    jobs({"task": "structure", "systems": ["a", "b", "c"]} | ({"truth": "truth"} if has_truth else {}))
    outputs = case_of(embedded(), "p")["outputs"]
    assert outputs["c"]["lacks"]["rows"] == [["1", "Word|lamp", 1]]
    assert outputs["c"]["adds"]["rows"] == [["1", "Word|lump", 1]]
    assert outputs["a"]["lacks"]["count"] == 0


@pytest.mark.parametrize("column", ["p_partial", "p"], ids=["a few judgments", "votes alone"])
def test_without_truth_an_item_has_its_probability(column):
    runs, truth = collection()
    settings = on_disk(runs, {"q0": truth["q0"]})
    judgments = settings.pop("truth")
    if column == "p_partial":
        settings["partial_truth"] = judgments
    jobs(settings)
    case = case_of(embedded(), "q1")
    shown = {case["items"][entry[0]]["id"]: entry[3] for entry in case["outputs"]["s1"]}
    expected = table("consensus.parquet").query("query == 'q1'").set_index("item")[column]
    assert list(shown) == list(runs["s1"]["q1"])[:10]
    assert shown == pytest.approx({item: expected[item] for item in shown}, rel=1e-4)


def test_the_caps_hold_and_the_report_says_what_they_leave_out(monkeypatch):
    monkeypatch.setattr(values, "MOST_VALUES", 100)
    monkeypatch.setattr(drilldown_data, "MOST_ITEMS", 1)
    monkeypatch.setattr(drilldown_data, "MOST_CASE_BYTES", 8_000)
    monkeypatch.setattr(assets, "MOST_PICTURE_BYTES", 500)
    Path("pictures").mkdir()
    for item in range(40):
        Image.new("L", (8, 8), item).save(f"pictures/d{item}.png")
    jobs(on_disk(*collection(5, 30)) | {"images": "pictures", "significance": {"baseline": "s4"}})
    data = embedded()
    assert data["opened"] == ["s0", "s1", "s4"]
    assert 4_000 < len(json.dumps(data["cases"], separators=(",", ":"))) <= 8_010
    assert 0 < sum(len(picture.get("address", "")) for picture in data["pictures"]) <= 500
    by_query = table("per_query.parquet").query("basis == 'truth' and measure == 'AP'")
    by_query = by_query.pivot(index="system", columns="query", values="value")
    shown = np.frombuffer(base64.b64decode(data["measures"][0]["values"]), "<f4").reshape(5, 20)
    assert shown == pytest.approx(by_query.loc[data["systems"], data["units"]].to_numpy())
    assert (by_query.loc["s0"] - by_query.loc["s4"]).abs().idxmax() in data["units"][:2]
    for sentence in ("20 of 30 queries", "1 of 4 measures", f"{len(data['cases'])} can be opened", "3 of 5 systems"):
        assert sentence in left_out()
    assert "Left out for size" in left_out()


@pytest.mark.parametrize(
    ("n_systems", "text_length", "cuts_tables"),
    [pytest.param(3, 2_000, False, id="texts give way"), pytest.param(150, 1, True, id="tables give way")],
)
def test_the_whole_report_is_within_its_cap(n_systems, text_length, cuts_tables, monkeypatch):
    texts = write("docs.tsv", "".join(f"d{item}\t{'é' * text_length}\n" for item in range(40)))
    last = f"s{n_systems - 1}"
    settings = on_disk(*collection(n_systems)) | {"texts": texts, "consensus": False}
    settings["significance"] = {"baseline": last, "test": "t"}
    jobs(settings)
    file = Path("results/b/report.html")
    cap = int(0.75 * file.stat().st_size)
    monkeypatch.setattr(size_cap, "MOST_BYTES", cap)
    file.unlink()
    jobs(settings)
    assert file.stat().st_size <= cap
    assert embedded()["cases"]
    assert len(embedded()["systems"]) == n_systems
    assert bool(report().xpath("//*[@id='shortened']")) == cuts_tables
    names = report().xpath("//*[@id='truth']/div/table[contains(@class, 'board')]/tbody/tr/th/text()")
    assert (len(names) < n_systems) == cuts_tables
    assert f"{last} " in names


def test_on_the_model_basis_a_list_shows_the_judges_grades(browser):
    judges = {"x": write("x.txt", "q 0 a 3\nq 0 b 0\n"), "y": write("y.txt", "q 0 a 2\nq 0 b 0\n")}
    systems = on_disk({"only": {"q": listed("b", "a", "c")}}, {})["systems"]
    jobs({"task": "ranking", "systems": systems, "model_judges": judges, "measures": ["P@3"]})
    visit(browser)
    assert texts(open_first(browser), ".grade") == ["model: 0", "model: 2.5", "no label"]


def test_on_the_model_basis_a_diff_is_against_the_one_judge_or_says_that_it_is_not(browser):
    for folder, text in {"a": "one two", "b": "one too", "model": "one to", "other": "won two"}.items():
        write(f"{folder}/p.txt", text)
    settings = {"task": "text", "systems": ["a", "b"]}
    jobs(settings | {"model_judges": {"m": "model"}})
    visit(browser, "a", "a")
    assert texts(open_first(browser), ".diff > *") == ["Model's reading", "a", "one to", "one two"]
    jobs(settings | {"model_judges": {"m": "model", "n": "other"}})
    visit(browser)
    assert "against the systems' votes" in texts(open_first(browser), ".source")[0]


def test_on_the_model_basis_a_sample_has_the_judges_label(browser):
    answers = {"a": "cat", "b": "dog", "model": "dog"}
    files = {name: write(f"{name}.csv", f"id,label\nx,{label}\ny,cat\n") for name, label in answers.items()}
    jobs({"task": "labels", "systems": [files["a"], files["b"]], "model_judges": [files["model"]]})
    visit(browser, "a", "b")
    case = open_first(browser)
    assert "The model's label, unchecked: dog" in case.text
    assert texts(case, ".grade") == ["unlike the model", "as the model"]


def test_a_long_diff_is_cut_but_counts_the_whole_page():
    diff = text_diffs.diff("a" * 50 + "b" * 50, "a" * 50, "", longest=40)
    assert diff["segments"] == ["a" * 20]
    assert diff["isCut"]
    assert diff["edits"] == {"length": 100, "insertions": 0, "deletions": 50, "substitutions": 0}
