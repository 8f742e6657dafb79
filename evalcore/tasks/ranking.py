"""Ranked retrieval: a query is a topic, and an item is a document id."""

from collections.abc import Iterator

from evalcore.readers import runs, table_formats, trec
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import judgment_groups, ordering, pairing, retrieved_ids
from evalcore.tasks.items import Items
from evalcore.tasks.task import SeriesColumns, Starter, Task

TABLE_FORMATS = table_formats.all_names()
#: The keys of any task with graded, ranked lists.
LIST_KEYS = ("depth", "min_relevance", "ties", "order_by", "duplicates", "separator")


def read_run(source: Source) -> Items:
    records = runs.read_run(source)
    items = ordering.ranked(records)
    if source.settings.chunk_separator:
        items = retrieved_ids.as_documents(items, source.settings.chunk_separator, source)
        items = ordering.with_ties_by_new_ids(items, records)
    # This comes second, so that the chunks of a query's own document go too.
    if source.settings.drop_query_id:
        items = retrieved_ids.without_query_ids(items)
    return items


def read_truth(source: Source) -> Items:
    records = trec.read_prefs(source) if source.format == "prefs" else runs.read_truth(source)
    truth = judgment_groups.judgments(records) if source.settings.truth_groups else ordering.judgments(records)
    if source.settings.chunk_separator:
        retrieved_ids.note_chunks_in_truth(truth, source.settings.chunk_separator, source)
    return truth


def problems(settings: Settings) -> Iterator[tuple[str, str]]:
    if settings.format == "prefs":
        yield "format", "format: prefs is a format of the truth, so it goes under `truth_format`"


TASK = Task(
    name="ranking",
    measures=("AP", "nDCG@10", "P@10", "RR"),
    query_noun=("query", "queries"),
    unit_noun=("query", "queries"),
    read_systems=lambda source: {"": read_run(source)},
    read_truth=read_truth,
    keys=(*LIST_KEYS, "drop_query_id", "chunk_separator"),
    formats=(*runs.TEXT_FORMATS, "prefs", *TABLE_FORMATS),
    problems=problems,
    shape="ranked",
    series_columns=SeriesColumns(index="query", output="retrieved", truth="truth"),
    takes_arrays=True,
    conflict=pairing.conflict_of_queries,
    is_judged_in_grades=True,
    starter=Starter(
        systems="runs/*",
        truth="qrels.txt",
        options=("depth: 100  # cut every list here first", "min_relevance: 2  # the least relevant grade"),
    ),
)
