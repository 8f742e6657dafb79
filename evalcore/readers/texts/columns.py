"""Which columns of a table hold the id and the text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.errors import some
from evalcore.ids import Ids
from evalcore.readers.headings import candidates, named
from evalcore.readers.source import Source
from evalcore.settings import Side

# In each list an earlier heading is taken over a later one. Headings are compared without punctuation, so `id` is also
# BEIR's `_id`. PyTerrier's `docno` is the id that runs have, and its `docid` a position.
_SAMPLE_IDS = ("sample_id", "sample", "page_id", "page", "utterance_id", "image_id", "file", "filename", "name", "key")
_IDS = {
    "queries": ("query_id", "qid", "topic_id", "question_id", "id", *_SAMPLE_IDS, "number", "num", "topic", "query"),
    "items": (
        *("docno", "doc_id", "document_id", "passage_id", "pid", "corpus_id", "item_id", "chunk_id", "id", "item"),
        *_SAMPLE_IDS,
    ),
}
_BODIES = ("text", "contents", "content", "body", "passage", "segment", "page_content", "document", "abstract")
_TEXTS = {
    "queries": ("query_text", "query", "question", *_BODIES, "sentence", "description", "topic", "keyword"),
    "items": ("item_text", *_BODIES, "sentence", "review", "description"),
}
#: Shown above and below the text, where a table has them.
_ABOVE = ("title",)
_BELOW = {"queries": ("description", "narrative"), "items": ()}
_LINE_END = pa.scalar("\n", ids.TEXT)


@dataclass(frozen=True)
class Batch:
    """Some entries of an input. Texts are put together only for the rows that are asked for."""

    ids: Ids
    texts: Callable[[Ints], Ids]
    #: The memory that it holds on to.
    n_bytes: int = 0

    @staticmethod
    def of_columns(names: Any, parts: Sequence[Any]) -> "Batch":
        n_bytes = sum(part.nbytes for part in parts)
        return Batch(as_names(names), lambda rows: joined(part.take(rows) for part in parts), n_bytes)

    @staticmethod
    def of_lists(names: Sequence[str], texts: Sequence[str]) -> "Batch":
        # JSON can spell half of a surrogate pair, which UTF-8 cannot hold.
        columns = [ids.as_ids([text.encode(errors="replace") for text in column]) for column in (names, texts)]
        return Batch.of_columns(columns[0], columns[1:])


def as_names(column: Any) -> Ids:
    return pc.utf8_trim_whitespace(ids.as_ids(column).fill_null(""))


def joined(parts: Iterable[Any]) -> Ids:
    """Each row's parts, a line each."""
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(*map(as_names, parts), _LINE_END))


@dataclass(frozen=True)
class Layout:
    side: Side
    #: The user's names for the columns `id` and `text`.
    fields: Mapping[str, str]

    def find(self, headings: Sequence[str]) -> tuple[int, list[int]] | None:
        """The id's column, and the columns of the text in the order in which they are shown."""
        id_columns = named(headings, self.fields["id"]) if "id" in self.fields else []
        id_columns += candidates(headings, _IDS[self.side])
        if not id_columns:
            return None
        others = [column for column in range(len(headings)) if column != id_columns[0]]

        def among_others(names: Sequence[str]) -> list[int]:
            return [column for column in candidates(headings, names) if column in others]

        if "text" in self.fields and (chosen := named(headings, self.fields["text"])):
            return id_columns[0], chosen[:1]
        parts = [*among_others(_ABOVE), *among_others(_TEXTS[self.side])[:1], *among_others(_BELOW[self.side])]
        if not parts and len(others) == 1:
            parts = others
        return (id_columns[0], list(dict.fromkeys(parts))) if parts else None

    def take(self, source: Source, headings: Sequence[str]) -> tuple[int, list[int]]:
        """As `find`, for a table that must have them. The choice is recorded."""
        columns = self.find(headings)
        if columns is None:
            raise source.error(
                f"expected a column of ids and one of texts, found {some(headings, 12)}. "
                "Name them with `texts: {fields: {id: ..., text: ...}}`"
            )
        source.reading.see(headings)
        source.reading.take("id", headings[columns[0]])
        for column in columns[1]:
            source.reading.take("text", headings[column])
        return columns
