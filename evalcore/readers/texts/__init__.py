"""The texts of queries and items, from files of any size: a file is streamed, and only the wanted ids are kept."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.errors import counted, some
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers import listing, table_formats
from evalcore.readers.source import PARQUET, Source, first_bytes, format_ending, plain_name
from evalcore.readers.texts import blocks, delimited, records, topics
from evalcore.readers.texts.columns import Batch, Layout
from evalcore.settings import Side

_EXAMPLE_IDS = 3
# To look ids up, Arrow hashes all the wanted ones anew. Batches wait until they are worth that, or hold this much.
_MOST_WAITING_BYTES = 48 << 20


@dataclass(frozen=True)
class FoundTexts:
    #: The wanted ids that have a text, and those texts.
    ids: Ids
    texts: Ids
    #: How many entries the input has, and its first few ids.
    n_entries: int
    first_ids: list[str]


def read_texts(source: Source, wanted: Ids, side: Side, fields: Mapping[str, str] | None = None) -> FoundTexts:
    """The texts of some ids. Memory grows with the texts that are kept, and not with the input.

    Args:
        source: TSV, CSV, JSON Lines, JSON, Parquet, xlsx or TREC topics, compressed or not; a folder or a glob of
            those, or of text files that are named by their ids; or a dict or a table in memory.
        wanted: Distinct ids.
        side: Whether they are of queries or of items, which decides among a table's columns.
        fields: The user's names for the columns `id` and `text`.
    """
    layout = Layout(side, fields or {})
    separator = source.settings.chunk_separator if side == "items" else None
    kept_ids, kept_texts = [], []
    first_ids: list[str] = []
    n_entries = 0
    for group in _grouped(_batches(source, layout, wanted), n_ids=len(wanted)):
        group_ids = ids.concat(batch.ids for batch in group)
        is_wanted = ids.mask(pc.is_in(group_ids, value_set=wanted))
        if separator:
            is_wanted = is_wanted | ids.mask(pc.is_in(_documents_of(group_ids, separator), value_set=wanted))
        kept_ids.append(group_ids.filter(is_wanted))
        ends = np.cumsum([len(batch.ids) for batch in group])
        for batch, marks in zip(group, np.split(is_wanted, ends[:-1]), strict=True):
            kept_texts.append(batch.texts(np.flatnonzero(marks)))
        first_ids += group_ids[: _EXAMPLE_IDS - len(first_ids)].to_pylist()
        n_entries += len(group_ids)
        group.clear()
    if n_entries == 0:
        raise source.error("expected ids with their texts, found none")
    names, texts = _once_each(source, ids.concat(kept_ids), ids.concat(kept_texts))
    has_repeats = len(names) < sum(map(len, kept_ids))
    if separator:
        names, texts = _with_chunks_joined(names, texts, separator, wanted)
    other_ids = layout.other_ids(source.reading.passed_over)
    if other_ids and "id" not in layout.fields and (has_repeats or len(names) < len(wanted)):
        text = f"its ids are taken from {some(source.reading.columns['id'])}, and not from {some(other_ids)}"
        source.note(f"{text}. `texts: {{fields: {{id: ...}}}}` names the column that the systems use", NoteKind.DOUBT)
    return FoundTexts(names, texts, n_entries, first_ids)


def _documents_of(chunks: Ids, separator: str) -> Ids:
    return pc.list_element(pc.split_pattern(chunks, separator, max_splits=1, reverse=True), 0)


def _with_chunks_joined(names: Ids, texts: Ids, separator: str, wanted: Ids) -> tuple[Ids, Ids]:
    """A document without a text of its own gets those of its chunks, in the order of the input."""
    is_whole = ids.index_in(names, wanted) >= 0
    documents = _documents_of(names, separator)
    is_needed = ~is_whole & (ids.index_in(documents, names.filter(is_whole)) < 0)
    chunks = pa.table({"document": documents, "text": texts}).filter(is_needed)
    by_document = chunks.group_by("document", use_threads=False).aggregate([("text", "list")])
    joined = pc.binary_join(by_document["text_list"], pa.scalar("\n\n", ids.TEXT))
    return ids.concat([names.filter(is_whole), by_document["document"]]), ids.concat([texts.filter(is_whole), joined])


def _grouped(batches: Iterator[Batch], n_ids: int) -> Iterator[list[Batch]]:
    group: list[Batch] = []
    n_rows = n_bytes = 0
    for batch in batches:
        group.append(batch)
        n_rows += len(batch.ids)
        n_bytes += batch.n_bytes
        if n_rows >= n_ids or n_bytes >= _MOST_WAITING_BYTES:
            yield group
            group = []
            n_rows = n_bytes = 0
    if group:
        yield group


def _once_each(source: Source, names: Ids, texts: Ids) -> tuple[Ids, Ids]:
    """Without empty texts, and with the first text of an id that has several."""
    has_text = ids.mask(pc.not_equal(texts, ""))
    if not has_text.all():
        names, texts = names.filter(has_text), texts.filter(has_text)
    distinct_names, codes = ids.encode(names)
    if len(distinct_names) == len(names):
        return names, texts
    first_texts = texts.take(np.unique(codes, return_index=True)[1])
    if ambiguous := pc.unique(names.filter(pc.not_equal(texts, first_texts.take(codes)))).to_pylist():
        text = f"{counted(len(ambiguous), 'id')} with more than one text, of which the first is shown"
        source.note(f"{text}: {some(ambiguous)}", NoteKind.DOUBT)
    return distinct_names, first_texts


def _batches(source: Source, layout: Layout, wanted: Ids) -> Iterator[Batch]:
    if source.data is not None:
        yield from records.in_memory(source, layout)
    elif not listing.holds_pages(source.name):
        yield from _of_file(source, layout, wanted)
    else:
        files = listing.input_files(source.name)
        named = _files_by_id(source.name, files, wanted)
        if named:
            source.reading.read_as("text")
        for name, file in named.items():
            yield Batch.of_lists([name], [source.at(file).text().decode()])
        for file in [] if named else files:
            yield from _of_file(source.at(file), layout, wanted)


def _files_by_id(path: str, files: list[str], wanted: Ids) -> dict[str, str]:
    """The text files of a folder that are named by a wanted id, with or without their ending."""
    names = set(wanted.to_pylist())
    base = listing.base_folder(path)
    named: dict[str, str] = {}
    for file in files:
        if format_ending(file) in (".txt", ".text", ".md", ".markdown"):
            relative = Path(file).relative_to(base)
            spellings = (relative.as_posix(), (relative.parent / plain_name(file)).as_posix())
            named |= dict.fromkeys(names.intersection(spellings), file)
    return named


def _of_file(source: Source, layout: Layout, wanted: Ids) -> Iterator[Batch]:
    start = first_bytes(source.name)
    if start.startswith(PARQUET):
        return records.parquet(source, layout)
    if table_formats.recognised(start, None, format_ending(source.name)):
        return records.whole_table(source, layout)
    lines = blocks.of_lines(source)
    first = next((block for block in lines if block.text.strip()), None)
    if first is None:
        raise source.error("the file is empty")
    lines = chain([first], lines)
    opening = first.text.lstrip()
    if topics.are_topics(opening):
        return topics.read(source, b"".join(block.text for block in lines).decode(), wanted)
    if opening.startswith((b"{", b"[")) and format_ending(source.name) not in (".tsv", ".csv"):
        return records.json_file(source, layout, first, lines)
    return delimited.read(source, layout, first, lines, wanted)
