"""`judge.html`: one file on which a person judges a sheet's items offline. It holds no vote, rank or probability."""

import base64
import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import jinja2
import numpy as np
import pyarrow as pa
from markupsafe import Markup

from evalcore import __version__, ids, spreadsheet
from evalcore.config.benchmark import Benchmark
from evalcore.errors import InputError, counted
from evalcore.locations import digest
from evalcore.material import COLUMN_OF, Material, keys_of, shortened
from evalcore.notes import Note, NoteKind
from evalcore.report import pictures
from evalcore.settings import SIDES, Side
from evalcore.tasks.questions import Question

FILE_NAME = "judge.html"
#: A page holds as many items as fit both caps. The first keeps a round's answers far below a browser's 5 MB of storage.
MOST_ITEMS = 5000
MOST_EMBEDDED_BYTES = 50 << 20
# After the four grades of TREC's Deep Learning track.
_USUAL_GRADES = ("Not relevant", "Related", "Highly relevant", "Perfect")
_HIGHEST_KEY = 9


@dataclass(frozen=True)
class Choice:
    #: What goes under `relevance`.
    value: str
    label: str
    #: The first is shown.
    keys: list[str]


@dataclass
class Panel:
    """One side of an item. Its text and its picture are places in the page's `assets`, as many items share them."""

    heading: str
    name: str
    text: int | None = None
    picture: int | None = None
    #: The outline to draw on a crop.
    box: pictures.Box | None = None
    #: Why there is nothing to look at, or less than there should be.
    missing: str | None = None


@dataclass
class _Assets:
    contents: list[str] = field(default_factory=list)
    n_bytes: int = 0
    _places: dict[str, int] = field(default_factory=dict)

    def place_of(self, content: str) -> int:
        if content not in self._places:
            self._places[content] = len(self.contents)
            self.contents.append(content)
            self.n_bytes += len(_as_json(content).encode())
        return self._places[content]


def render(
    benchmark: Benchmark, sheet: pa.Table, ask: Callable[[pa.Table], list[Question]], material: Material, folder: str
) -> tuple[str, list[Note]]:
    """The page, and warnings about it. `folder` tells benchmarks of one name apart in a browser's storage."""
    judge = benchmark.settings.judge
    assert judge is not None
    # In a random order, an assessor who stops early has still judged a fair sample of the sheet.
    rows = sheet.take(np.random.default_rng(judge.seed).permutation(len(sheet))[:MOST_ITEMS])
    questions = ask(rows)
    cells = [spreadsheet.guard(ids.as_ids(rows[column])).to_pylist() for column in ("query", "item")]
    assets = _Assets()
    unreadable: dict[str, InputError] = {}
    items: list[dict[str, Any]] = []
    n_assets = 0
    for row, panels in enumerate(_panels(benchmark, rows, questions, material, assets, unreadable)):
        if items and assets.n_bytes > MOST_EMBEDDED_BYTES:
            break
        n_assets = len(assets.contents)
        question = questions[row]
        items.append(
            {
                "cells": [column[row] for column in cells],
                "question": question.text,
                "hint": question.hint,
                "excerpt": question.excerpt and asdict(question.excerpt),
                "panels": [asdict(panel) for panel in panels],
                "isComplete": not any(panel.missing for panel in panels),
            }
        )
    # What can be answered comes first.
    items.sort(key=lambda item: not item["isComplete"])

    choices = _choices(benchmark)
    data = {
        "benchmark": benchmark.name,
        "benchmarkKey": digest(json.dumps([benchmark.name, benchmark.task.name, folder]), 16),
        "roundKey": digest(json.dumps([sorted(item["cells"] for item in items), list(map(asdict, choices))]), 16),
        "choices": list(map(asdict, choices)),
        "hasPages": benchmark.task.folders,
        "items": items,
        "assets": assets.contents[:n_assets],
    }
    n_incomplete = sum(not item["isComplete"] for item in items)
    notes = list(_notes(len(sheet), len(items), n_incomplete if material else 0, list(unreadable.values())))
    page = _filled(
        name=benchmark.name,
        data=Markup(_as_json(data)),
        instructions=judge.instructions,
        least_relevant=choices[_least_relevant(benchmark)] if choices[0].value == "0" else None,
        n_items=len(items),
        n_left_out=len(sheet) - len(items),
        n_incomplete=n_incomplete,
        has_material=bool(material),
    )
    return page, notes


def _least_relevant(benchmark: Benchmark) -> int:
    return max(1, math.ceil(benchmark.settings.min_relevance or 1))


def _choices(benchmark: Benchmark) -> list[Choice]:
    """Grades if the task has them, or the config names some; and else yes and no."""
    assert benchmark.settings.judge is not None
    least_relevant = _least_relevant(benchmark)
    labels = benchmark.settings.judge.grades
    if labels is None and benchmark.task.is_judged_in_grades and least_relevant <= _HIGHEST_KEY:
        is_usual = least_relevant < len(_USUAL_GRADES)
        labels = _USUAL_GRADES if is_usual else [f"Grade {grade}" for grade in range(least_relevant + 1)]
    unknown = Choice("unknown", "Cannot tell", ["u", "?"])
    if labels is None:
        return [Choice("yes", "Yes", ["y", "1"]), Choice("no", "No", ["n", "0"]), unknown]
    letters = {0: ["n"], least_relevant: ["y"]}
    grades = [Choice(str(grade), label, [str(grade), *letters.get(grade, [])]) for grade, label in enumerate(labels)]
    return [*grades, unknown]


def _panels(
    benchmark: Benchmark,
    rows: pa.Table,
    questions: Sequence[Question],
    material: Material,
    assets: _Assets,
    unreadable: dict[str, InputError],
) -> Iterator[list[Panel]]:
    """Each row's panels. A whole picture is encoded only when its row's turn comes, so that none is in vain."""
    task = benchmark.task
    sides = [side for side in SIDES if side in task.headings or side in material.texts or side in material.pictures]
    keys = {side: keys_of(task, rows, side) for side in sides}
    names = {side: keys[side].to_pylist() for side in sides}
    texts = {side: shortened(lookup.of(keys[side])).to_pylist() for side, lookup in material.texts.items()}
    paths = {side: lookup.of(keys[side]).to_pylist() for side, lookup in material.pictures.items()}
    crops = _crops(paths.get("items", []), questions, unreadable)
    whole: dict[str, int | None] = {}

    def panel_of(row: int, side: Side) -> Panel:
        panel = Panel(task.headings.get(side, COLUMN_OF[side].title()), names[side][row])
        box = questions[row].box if side == "items" else None
        path = paths[side][row] if side in paths else None
        if side in texts and texts[side][row] is not None:
            panel.text = assets.place_of(texts[side][row])
        elif side == "queries" and task.queries_are_words and side not in texts and side not in paths:
            panel.text = assets.place_of(panel.name)
            panel.name = ""
        if box and row in crops:
            panel.picture = assets.place_of(crops[row].address)
            panel.box = crops[row].box
        elif path and not box:
            if path not in whole:
                try:
                    whole[path] = assets.place_of(pictures.embedded(path))
                except InputError as error:
                    whole[path] = None
                    unreadable[path] = error
            panel.picture = whole[path]

        if path and panel.picture is None:
            panel.missing = "Its picture cannot be read." if path in unreadable else "The box lies outside the picture."
        elif panel.picture is None and (box or panel.text is None):
            panel.missing = _what_is_missing(questions[row], has_texts=side in texts, has_pictures=side in paths)
        if box and panel.picture is None:
            panel.name = rows["item"][row].as_py()
        return panel

    for row in range(len(rows)):
        panels = {side: panel_of(row, side) for side in sides}
        yield [panel for side, panel in panels.items() if _is_shown(panel, is_needed=side in task.headings)]


def _is_shown(panel: Panel, *, is_needed: bool) -> bool:
    return panel.text is not None or panel.picture is not None or (is_needed and panel.missing is not None)


def _what_is_missing(question: Question, *, has_texts: bool, has_pictures: bool) -> str | None:
    """For a side with nothing to show. None if the question can do without."""
    if question.is_self_contained and not has_pictures:
        return None
    if question.box or (has_pictures and not has_texts):
        return "Its picture is missing."
    return "Its text is missing." if has_texts and not has_pictures else "Its text or picture is missing."


def _crops(
    paths: Sequence[str | None], questions: Sequence[Question], unreadable: dict[str, InputError]
) -> dict[int, pictures.Crop]:
    """By row. Each page is decoded once."""
    rows_of_page = defaultdict(list)
    for row, path in enumerate(paths):
        if path and (box := questions[row].box):
            rows_of_page[path].append((row, box))
    crops: dict[int, pictures.Crop] = {}
    for path, boxes in rows_of_page.items():
        try:
            page = pictures.decoded(path)
        except InputError as error:
            unreadable[path] = error
            continue
        crops |= {row: crop for row, box in boxes if (crop := pictures.crop(page, box))}
    return crops


def _notes(n_rows: int, n_items: int, n_incomplete: int, unreadable: Sequence[InputError]) -> Iterator[Note]:
    if n_items < n_rows:
        cap = f"{MOST_ITEMS:,} items or {MOST_EMBEDDED_BYTES >> 20} MB of texts and pictures"
        text = f"it holds {n_items:,} of the {n_rows:,} items to judge, drawn at random, as it has room for {cap}"
        yield Note(NoteKind.MATERIAL, text, FILE_NAME)
    if n_incomplete:
        text = f"a text or a picture is missing for {n_incomplete:,} of its {counted(n_items, 'item')}"
        yield Note(NoteKind.MATERIAL, text, FILE_NAME)
    if unreadable:
        text = f"{counted(len(unreadable), 'picture')} cannot be shown, such as {unreadable[0]}"
        yield Note(NoteKind.MATERIAL, text, FILE_NAME)


def _as_json(value: object) -> str:
    """Without a `<`, nothing in it can end its <script> element or open a comment."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


def _filled(**values: Any) -> str:
    """The template with its own style and script, which are all that its policy lets the browser apply and run."""
    loader = jinja2.PackageLoader("evalcore.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["counted"] = counted
    for name, files in (("style", ["judge.css"]), ("script", ["judge_answers.js", "judge.js"])):
        code = "\n".join(loader.get_source(environment, file)[0] for file in files)
        # A browser takes the hash once it has made all line ends LF.
        code = code.replace("\r\n", "\n")
        values[name] = Markup(code)
        values[f"{name}_hash"] = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    return environment.get_template("judge.html").render(version=__version__, **values)
