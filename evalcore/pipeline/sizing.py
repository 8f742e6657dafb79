"""How work is cut into jobs, and what each job asks a cluster for. All follows from the size of the inputs."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from evalcore.config.benchmark import Benchmark
from evalcore.consensus.shards import SHARD_VOTES
from evalcore.locations import digest
from evalcore.readers.listing import input_files
from evalcore.readers.source import COMPRESSION_ENDINGS, MB, first_bytes

# A job takes about half a second to start, and reads about 100 MB a second. So an input of the first size has jobs
# to itself, and smaller ones share jobs of up to about the second. Under the third in all, they share a single one.
LARGE_BYTES = 48 * MB
BATCH_BYTES = 256 * MB
ONE_BATCH_BYTES = 8 * MB
# From this size in all there are at least four, which share the cores better with the consensus than two do.
FOUR_BATCH_BYTES = 128 * MB
# About how much larger the text is than a file of these kinds.
_PACKED_ENDINGS = (*COMPRESSION_ENDINGS, ".parquet", ".xlsx")
_PACKING = 5

# The memory that a job needs beyond its inputs, and for each byte of text. JSON and workbooks are parsed into Python
# objects, which take from 18 times their text to 28 for lists of short ids.
_READER_BASE_MB = 500
_BYTES_A_BYTE = 8
_BYTES_A_BYTE_AS_OBJECTS = 32
_TABLES_BASE_MB = 1000
_BYTES_A_VOTE = 200
# A kept text is held as it is found, once more when all are joined, and again while its cache is written.
_BYTES_A_TEXT = 1000
_COPIES_OF_A_TEXT = 3
_BASE_MINUTES = 10
_BYTES_A_MINUTE = 50 * MB

# From this many systems up, testing all pairs takes longer than the summary and the figures, which run beside it.
_MANY_SYSTEMS = 1000
_PAIR_THREADS = 4

# The consensus is scattered from this many shards up. Below that, one job takes under a minute beside those that score
# on the truth, and the further jobs would nearly double its work.
_FEWEST_SCATTERED = 8
_MOST_CONSENSUS_JOBS = 256
# The length of a list is not known before it is read, so it is taken to be TREC's.
_USUAL_LIST_LENGTH = 1000


def _file_text_size(file: str) -> int:
    return os.path.getsize(file) * (_PACKING if file.endswith(_PACKED_ENDINGS) else 1)  # noqa: PTH202


def text_size(path: str) -> int:
    """About how many bytes of text an input holds; 0 if a rule has yet to make it."""
    return sum(map(_file_text_size, input_files(path)))


def batches(sizes: Mapping[str, int]) -> dict[str, list[str]]:
    """Inputs' names by job. An input's job follows from its name, so adding one leaves the other jobs as they are."""
    small_bytes = sum(size for size in sizes.values() if size < LARGE_BYTES)
    # A power of two changes seldom as a sweep grows.
    n_batches = 1
    if small_bytes >= ONE_BATCH_BYTES:
        fewest = 4 if small_bytes >= FOUR_BATCH_BYTES else 2
        n_batches = max(fewest, 2 ** math.ceil(math.log2(small_bytes / BATCH_BYTES)))
    by_batch: dict[str, list[str]] = {}
    for name, size in sizes.items():
        batch = digest(name) if size >= LARGE_BYTES else str(int(digest(name), 16) % n_batches)
        by_batch.setdefault(batch, []).append(name)
    return by_batch


def expected_votes(benchmark: Benchmark, system_bytes: int) -> float:
    depth = benchmark.consensus_depth
    kept_share = 1 if depth is None else min(1, depth / _USUAL_LIST_LENGTH)
    return system_bytes / benchmark.shape.bytes_an_item * kept_share


def consensus_jobs(benchmark: Benchmark, system_bytes: int) -> int:
    """Into how many shards the consensus is scattered, each with jobs of its own. 1 is a single job."""
    consensus = benchmark.settings.consensus
    if consensus is None or not benchmark.shape.can_shard(has_judgments=bool(benchmark.inputs.partial_truth)):
        return 1
    if consensus.shards:
        return consensus.shards
    n_shards = math.ceil(expected_votes(benchmark, system_bytes) / SHARD_VOTES)
    return min(n_shards, _MOST_CONSENSUS_JOBS) if n_shards >= _FEWEST_SCATTERED else 1


@dataclass(frozen=True)
class Needs:
    mem_mb: int
    minutes: int
    threads: int = 1


def _minutes(text_bytes: int) -> int:
    return _BASE_MINUTES + text_bytes // _BYTES_A_MINUTE


def _bytes_to_read(path: str) -> int:
    """The memory that reading an input takes. A folder's pages are parsed one at a time."""
    if not Path(path).is_file():
        return _BYTES_A_BYTE * text_size(path)
    as_objects = first_bytes(path).startswith((b"{", b"[", b"PK"))
    return (_BYTES_A_BYTE_AS_OBJECTS if as_objects else _BYTES_A_BYTE) * text_size(path)


def to_read(paths: Iterable[str], *, threads: int = 1) -> Needs:
    """For a job that takes inputs one at a time. It gets `threads` only for a large one."""
    paths = list(paths)
    sizes = list(map(text_size, paths))
    return Needs(
        mem_mb=_READER_BASE_MB + max(map(_bytes_to_read, paths), default=0) // MB,
        minutes=_minutes(sum(sizes)),
        threads=threads if max(sizes, default=0) >= LARGE_BYTES else 1,
    )


def to_load(paths: Iterable[str]) -> Needs:
    """For a job that takes inputs one at a time, once they are converted."""
    sizes = list(map(text_size, paths))
    return Needs(mem_mb=_READER_BASE_MB + _BYTES_A_BYTE * max(sizes) // MB, minutes=_minutes(sum(sizes)))


def for_tables(sizes: Iterable[int]) -> Needs:
    """For a job that holds every system's scores, or a shard of bounded size, and one whole input at a time."""
    sizes = list(sizes)
    total = sum(sizes)
    scores_mb = min(_TABLES_BASE_MB, total // MB) + total // (50 * MB)
    return Needs(mem_mb=_TABLES_BASE_MB + 4 * max(sizes, default=0) // MB + scores_mb, minutes=_minutes(total))


def for_significance(benchmark: Benchmark, sizes: Iterable[int]) -> Needs:
    """As `for_tables`, with threads if all pairs of many systems get the t-test."""
    sizes = list(sizes)
    significance = benchmark.settings.significance
    has_many_pairs = len(sizes) >= _MANY_SYSTEMS and significance.baseline is None
    return replace(for_tables(sizes), threads=_PAIR_THREADS if has_many_pairs and significance.test == "t" else 1)


def for_consensus(benchmark: Benchmark, sizes: Iterable[int]) -> Needs:
    """As `for_tables`, with room for the judgments, and for all votes if they cannot be sharded."""
    sizes = list(sizes)
    needs = for_tables(sizes)
    judgments = [given.name for given in benchmark.inputs.partial_truth]
    more_bytes = sum(map(_bytes_to_read, judgments))
    more_bytes += sum(_bytes_to_read(given.name) for given in benchmark.inputs.model_judges.values())
    if not benchmark.shape.can_shard(has_judgments=bool(judgments)):
        more_bytes += int(_BYTES_A_VOTE * expected_votes(benchmark, sum(sizes)))
    return Needs(needs.mem_mb + more_bytes // MB, needs.minutes)


def for_material(benchmark: Benchmark, sizes: Iterable[int]) -> Needs:
    """As `for_tables`, with room for the texts that are kept: at most all, and at most one for each vote."""
    sizes = list(sizes)
    needs = for_tables(sizes)
    text_bytes = sum(text_size(given.name) for given in benchmark.inputs.material.texts.values())
    kept_bytes = min(text_bytes, int(_BYTES_A_TEXT * expected_votes(benchmark, sum(sizes))))
    return Needs(needs.mem_mb + _COPIES_OF_A_TEXT * kept_bytes // MB, _minutes(sum(sizes) + text_bytes))
