"""The tuned path for blocks of TREC text in which one space, or one tab, parts the fields."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evalcore import ids
from evalcore.arrays import Floats, Ints, run_lengths, run_starts
from evalcore.ids import TEXT, Ids

_LINE_FEED = ord("\n")
_DELIMITERS = b" \t"


def read(block: memoryview, width: int, item: int, value: int) -> tuple[Ids, Ints, Ids, Floats] | None:
    """The distinct queries, and each line's query, item and number; None unless the block is regular."""
    if block[-1] != _LINE_FEED:
        block = memoryview(bytes(block) + b"\n")
    ends = _field_ends(np.frombuffer(block, np.uint8), width)
    if ends is None:
        return None
    try:
        numbers = _cut_out(block, ends[:, value - 1] + 1, ends[:, value]).cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    line_starts = np.zeros(len(ends), np.int64)
    np.add(ends[:-1, -1], 1, out=line_starts[1:])
    queries, query = _queries(block, line_starts, ends[:, 0])
    if not np.isfinite(numbers).all() or pc.any(pc.starts_with(queries, "#")).as_py():
        return None
    return queries, query, _cut_out(block, ends[:, item - 1] + 1, ends[:, item]), numbers


def _cut_out(block: memoryview, starts: Ints, ends: Ints) -> Ids:
    """Stretches of the block, in order. With the text between them they are an array of strings as they lie."""
    edges = np.empty(2 * len(starts), np.int64)
    edges[::2] = starts
    edges[1::2] = ends
    alternating = pa.Array.from_buffers(TEXT, len(edges) - 1, [None, pa.py_buffer(edges), pa.py_buffer(block)])
    return pc.take(alternating, np.arange(0, len(edges), 2), boundscheck=False)


def _queries(block: memoryview, starts: Ints, ends: Ints) -> tuple[Ids, Ints]:
    """`ids.encode` of the lines' first fields. Those of up to eight bytes are compared as numbers, and not cut out."""
    lengths = ends - starts
    if lengths.max() > ids.WORD_BYTES or starts[-1] + ids.WORD_BYTES > len(block):
        return ids.encode_runs(_cut_out(block, starts, ends))
    # No field has a zero byte, so the zeros that fill up a word hide nothing.
    words = ids.words_at(np.frombuffer(block, np.uint8), starts, lengths)
    changes = run_starts(words)
    encoded = pc.dictionary_encode(pa.array(words[changes]))
    names = pa.array(encoded.dictionary.to_numpy().astype("<u8").view(f"S{ids.WORD_BYTES}"))
    return ids.as_ids(names), np.repeat(encoded.indices.to_numpy(), run_lengths(changes, len(words)))


def _field_ends(text: NDArray[np.uint8], width: int) -> Ints | None:
    """Where each field ends: shape (lines, width). None unless splitting on white space gives just these fields.

    The proof: no two blanks touch and none leads, so no field is empty. Each `width`-th blank is a line feed, and
    there are as many delimiters as there are other blanks, so each of those is a delimiter.
    """
    is_blank = text <= ord(" ")
    if is_blank[0] or (is_blank[1:] & is_blank[:-1]).any():
        return None
    blanks = is_blank.nonzero()[0]
    delimiter = int(text[blanks[0]])
    if len(blanks) % width or delimiter not in _DELIMITERS:
        return None
    ends = blanks.reshape(-1, width)
    n_delimiters = np.count_nonzero(np.equal(text, delimiter, out=is_blank))
    if n_delimiters != len(ends) * (width - 1) or (text.take(ends[:, -1]) != _LINE_FEED).any():
        return None
    return ends
