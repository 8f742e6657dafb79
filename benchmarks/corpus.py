"""Finding the pool's texts in a corpus that is far larger than the memory that it may take."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from benchmarks.pipelines import pipeline
from benchmarks.timing import agree, show
from evalcore import ids

_CORPUS_BYTES = 2 * 10**9
# About the length of a passage of MS MARCO.
_PASSAGE_BYTES = 340
_PASSAGES_A_BATCH = 100_000
_N_SYSTEMS, _N_QUERIES, _DEPTH = 10, 100, 100


def texts(work: Path, scale: float, repeats: int) -> None:
    """The whole pipeline, once for each format. No two systems return the same item, so the pool is at its largest."""
    folder = work / "corpus"
    n_passages = int(_CORPUS_BYTES * scale) // _PASSAGE_BYTES
    folder.mkdir(parents=True, exist_ok=True)
    try:
        runs = _runs(folder, n_passages)
        without = pipeline(folder, runs, measures=["AP"])
        for ending in ("tsv", "jsonl", "parquet"):
            corpus = _write_corpus(folder / f"corpus.{ending}", n_passages)
            timing = pipeline(folder, runs, measures=["AP"], texts=corpus)
            with (folder / "results/b/pool.jsonl").open() as pool:
                is_right = [line["item_text"].startswith(f"{line['item']} ") for line in map(json.loads, pool)]
            agree("the share of right texts", [float(np.mean(is_right))], [1], within=0)
            case = f"{len(is_right):,} texts from {corpus.stat().st_size / 1e9:.2f} GB of {ending}"
            show(case, timing, "the run without `texts`", without)
            corpus.unlink()
    finally:
        shutil.rmtree(folder)


def _runs(folder: Path, n_passages: int) -> list[Path]:
    shape = (_N_SYSTEMS, _N_QUERIES, min(_DEPTH, n_passages // (_N_SYSTEMS * _N_QUERIES)))
    paths = []
    for system, lists in enumerate(np.random.default_rng(0).choice(n_passages, shape, replace=False)):
        lines = (
            f"q{query} Q0 d{item} {rank} {-rank} s{system}\n"
            for query, items in enumerate(lists)
            for rank, item in enumerate(items)
        )
        paths.append(folder / f"s{system}.txt")
        paths[-1].write_text("".join(lines))
    return paths


def _batches(n_passages: int) -> Iterator[pa.Table]:
    """Passages of random letters and spaces, each of which starts with its id."""
    letters = np.frombuffer(b"abcdefghijklmnopqrstuvwxyz     ", np.uint8)
    noise = np.random.default_rng(0).choice(letters, _PASSAGES_A_BATCH * _PASSAGE_BYTES)
    words = ids.as_ids(pa.array(noise.view(f"S{_PASSAGE_BYTES}")))
    for start in range(0, n_passages, _PASSAGES_A_BATCH):
        numbers = np.arange(start, min(start + _PASSAGES_A_BATCH, n_passages))
        names = pc.utf8_replace_slice(ids.as_ids(pa.array(numbers)), 0, 0, "d")
        yield pa.table({"id": names, "text": ids.join(" ", names, words[: len(names)])})


def _write_corpus(path: Path, n_passages: int) -> Path:
    if path.suffix == ".parquet":
        with pq.ParquetWriter(path, next(_batches(1)).schema) as writer:
            for batch in _batches(n_passages):
                writer.write_table(batch)
        return path
    template = "{}\t{}\n" if path.suffix == ".tsv" else '{{"_id": "{}", "title": "", "text": "{}"}}\n'
    with path.open("w") as file:
        for batch in _batches(n_passages):
            file.writelines(map(template.format, batch["id"].to_pylist(), batch["text"].to_pylist()))
    return path
