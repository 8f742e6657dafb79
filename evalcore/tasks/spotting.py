"""Keyword spotting: a query is a keyword, and an item is a word's box on a page."""

from collections.abc import Sequence
from dataclasses import replace

from evalcore.arrays import Ints
from evalcore.readers import icfhr
from evalcore.readers.facts import Facts
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import boxes, ordering, ranking
from evalcore.tasks.items import Items
from evalcore.tasks.questions import Pair, Question
from evalcore.tasks.task import Starter, Task


def read_results(source: Source) -> Items:
    if not icfhr.is_xml(source):
        return boxes.checked(ranking.read_run(source), source)
    records = icfhr.read_results(source)
    source.release()
    return ordering.ranked(records, duplicates="miss")


def read_truth(source: Source) -> Items:
    if not icfhr.is_xml(source):
        return boxes.checked(ranking.read_truth(source), source)
    # The format lists only relevant words, so a word is relevant even with gain 0.
    return replace(ordering.judgments(icfhr.read_truth(source)), facts=Facts(exhaustive=True))


def match(system: Items, truth: Items, settings: Settings) -> Ints:
    if settings.overlap:
        return boxes.match(system, truth, settings.overlap.over, settings.overlap.threshold)
    return truth.rows_of(system)


def unify(systems: list[Items], settings: Settings) -> list[Items]:
    if settings.overlap:
        return boxes.merge(systems, settings.overlap.over, settings.overlap.threshold)
    return systems


def questions(wanted: Sequence[Pair], systems: Sequence[Items], settings: Settings) -> list[Question]:
    outlines = [boxes.box_of(item) for _, item in wanted]
    return [Question(f"Is {'the outlined' if box else 'this'} word the keyword?", box=box) for box in outlines]


TASK = Task(
    name="spotting",
    measures=("AP", "Pcap@5", "Pcap@10", "nDCG"),
    query_noun=("keyword", "keywords"),
    unit_noun=("keyword", "keywords"),
    read_systems=lambda source: {"": read_results(source)},
    read_truth=read_truth,
    keys=(*ranking.LIST_KEYS, "overlap"),
    formats=("icfhr", "xml", *ranking.TASK.formats),
    shape="ranked",
    series_columns=ranking.TASK.series_columns,
    takes_arrays=True,
    conflict=ranking.TASK.conflict,
    starter=Starter(
        systems="listings/*.xml",
        truth="truth.xml",
        options=("overlap: {over: union, threshold: 0.5}  # by default, boxes match exactly",),
    ),
    match=match,
    unify=unify,
    pages=boxes.pages,
    questions=questions,
    queries_are_words=True,
    headings={"queries": "Keyword", "items": "Word"},
)
