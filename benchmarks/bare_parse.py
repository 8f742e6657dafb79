"""The yardstick for reading runs: Arrow parses the query, the item and the score of each file, and keeps nothing.

It takes the files in turn, each in blocks of 4 MB on two threads. Arrow's own `open_csv` is slower, and so would
flatter us. Run it by its path, so that it imports nothing else.
"""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.csv

BLOCK_BYTES = 4 << 20
THREADS = 2
FIELDS = ["query", "Q0", "item", "rank", "score", "tag"]
TYPES = {"query": pa.string(), "item": pa.string(), "score": pa.float64()}


def spans(file: BinaryIO) -> Iterator[tuple[int, int]]:
    size = file.seek(0, os.SEEK_END)
    start = 0
    while start < size:
        file.seek(start + BLOCK_BYTES)
        file.readline()
        end = min(file.tell(), size)
        yield start, end
        start = end


def count_rows(file: BinaryIO, span: tuple[int, int]) -> int:
    start, end = span
    table = pa.csv.read_csv(
        pa.py_buffer(os.pread(file.fileno(), end - start, start)),
        pa.csv.ReadOptions(column_names=FIELDS, block_size=end - start + 1, use_threads=False),
        pa.csv.ParseOptions(delimiter=" "),
        pa.csv.ConvertOptions(column_types=TYPES, include_columns=list(TYPES)),
    )
    return len(table)


if __name__ == "__main__":
    n_rows = 0
    with ThreadPoolExecutor(THREADS) as pool:
        for path in sys.argv[1:]:
            with Path(path).open("rb") as run:
                n_rows += sum(pool.map(partial(count_rows, run), spans(run)))
    print(n_rows)
