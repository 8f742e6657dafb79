"""N-best lists: a query is a sample, and an item is a hypothesis."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow.compute as pc

from evalcore.readers import list_cells, nbest_lists
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import normalization, ordering, pairing
from evalcore.tasks.items import Items
from evalcore.tasks.normalization import Normalizer
from evalcore.tasks.questions import Pair, Question
from evalcore.tasks.ranking import TABLE_FORMATS
from evalcore.tasks.task import SeriesColumns, Starter, Task

_CELLS_SAMPLED = 2000


def read_lists(source: Source) -> Items:
    # Repeats are normal in an n-best list: the first counts, and the others only take up their ranks.
    quiet = replace(source.with_settings(ties=source.settings.ties or TASK.default_ties), notes=[])
    records = nbest_lists.read_lists(source)
    normalizer = Normalizer.of(source.settings)
    return ordering.ranked(replace(records, source=quiet, item=normalizer.each(records.item)), duplicates="miss")


def read_truth(source: Source) -> Items:
    records = nbest_lists.read_answers(source if source.is_truth else replace(source, is_truth=True))
    if len(records.value) == 0:
        raise source.error("no sample has an answer")
    quiet = replace(source, notes=[])
    item = Normalizer.of(source.settings).each(records.item)
    return ordering.judgments(replace(records, source=quiet, item=item, facts=replace(records.facts, exhaustive=True)))


def conflict(system: Items, other: Items) -> str | None:
    return (
        pairing.conflict_of_queries(system, other)
        or _unsplit(system, other, "its")
        or _unsplit(other, system, "the other's")
    )


def _unsplit(items: Items, other: Items, whose: str) -> str | None:
    """Cells such as "A B C" are lists, if no item of the other input has that mark and their parts are its items."""
    if not items.facts.has_whole_cells:
        return None
    cells = items.item[:_CELLS_SAMPLED]
    for mark in list_cells.MARKS:
        parted = cells.filter(pc.match_substring(cells, mark))
        # A space or a comma may be part of some answers, and a bad system may never give one.
        fewest = max(1, len(cells) / 2 if mark in list_cells.MARKS_OF_PROSE else 0)
        if len(parted) < fewest or pc.any(pc.match_substring(other.item, mark)).as_py():
            continue
        parts = pc.split_pattern(parted, mark)
        is_known = pc.is_in(pc.utf8_trim_whitespace(parts.flatten()), value_set=other.names[0])
        if 2 * len(pc.unique(pc.list_parent_indices(parts).filter(is_known))) >= len(parted):
            return f"{whose} {list_cells.looks_like_a_list(parted[0].as_py(), mark)}"
    return None


def questions(wanted: Sequence[Pair], systems: Sequence[Items], settings: Settings) -> list[Question]:
    hint = normalization.hint(settings)
    return [Question(f"Is “{hypothesis}” exactly right for this sample?", hint) for _, hypothesis in wanted]


TASK = Task(
    name="nbest",
    measures=("A@1", "A@3", "A@5"),
    query_noun=("sample", "samples"),
    unit_noun=("sample", "samples"),
    read_systems=lambda source: {"": read_lists(source)},
    read_truth=read_truth,
    keys=("depth", "ties", "order_by", "duplicates", "separator", "classes", "normalize", "replace"),
    formats=TABLE_FORMATS,
    shape="ranked",
    questions=questions,
    headings={"queries": "Sample"},
    shown_side="queries",
    starter=Starter(
        systems="lists/*.json",
        truth="truth.json",
        options=("fields: {hypotheses: input, truth: output}  # your field names",),
    ),
    series_columns=SeriesColumns(index="sample", output="hypotheses", truth="truth"),
    takes_arrays=True,
    conflict=conflict,
    restate=lambda pair, normalizer, settings: (pair[0], normalizer(pair[1])),
    default_ties="file",
    items_are_ids=False,
    shares_truth=True,
)
