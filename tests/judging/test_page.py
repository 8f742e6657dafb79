"""`judge.html`: what it holds, and a person's way through it in a browser."""

import base64
import csv
import gzip
import io
import json
from pathlib import Path

import lxml.html
import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from evalcore import ConfigError
from evalcore.report import judging_page
from tests.helpers import CHECKOUT, HOSTILE, collection, jobs, listed, on_disk, table, values, write

EXAMPLES = CHECKOUT / "examples/data"
MARKUP = [
    "</script><script>document.title = 'ran'</script>",
    "<img src=x onerror=\"document.title = 'ran'\"> <!-- <script>",
    "<b>bold</b> &amp; {{ 7 * 7 }}\nעברית",
]
LOOP = {"partial_truth": "saved/to_judge*.csv"}


def page_data(benchmark="b"):
    page = lxml.html.fromstring(Path(f"results/{benchmark}/judge.html").read_text())
    return json.loads(page.get_element_by_id("data").text)


def warnings():
    return " ".join(json.loads(Path("results/b/provenance.json").read_text())["warnings"])


def picture(address):
    return Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))


def scans(n_pages=8):
    Path("scans").mkdir(exist_ok=True)
    for number in range(1, n_pages + 1):
        Image.new("L", (1100, 900), 25 * number).save(f"scans/page{number}.tif")
    return "scans"


class Assessor:
    """A person at the page, who has only the keyboard and the file chooser."""

    def __init__(self, browser, name, benchmark="b"):
        self.browser = browser
        self.downloads = Path("saved").resolve()
        browser.execute_cdp_cmd("Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(self.downloads)})
        browser.get(Path(f"results/{benchmark}/judge.html").resolve().as_uri())
        if browser.find_element("id", "switch").is_displayed():
            browser.find_element("id", "switch").click()
        if name:
            self.press(name, Keys.ENTER)

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def reads(self, selector):
        return self.browser.find_element("css selector", selector).text

    def save(self):
        ActionChains(self.browser).key_down(Keys.CONTROL).send_keys("s").key_up(Keys.CONTROL).perform()
        file = self.downloads / self.reads("#message").split(" as ")[1].removesuffix(".")
        WebDriverWait(self.browser, 30, 0.05).until(lambda _: file.exists() and file.stat().st_size)
        return file

    def resume(self, file):
        self.browser.find_element("id", "file").send_keys(str(Path(file).resolve()))
        WebDriverWait(self.browser, 30, 0.05).until(lambda _: Path(file).name in self.reads("#message"))
        return self.reads("#message")


def judge_twenty(browser, settings, keys, look):
    """Judge 20 items with a reload midway, save, and run again. Returns the grades, by query and item."""
    jobs(settings | LOOP)
    items = page_data()["items"]
    assessor = Assessor(browser, "Anna")
    given = {}
    for position, item in enumerate(items[:20]):
        if position == 10:
            browser.refresh()
            assert f"Item 11 · 10 of {len(items)} judged" in assessor.reads("#status")
        look(assessor, item)
        given[tuple(item["cells"])] = keys[position % len(keys)]
        assessor.press(given[tuple(item["cells"])])
    assessor.save()
    assert browser.get_log("browser") == []

    jobs(settings | LOOP)
    assert "rests on 20 judgments" in Path("results/b/report.html").read_text()
    assert not given.keys() & {tuple(item["cells"]) for item in page_data()["items"]}
    p = table("consensus.parquet").set_index(["query", "item"])["p_partial"]
    return [(key, p[query, item.removeprefix("'")]) for (query, item), key in given.items()]


def test_twenty_dl19_passages_are_judged_by_keyboard(browser, data):
    folder = data / "dl19"
    topics = dict(line.split("\t") for line in (folder / "topics.tsv").read_text().splitlines())
    lines = gzip.decompress((folder / "docs.tsv.gz").read_bytes()).decode().rstrip("\n").split("\n")
    passages = dict(line.split("\t") for line in lines)
    settings = {
        "task": "ranking",
        "systems": sorted((folder / "runs").iterdir())[::8],
        "texts": {"queries": folder / "topics.tsv", "items": folder / "docs.tsv.gz"},
        "measures": ["nDCG@10"],
        "min_relevance": 2,
        "consensus": {"depth": 10},
        "judge": {"total": 30},
    }

    def look(assessor, item):
        assert assessor.reads(".panel .text") == topics[item["cells"][0]].strip()
        shown = browser.find_element("css selector", ".panel:last-child .text").get_attribute("textContent")
        assert shown.strip() == passages[item["cells"][1]].strip()

    assert set(judge_twenty(browser, settings, "0123", look)) == {("0", 0), ("1", 0), ("2", 1), ("3", 1)}


def test_twenty_crops_are_judged_by_keyboard(browser):
    settings = {
        "task": "spotting",
        "systems": EXAMPLES / "spotting/systems/*",
        "overlap": {"over": "union"},
        "images": scans(),
        "measures": ["AP"],
        "judge": {"total": 25},
    }

    def look(assessor, item):
        keyword, box = item["cells"]
        assert assessor.reads(".panel .text") == keyword
        crop = picture(browser.find_element("css selector", ".crop img").get_attribute("src"))
        assert crop.convert("L").getpixel((0, 0)) == pytest.approx(25 * int(box[len("page")]), abs=3)

    assert set(judge_twenty(browser, settings, "yn", look)) == {("y", 1), ("n", 0)}


def test_twenty_words_are_judged_by_keyboard(browser):
    settings = {
        "task": "text",
        "systems": EXAMPLES / "pages/systems/*",
        "images": scans(),
        "measures": ["SetF"],
        "judge": {"total": 25},
    }

    def look(assessor, item):
        assert assessor.reads("mark") == item["cells"][1].removeprefix("'").rpartition("#")[0]
        assert browser.execute_script("return document.querySelector('.beside img').decode().then(() => true)")

    assert set(judge_twenty(browser, settings, "yn", look)) == {("y", 1), ("n", 0)}


@pytest.fixture
def awkward():
    """Ids that a spreadsheet or a careless CSV writer would change, and texts that are markup."""
    names = ["007", "7", "'=x", "-5", "a;b", *HOSTILE]
    for system, chosen in (("a", names), ("b", names[::-1])):
        write(f"runs/{system}.json", json.dumps({"=q, 01": listed(*chosen)}))
    texts = {name: MARKUP[number % len(MARKUP)] for number, name in enumerate(names)}
    write("scans/7.svg", '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="alert(1)"/>')
    material = {
        "queries": write("q.json", json.dumps({"=q, 01": MARKUP[0]})),
        "items": write("d.json", json.dumps(texts)),
    }
    judge = {"total": 50, "instructions": MARKUP[1]}
    settings = {"task": "ranking", "systems": "runs/*", "texts": material, "images": "scans", "judge": judge}
    return settings | {"measures": ["AP"]}, texts


def test_markup_shows_as_typed_and_ids_come_back_intact(browser, awkward):
    settings, texts = awkward
    jobs(settings)
    assessor = Assessor(browser, "=Zoë, 李")
    relevant = {}
    for position in range(len(texts)):
        name = assessor.reads(".panel:last-child bdi")
        assert assessor.reads(".panel:first-child .text") == MARKUP[0]
        assert assessor.reads(".panel:last-child .text") == texts[name]
        relevant[name] = position % 2
        assessor.press(str(relevant[name]))
    assert assessor.reads("#summary") == "All items are judged."
    assert browser.title == "Judge b · evalcore"
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []

    saved = assessor.save()
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(saved.read_text())) for cell in row)
    browser.execute_script("localStorage.clear()")
    assert f"Took {len(texts)} answers" in Assessor(browser, None).resume(saved)
    assert assessor.reads("#switch") == "=Zoë, 李"

    jobs(settings | LOOP)
    assert table("consensus.parquet").set_index("item")["p_partial"].to_dict() == relevant
    assert not Path("results/b/judge.html").exists()


def test_answers_stay_with_their_benchmark_round_and_assessor(browser):
    settings = on_disk(*collection()) | {"measures": ["AP"], "judge": {"total": 5}, "truth": None}
    jobs(b=settings, twin=settings)
    anna = Assessor(browser, "Anna")
    anna.press("1", "s", "3", "z", "2", Keys.LEFT, "0", "z", Keys.RIGHT, "u")
    saved = anna.save()
    answers = [(row["query"], row["item"], row["relevance"]) for row in csv.DictReader(io.StringIO(saved.read_text()))]
    cells = [item["cells"] for item in page_data()["items"]]
    assert answers == [(*cells[0], "1"), (*cells[2], "2"), (*cells[3], "unknown")]
    anna.press("1")
    assert anna.reads("#summary") == "You skipped 1 item."

    ben = Assessor(browser, "Ben")
    assert "0 of 5 judged" in ben.reads("#status")
    assert "none of yours" in ben.resume(saved)
    elsewhere = Assessor(browser, "Anna", "twin")
    assert "0 of 5 judged" in elsewhere.reads("#status")
    assert "it is of the benchmark “b”" in elsewhere.resume(saved)
    assert "4 of 5 judged" in Assessor(browser, "anna").reads("#status")

    jobs(b=settings | LOOP)
    later = Assessor(browser, "Anna")
    assert "0 of 5 judged" in later.reads("#status")
    assert "another round" in later.resume(saved)
    assert "unsaved answers of yours" in later.reads("#earlier")

    assert later.reads("#no-storage") == ""
    browser.execute_script("Storage.prototype.setItem = () => { throw new DOMException('full') }")
    later.press("1", "2")
    assert "cannot keep your answers" in later.reads("#no-storage")
    assert len(later.save().read_text().splitlines()) == 3


def test_the_order_is_seeded_and_the_page_holds_nothing_that_sways():
    settings = on_disk(*collection()) | {"measures": ["AP"], "judge": {"total": 500}}
    orders = []
    for name, seed in (("b", 0), ("again", 0), ("other", 1)):
        jobs(**{name: settings | {"judge": {"total": 500, "seed": seed}}})
        orders.append([item["cells"] for item in page_data(name)["items"]])
    assert orders[0] == orders[1]
    assert orders[0] != orders[2]
    assert sorted(orders[0]) == table("to_judge.csv")[["query", "item"]].to_numpy().tolist()
    for word in ("votes", "rank", '"p"', '"s0"'):
        assert word not in json.dumps(page_data())


def test_what_is_missing_is_shown_as_missing_counted_and_last():
    scans(6)
    write("scans/page6.tif", b"no picture")
    jobs({"task": "text", "systems": EXAMPLES / "pages/systems/*", "images": "scans", "judge": {"per_query": 1}})
    missing = [(item["panels"][0]["missing"], item["cells"][0]) for item in page_data()["items"]]
    assert [cause for cause, _ in missing[:5]] == [None] * 5
    assert sorted(missing[5:]) == [
        ("Its picture cannot be read.", "page6"),
        ("Its picture is missing.", "page7"),
        ("Its picture is missing.", "page8"),
    ]
    assert "missing for 3 of its 8 items" in warnings()
    assert "1 picture cannot be shown, such as scans/page6.tif" in warnings()


def test_a_page_holds_as_many_items_as_fit_its_cap(monkeypatch):
    monkeypatch.setattr(judging_page, "MOST_EMBEDDED_BYTES", 10_000)
    write("docs.tsv", "".join(f"d{n}\t{n:03} {'x' * 900}\n" for n in range(40)))
    jobs(on_disk(*collection()) | {"measures": ["AP"], "texts": "docs.tsv", "judge": {"total": 60}})
    data = page_data()
    assert len(data["assets"]) == 11
    assert all(
        data["assets"][item["panels"][1]["text"]].startswith(item["cells"][1][1:].zfill(3)) for item in data["items"]
    )
    assert f"it holds {len(data['items'])} of the 60 items" in warnings()


def test_the_sheet_and_the_pool_have_the_texts(awkward):
    settings, texts = awkward
    jobs(settings)
    sheet = table("to_judge.csv")
    assert list(sheet) == ["query", "item", "relevance", "votes", "best_rank", "query_text", "item_text"]
    assert sheet.set_index("item").loc["007", "item_text"] == texts["007"]
    pool = [json.loads(line) for line in Path("results/b/pool.jsonl").read_text().splitlines()]
    assert {line["item"]: line["item_text"] for line in pool} == texts
    assert {line["item"]: line["item_image"] for line in pool if line["item_image"]} == {"7": "scans/7.svg"}
    assert set(pool[0]) == {"query", "item", "query_text", "item_text", "item_image"}

    write("model.jsonl", "".join(json.dumps(line | {"relevance": n % 2}) + "\n" for n, line in enumerate(pool)))
    sheet.assign(relevance=["yes", "no", *[""] * (len(sheet) - 2)]).to_csv("filled.csv", index=False)
    jobs(settings | {"model_judges": "model.jsonl", "partial_truth": "filled.csv"})
    counts = table("inputs.csv").set_index("file")["items"]
    assert counts["model.jsonl"] == len(texts)
    assert counts["filled.csv"] == 2
    assert "passed over" not in warnings()
    assert "no system" not in warnings()


@pytest.mark.parametrize("match", ["bag", "aligned"])
def test_the_pool_of_pages_has_questions_that_a_model_can_answer(match):
    for name, text in {"a": "the lamp is lit", "b": "the 1amp is lit"}.items():
        write(f"ocr/{name}/page1.txt", text)
        write(f"ocr/{name}/page2.txt", "so it is")
    settings = {"task": "text", "systems": "ocr/*", "images": scans(2), "match": match, "measures": ["SetF"]}
    settings |= {"judge": {"total": 1}}
    jobs(settings)
    assert page_data()["items"][0]["excerpt"]["marked"] == table("to_judge.csv")["item"][0].partition("#")[0]
    pool = [json.loads(line) for line in Path("results/b/pool.jsonl").read_text().splitlines()]
    assert pool[0]["context"] == "the [1amp] is lit"
    assert pool[0]["query_image"] == "scans/page1.tif"
    answered = [line | {"relevance": int("[1amp]" not in line["context"])} for line in pool]
    jobs(settings | {"model_judges": write("model.jsonl", "\n".join(map(json.dumps, answered)))})
    assert values(table("summary.csv"), "model") == {("a", "SetF"): 1, ("b", "SetF"): 0.875}


def test_the_config_may_name_the_grades():
    settings = on_disk(*collection(2, 2)) | {"measures": ["AP"], "min_relevance": 2}
    jobs(settings | {"judge": {"total": 1, "grades": ["off", "near", "on"]}})
    choices = [(choice["label"], choice["keys"]) for choice in page_data()["choices"]]
    assert choices[:3] == [("off", ["0", "n"]), ("near", ["1"]), ("on", ["2", "y"])]
    with pytest.raises(ConfigError, match="they run from 0 to 1, so none is relevant"):
        jobs(settings | {"judge": {"total": 1, "grades": ["off", "on"]}})
