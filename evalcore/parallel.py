"""Threads for work that NumPy and Arrow do without the interpreter's lock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

In = TypeVar("In")
Out = TypeVar("Out")


def thread_map(function: Callable[[In], Out], values: Sequence[In]) -> list[Out]:
    """`map`, on as many threads as Arrow may use. That follows OMP_NUM_THREADS, which Snakemake sets."""
    threads = min(pa.cpu_count(), len(values), 8)
    if threads < 2:
        return [function(value) for value in values]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, values))
