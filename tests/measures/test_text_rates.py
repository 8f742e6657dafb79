"""MER, WIL, and the error rates that ignore the order of lines."""

import random

import jiwer
import pytest

from evalcore import InputError
from tests.helpers import evaluate, jobs, table, values, write

UNORDERED = "CER(order=False)"


def rates(system, truth, measures, **options):
    return values(evaluate({"s": system}, truth, task="text", measures=measures, **options))


def random_pages(rng, n_pages, least=0):
    return {f"p{page:02}": " ".join(rng.choices("abcd", k=rng.randint(least, 90))) for page in range(n_pages)}


@pytest.mark.parametrize("seed", range(5))
def test_mer_and_wil_are_jiwers(seed):
    rng = random.Random(seed)
    system = random_pages(rng, 30) | {"p00": "", "p01": "a"}
    truth = random_pages(rng, 30, least=1) | {"p01": ""}
    result = evaluate({"s": system}, truth, task="text", measures=["MER", "WIL"])
    pooled_by_jiwer = jiwer.process_words(list(truth.values()), list(system.values()))
    assert values(result) == pytest.approx({"MER": pooled_by_jiwer.mer, "WIL": pooled_by_jiwer.wil}, abs=1e-12)
    assert len(result.per_query) == 60
    for row in result.per_query.itertuples():
        peer = {"MER": jiwer.mer, "WIL": jiwer.wil}[row.measure]
        assert row.value == pytest.approx(peer(truth[row.query], system[row.query]), abs=1e-12)


@pytest.mark.parametrize("test", ["t", "randomization", "wilcoxon", "bootstrap", "tukey"])
def test_intervals_and_tests_tell_a_good_system_from_a_bad_one(test):
    truth = random_pages(random.Random(0), 12, least=20)
    systems = {
        "good": {page: text.replace("a", "x", 1) for page, text in truth.items()},
        "bad": {page: text.replace("a", "x y") for page, text in truth.items()},
    }
    significance = {"test": test, "resamples": 500}
    result = evaluate(systems, truth, task="text", measures=["MER", "WIL", UNORDERED], significance=significance)
    assert result.summary.eval("0 < low < value < high < 1").tolist() == [True] * 6
    assert (result.significance["p_value"] < 0.01).tolist() == [True] * 3


LINES = ["It was the best of times,", "0", "it was the worst of times,", "0", "an age of wisdom", "and of foolishness"]


@pytest.mark.parametrize("normalize", [[], ["spaces"]], ids=["as it is", "without spaces"])
def test_no_order_of_the_same_lines_is_an_error(normalize):
    rng = random.Random(0)
    system = {f"p{page}": "\n".join(rng.sample(LINES, len(LINES))) for page in range(30)}
    scored = rates(system, dict.fromkeys(system, "\n".join(LINES)), ["CER", UNORDERED], normalize=normalize)
    assert scored["CER"] > 0.2
    assert scored[UNORDERED] == 0


@pytest.mark.parametrize(
    ("system", "truth", "edits"),
    [
        pytest.param("lamp post\nthe qu1ck fox", "the quick fox\nlamp post", 1, id="a misread character"),
        pytest.param("lamp post\nthe quick fox", "the quick fox lamp post", 0, id="a truth without breaks"),
        pytest.param("lamp post the quick fox", "the quick fox\nlamp post", 0, id="a system without breaks"),
        pytest.param("lamp\npost\nthe quick\nfox", "the quick fox\nlamp post", 0, id="other breaks"),
        pytest.param("lamp post", "the quick fox\nlamp post", 14, id="a lost line"),
        pytest.param("lamp post\nthe quick fox\nlamp post", "the quick fox\nlamp post", 10, id="a line twice"),
        pytest.param("post lamp", "lamp post", 8, id="order within a line"),
        pytest.param("", "lamp\npost", 9, id="nothing"),
    ],
)
def test_what_is_still_an_error(system, truth, edits):
    assert rates({"p": system}, {"p": truth}, [UNORDERED])[UNORDERED] == pytest.approx(edits / len(truth))


def test_a_word_that_is_broken_across_lines_is_joined_once_they_are_in_order():
    system = {"p": "son of light\nit was the sea-"}
    measures = [UNORDERED, "WER(order=False)"]
    assert set(rates(system, {"p": "it was the season of light"}, measures, normalize="hyphens").values()) == {0}


def test_regions_of_page_xml_in_another_reading_order(data):
    folder = data / "page-pairs/table-order"
    scored = rates(folder / "table-order-0002.xml", folder / "table-order-0001.xml", ["CER", UNORDERED])
    assert scored["CER"] > 0
    assert scored[UNORDERED] == 0


def test_shuffling_the_lines_of_real_ocr_hardly_moves_the_rate(data):
    folder = data / "ocr-cis/goethe1809"
    rng = random.Random(0)
    for path in sorted((folder / "tess-txt").iterdir()):
        lines = path.read_text().splitlines()
        write(f"shuffled/{path.name}", "\n".join(rng.sample(lines, len(lines))))
    in_order = rates(folder / "tess-txt", next(folder.glob("gt*")), ["CER", UNORDERED])
    shuffled = rates("shuffled", next(folder.glob("gt*")), ["CER", UNORDERED], format="text")
    assert in_order[UNORDERED] <= in_order["CER"]
    assert shuffled["CER"] > 10 * in_order["CER"]
    assert shuffled[UNORDERED] == pytest.approx(in_order[UNORDERED], abs=0.001)


def test_a_page_with_too_many_lines_is_refused():
    with pytest.raises(InputError, match=r"3 lines.*page_lines"):
        rates({"p": "a\nb\nc"}, {"p": "a"}, [UNORDERED], limits={"page_lines": 2})


def test_the_workflow_reads_the_lines_once_a_measure_needs_them():
    settings = {"task": "text", "systems": write("s.txt", "two\none"), "truth": write("t.txt", "one\ntwo")}
    jobs(settings)
    jobs(settings | {"measures": [UNORDERED, "WIL"]})
    assert values(table("summary.csv"))[UNORDERED] == 0
