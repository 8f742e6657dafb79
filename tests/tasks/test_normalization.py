"""`normalize` and `replace`, in each task that takes them."""

import hashlib
import html
import json
import random
from pathlib import Path

import jiwer
import pandas as pd
import pytest

from evalcore import ConfigError
from evalcore.settings import Settings
from evalcore.tasks.normalization import Normalizer
from tests.helpers import evaluate, jobs, table, values, write

PRECISION = "SetP(avg=micro)"


@pytest.mark.parametrize(
    ("steps", "replace", "text", "expected"),
    [
        pytest.param("case", {}, "Straße ΟΔΟΣ", "straße οδος", id="case"),
        pytest.param("case", {}, "İZMİR i\u0307zmir", "izmir izmir", id="a dotted capital I"),
        pytest.param("case", {"ı": "i"}, "ILIK İÇ ılık", "ilik iç ilik", id="Turkish"),
        pytest.param("case", {"İ": "j"}, "İi", "jj", id="a dotted capital I as a key"),
        pytest.param("case hyphens", {}, "ΟΔΟΣ-\nΤΡΩΜΑ ΟΔΟΣ", "οδοστρωμα οδος", id="sigma before a hyphen"),
        pytest.param("case spaces", {}, "ΟΔΟΣ Α οδος α ΟΔΟΣΑ", "οδοσα" * 3, id="sigma before a space"),
        pytest.param("historical", {}, "ſ\u0307", "ṡ", id="a long s that NFC joins with its mark"),
        pytest.param("punctuation", {}, "a , «b» 3+4。", "a b 3+4", id="punctuation, and no symbol"),
        pytest.param("spaces", {}, "你 好\u3000ก\u200bข", "你好กข", id="spaces"),
        pytest.param("nfkc", {}, "Ａﬁ²", "Afi2", id="nfkc"),
        pytest.param("accents", {}, "été Việt שָׁלוֹם كَتَبَ", "ete Viet שלום كتب", id="accents"),
        pytest.param("accents", {}, "が हिंदी ที่ 한 ≠ ø", "が हिंदी ที่ 한 ≠ ø", id="marks that are no accents"),
        pytest.param(
            "hyphens", {}, "sea-\nson sea- son sea⸗son 3-4 - x-", "season season season 3-4 - x-", id="hyphens"
        ),
        pytest.param("historical", {}, "Waſſeꝛ ſchoͤn ﬂie⸗ \ueada", "Wasser schön flie- st", id="historical"),
        pytest.param("punctuation hyphens", {}, "sea-\nson", "season", id="hyphens before punctuation"),
        pytest.param("accents historical", {}, "ſchoͤn", "schon", id="historical before accents"),
        pytest.param("case nfkc", {}, "℡", "tel", id="capitals from nfkc"),
        pytest.param("", {"a": "b", "b": "a", "ab": "c"}, "ba ab", "ab c", id="one pass, longest first"),
        pytest.param("", {"e\u0301": "x", ".*": "\\1"}, "é .* a", "x \\1 a", id="keys are NFC, and no patterns"),
        pytest.param("case", {"Colour": "Color"}, "COLOUR colour", "color color", id="replace in any case"),
        pytest.param("punctuation", {"&": " and "}, "a&b", "a and b", id="replace before punctuation"),
        pytest.param("historical nfkc", {"ſ": "f"}, "ſs", "fs", id="replace before the preset"),
    ],
)
def test_steps(steps, replace, text, expected):
    assert Normalizer.of(Settings(normalize=tuple(steps.split()), replace=replace))(text) == expected


@pytest.mark.parametrize(
    ("options", "transforms"),
    [
        pytest.param({"normalize": ["case"]}, [jiwer.ToLowerCase()], id="case"),
        pytest.param({"normalize": ["punctuation"]}, [jiwer.RemovePunctuation()], id="punctuation"),
        pytest.param({"normalize": ["spaces"]}, [jiwer.RemoveWhiteSpace()], id="spaces"),
        pytest.param(
            {"replace": {"ß": "ss", "ab": ""}}, [jiwer.SubstituteRegexes({"ab": "", "ß": "ss"})], id="replace"
        ),
        pytest.param(
            {"normalize": ["punctuation", "case"]}, [jiwer.ToLowerCase(), jiwer.RemovePunctuation()], id="two steps"
        ),
    ],
)
def test_rates_are_jiwers_after_its_transforms(options, transforms):
    rng = random.Random(0)
    system, truth = (
        ["x" + "".join(rng.choices("abABÉéßΣ好$+.,'—“。    ", k=rng.randint(0, 60))) for _ in range(40)]
        for _ in range(2)
    )
    peers = {"CER": jiwer.cer, "WER": jiwer.wer, "MER": jiwer.mer, "WIL": jiwer.wil}
    measures = ["CER"] if options == {"normalize": ["spaces"]} else list(peers)
    transform = jiwer.Compose([*transforms, jiwer.RemoveMultipleSpaces(), jiwer.Strip()])
    expected = {measure: peers[measure](transform(truth), transform(system)) for measure in measures}
    result = evaluate({"s": system}, truth, task="text", measures=measures, format="json", **options)
    assert values(result) == pytest.approx(expected, abs=1e-12)


def test_chinese_with_spaces_gets_a_warning_and_is_right_without_them():
    systems = {"a": {"p": "你 好 世 界"}, "b": {"p": "你好 世界"}, "c": {"p": "你好世间"}}
    plain = evaluate(systems, {"p": "你好世界"}, task="text")
    assert values(plain)["a", "CER"] == 0.75
    assert any("normalize: [spaces]" in note for note in plain.notes)
    result = evaluate(systems, {"p": "你好世界"}, task="text", normalize="spaces")
    assert list(result.summary["measure"].unique()) == ["CER", "SetF", "SetP", "SetR"]
    assert values(result)["a", "CER"] == 0
    assert values(result)["c", "SetF"] == 0.75
    assert result.consensus_text == {"p": "你好世界"}


def test_a_page_that_becomes_empty_is_an_empty_page():
    system, truth = {"p": "xy", "q": "lamp"}, {"p": "* * *", "q": "lamp!"}
    result = evaluate({"s": system}, truth, task="text", measures=["CER"], normalize="punctuation", format="json")
    assert values(result) == {"CER": 0.5}
    assert result.per_query["value"].isna().tolist() == [True, False]


def test_hypotheses_that_become_equal_or_empty_keep_their_ranks():
    lists = {"s1": ["Tree", "tree.", "?", "SEA"], "s2": ["a", "..."]}
    truth = {"s1": ["Sea!", "sea"], "s2": "-"}
    result = evaluate({"s": lists}, truth, task="nbest", measures=["A@5"], normalize=["case", "punctuation"])
    assert result.per_query["value"].tolist() == [1 / 4, 1 / 2]


def test_entities_are_compared_by_their_normalised_text():
    system = write("s.txt", "ADA\tper\nU.S.\tloc\nBob\tper\n")
    truth = write("t.txt", "Ada\tper\nUS\tloc\n")
    result = evaluate(system, truth, task="entities", measures=[PRECISION], normalize=["case", "punctuation"])
    assert values(result) == {PRECISION: 2 / 3}


def test_spans_are_not_normalised_and_a_warning_says_so():
    result = evaluate({"s": [["B-X", "O"]]}, [["B-X", "B-X"]], task="entities", normalize="case")
    assert any("change nothing" in note for note in result.notes)


READINGS = {"a": {"p": "The fox , ran"}, "b": {"p": "the fox rau"}}
TABLES = {
    name: {"p": "<table><tr><td>" + page["p"].replace(" ", "<td>") + "</table>"} for name, page in READINGS.items()
}
LOOSE = {"normalize": ["case", "punctuation"], "measures": [PRECISION]}


def test_votes_and_whole_judgments_are_normalised():
    truth = {"p": "THE FOX RAN."}
    result = evaluate(READINGS, task="text", partial_truth=truth, model_judges={"j": truth}, **LOOSE)
    votes = dict(zip(result.consensus["item"], result.consensus["votes"], strict=True))
    assert votes == {"the#1": 2, "fox#1": 2, "ran#1": 1, "rau#1": 1}
    for basis in ("partial", "model"):
        assert values(result, basis) == pytest.approx({("a", PRECISION): 1, ("b", PRECISION): 2 / 3})


@pytest.mark.parametrize("options", [{}, LOOSE], ids=["written before", "written with the settings"])
@pytest.mark.parametrize(
    ("task", "systems", "truth"),
    [
        pytest.param("text", READINGS, {"p": "The fox , ran"}, id="text"),
        pytest.param("structure", TABLES, TABLES["a"], id="structure"),
        pytest.param("nbest", {"a": {"s": ["Sea", "see"]}, "b": {"s": ["sea."]}}, {"s": "Sea"}, id="nbest"),
    ],
)
def test_a_full_sheet_gives_the_true_values(task, systems, truth, options):
    sheet = evaluate(systems, task=task, judge={"total": 100}, **options).to_judge
    perfect = {"s": ["Sea"]} if task == "nbest" else truth
    true_items = set(evaluate({"a": perfect, "b": perfect}, task=task, **options).consensus["item"])
    sheet["relevance"] = ["yes" if item in true_items else "no" for item in sheet["item"]]
    result = evaluate(systems, truth, task=task, partial_truth=sheet, **LOOSE)
    assert values(result, "partial") == pytest.approx(values(result))
    assert any("carried over" in note for note in result.notes) == (not options)


def test_a_sheet_is_not_replaced_in_twice():
    sheet = pd.DataFrame({"query": "p", "item": ["dr.#1", "x#1"], "relevance": ["yes", "no"]})
    systems = {"a": {"p": "dr"}, "b": {"p": "dr x"}}
    result = evaluate(systems, task="text", measures=[PRECISION], replace={"dr": "dr."}, partial_truth=sheet)
    assert values(result, "partial") == {("a", PRECISION): 1, ("b", PRECISION): 0.5}


@pytest.mark.parametrize(
    "content",
    [
        pytest.param('ſ\ts\n"\t\n', id="tabs"),
        pytest.param('From,To\r\nſ,s\r\n\r\n"""",'.encode("utf-8-sig"), id="commas and a header"),
        pytest.param('ſ;s\n"""";\n', id="semicolons"),
        pytest.param('sep=;\nMy table;;\nto;from;why\ns;ſ;long\n;"""";\n', id="a title and other columns"),
        pytest.param('ſ, s,\n"""", ,\n', id="a space after each comma, and one at the end"),
        pytest.param('ſ\ts\r\n""""\t\r\n'.encode("utf-16"), id="as Excel saves text"),
    ],
)
def test_a_table_of_replacements(content):
    result = evaluate({"s": {"p": 'ſo "from"'}}, {"p": "so from"}, task="text", replace=write("table.txt", content))
    assert values(result)["CER"] == 0
    assert result.inputs.query("role == 'replace'")["items"].tolist() == [2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        pytest.param({"normalize": ["lowercase"]}, "not one of case", id="an unknown step"),
        pytest.param({"normalize": "cases"}, "Did you mean 'case'", id="an unknown step by itself"),
        pytest.param({"normalize": "spaces", "measures": ["WER"]}, "WER counts words", id="WER without spaces"),
        pytest.param({"normalize": "spaces", "tokens": "words"}, "only characters", id="words without spaces"),
        pytest.param({"replace": {"": "x"}}, "an empty text", id="an empty key"),
        pytest.param({"replace": {"I": "1", "i": "j"}, "normalize": "case"}, "replaced differently", id="two cases"),
        pytest.param({"replace": "absent.tsv"}, "absent.tsv", id="no file"),
        pytest.param({"replace": "short.tsv"}, "short.tsv.*line 2.*a text and its replacement", id="one column"),
        pytest.param({"replace": "twice.tsv"}, "twice.tsv.*line 2.*'c' here", id="a key twice"),
        pytest.param({"normalize": "case", "task": "ranking"}, "does not apply", id="ids are kept exactly"),
    ],
)
def test_a_wrong_setting_is_explained(options, message):
    write("short.tsv", "a\tb\nc\n")
    write("twice.tsv", "a\tb\na\tc\n")
    with pytest.raises(ConfigError, match=message):
        evaluate({"s": {"p": "a"}}, {"p": "a"}, **{"task": "text"} | options)


def test_the_workflow_follows_the_settings_and_the_table_and_records_them():
    settings = {"task": "text", "systems": write("s.txt", "A ſ"), "truth": write("t.txt", "a s"), "measures": ["CER"]}

    def edits(**options):
        jobs(settings | options)
        return round(3 * values(table("summary.csv"))["CER"])

    assert edits() == 2
    assert edits(normalize=["case"]) == 1
    assert edits(normalize=["case"], replace={"ſ": None}) == 2
    assert edits(normalize=["case"], replace=write("table.tsv", "ſ\tf\n")) == 1
    assert edits(normalize=["case"], replace=write("table.tsv", "ſ\ts\n")) == 0
    provenance = json.loads(Path("results/b/provenance.json").read_text())
    assert provenance["config"]["normalize"] == ["case"]
    assert provenance["config"]["replace"] == {"ſ": "s"}
    assert provenance["inputs"][-1]["sha256"] == hashlib.sha256("ſ\ts\n".encode()).hexdigest()
    assert "table.tsv" in set(table("inputs.csv")["file"])
    report = html.unescape(Path("results/b/report.html").read_text())
    assert "without regard to case. Replaced in all texts: 'ſ' by 's'." in report
    with pytest.raises(ConfigError, match="more than a job can get"):
        edits(replace={f"word{number}": "x" for number in range(10_000)})


def test_replacements_that_case_cannot_tell_apart_are_refused():
    with pytest.raises(ConfigError, match="are replaced differently"):
        evaluate({"s": {"p": "i"}}, {"p": "İ"}, task="text", normalize=["case"], replace={"İ": "i", "I": "ı"})
