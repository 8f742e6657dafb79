"""Threads for work that NumPy and Arrow do without the interpreter's lock."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

import pyarrow as pa

In = TypeVar("In")
Out = TypeVar("Out")

#: With this many units or items, a pass over them is worth a thread of its own.
MANY_ROWS = 1 << 18

_MOST_THREADS = 8
# So many results for each thread may wait for their turn.
_RESULTS_AHEAD = 4
_this_thread = threading.local()


def thread_map(function: Callable[[In], Out], values: Sequence[In]) -> list[Out]:
    """`map`, on as many threads as Arrow may use. That follows OMP_NUM_THREADS, which Snakemake sets."""
    threads = _n_threads(len(values))
    if threads < 2:
        return [function(value) for value in values]
    with ThreadPoolExecutor(threads, initializer=_mark_as_worker) as pool:
        return list(pool.map(function, values))


def thread_stream(function: Callable[[In], Out], values: Sequence[In]) -> Generator[Out, None, None]:
    """As `thread_map`, but only a few results ahead of its reader. Close it if you stop early."""
    threads = _n_threads(len(values))
    if threads < 2:
        yield from map(function, values)
        return
    pool = ThreadPoolExecutor(threads, initializer=_mark_as_worker)
    pending: deque[Future[Out]] = deque()
    is_interrupted = False
    try:
        for value in values:
            pending.append(pool.submit(function, value))
            if len(pending) >= _RESULTS_AHEAD * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except KeyboardInterrupt:
        is_interrupted = True
        raise
    finally:
        pool.shutdown(wait=not is_interrupted, cancel_futures=True)


def _n_threads(n_values: int) -> int:
    """Within a worker there is one, as the other cores have workers of their own."""
    if getattr(_this_thread, "is_worker", False):
        return 1
    return int(min(pa.cpu_count(), n_values, _MOST_THREADS))


def _mark_as_worker() -> None:
    _this_thread.is_worker = True


def ahead(values: Iterator[Out], count: int) -> Iterator[Out]:
    """The values in order. A second thread makes up to `count` of them while the caller works on earlier ones."""
    if _n_threads(2) < 2:
        yield from values
        return
    maker = ThreadPoolExecutor(1)
    try:
        # A list holds the next value, and is empty at the end.
        coming = deque(maker.submit(list, islice(values, 1)) for _ in range(count))
        while made := coming.popleft().result():
            coming.append(maker.submit(list, islice(values, 1)))
            yield made[0]
    finally:
        maker.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(work: Callable[[], Out], *, is_worth_it: bool) -> Iterator[Future[Out]]:
    """Do some work on another thread while the block runs. Where a thread would not pay, it is done first."""
    if is_worth_it and _n_threads(2) > 1:
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(work)
            yield outcome
        outcome.result()
    else:
        outcome = Future()
        outcome.set_result(work())
        yield outcome
