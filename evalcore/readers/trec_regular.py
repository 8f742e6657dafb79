"""The tuned path for blocks of TREC text in which one space, or one tab, parts the fields."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from evalcore import ids
from evalcore.arrays import Floats, Ints
from evalcore.ids import TEXT, Ids


def read(block: memoryview, width: int, item: int, value: int) -> tuple[Ids, Ints, Ids, Floats] | None:
    """The distinct queries, and each line's query, item and number; None unless the block is regular.

    The proof: no two blanks touch and none leads, so no field is empty. Arrow finds `width` fields in each
    line. The blanks number exactly `width` a line, so each is a delimiter or a line end, and Arrow's fields
    are those that splitting on white space gives.
    """
    text = np.frombuffer(block, np.uint8)
    blank = text <= ord(" ")
    if blank[0] or (blank[1:] & blank[:-1]).any():
        return None
    ended = text[-1] == ord("\n")
    delimiter = chr(text[np.argmax(blank)])
    if delimiter not in " \t" or (blank[-1] and not ended):
        return None
    names = [str(i) for i in range(width)]
    types = {"0": TEXT, str(item): TEXT, str(value): pa.float64()}
    try:
        table = pa.csv.read_csv(
            pa.py_buffer(block),
            pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            pa.csv.ParseOptions(delimiter=delimiter, quote_char=False),
            pa.csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=[], check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    numbers = table[2].to_numpy()
    if np.count_nonzero(blank) != len(table) * width - (not ended) or not np.isfinite(numbers).all():
        return None
    queries, query = ids.encode_runs(ids.as_ids(table[0]))
    if pc.any(pc.starts_with(queries, "#")).as_py():
        return None
    return queries, query, ids.as_ids(table[1]), numbers
