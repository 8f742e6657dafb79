"""What rule `consensus` writes for those who judge: `judge.html` for a person, and `pool.jsonl` for a model."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from evalcore import flow, ids
from evalcore.config.benchmark import Benchmark
from evalcore.ids import Ids
from evalcore.material import Material
from evalcore.notes import Note
from evalcore.pipeline.job import Job
from evalcore.report import judging_page
from evalcore.tasks.items import Items
from evalcore.tasks.questions import Question

Ask = Callable[[pa.Table], list[Question]]

# Each piece of the pool looks its texts up anew, and holds them a few times over.
_POOL_ROWS = 1 << 15


def write_for_judges(
    job: Job, systems: Sequence[flow.System], sheet: pa.Table | None, material: Material, consensus: Path
) -> list[Note]:
    """Returns what the user should know about the page."""
    benchmark = job.benchmark
    task = benchmark.task

    def ask(rows: pa.Table) -> list[Question]:
        pairs = list(zip(rows["query"].to_pylist(), rows["item"].to_pylist(), strict=True))
        voters = _voters(benchmark, systems, ids.union([rows["query"]])) if task.context else []
        return task.questions(pairs, voters, benchmark.settings)

    # Pictures without `judge` are there for the report.
    if material.texts or (material.pictures and benchmark.settings.judge):
        with job.folder.writing(job.root / "pool.jsonl") as stream:
            for columns in _pool_columns(job, consensus, material, ask):
                stream.write(_json_lines(columns))
    if not sheet:
        return []
    page, notes = judging_page.render(benchmark, sheet, ask, material, str(job.root.resolve()))
    job.folder.write(job.root / judging_page.FILE_NAME, page)
    return notes


def _voters(benchmark: Benchmark, systems: Sequence[flow.System], queries: Ids) -> list[Items]:
    """The systems, with the ids that their items have in the pool; only on some queries, if those stand alone."""
    voters = []
    for items in flow.votes(benchmark, systems):
        if benchmark.shape.can_shard(has_judgments=True):
            starts = np.searchsorted(items.query, np.arange(len(items.queries) + 1))
            items = items.of_queries(np.flatnonzero(ids.index_in(items.queries, queries) >= 0), starts)
        voters.append(items)
    return benchmark.task.unify(voters, benchmark.settings)


def _pool_columns(job: Job, consensus: Path, material: Material, ask: Ask) -> Iterator[dict[str, Ids]]:
    """Without votes, which would sway a judge."""
    task = job.benchmark.task
    pool = pq.ParquetFile(consensus)
    # Finding the surroundings goes through all systems, so that is done once.
    n_rows = max(pool.metadata.num_rows, 1) if task.context else _POOL_ROWS
    for batch in pool.iter_batches(n_rows, columns=["query", "item"]):
        rows = pa.Table.from_batches([batch])
        columns = {"query": ids.as_ids(rows["query"]), "item": ids.as_ids(rows["item"])}
        if task.context:
            questions = ask(rows)
            columns["question"] = ids.as_ids([question.text for question in questions])
            columns["context"] = ids.as_ids([question.excerpt and str(question.excerpt) for question in questions])
        columns |= material.text_columns(task, rows) | material.picture_columns(task, rows)
        yield columns


def _json_lines(columns: dict[str, Ids]) -> bytes:
    """An object a row. Each distinct value is spelled once, and in ASCII, so that nothing in it can end a line."""
    members = []
    for key, column in columns.items():
        values = column.dictionary_encode(null_encoding="encode")
        spelled = [f'"{key}": {json.dumps(value)}' for value in values.dictionary.to_pylist()]
        members.append(ids.as_ids(spelled).take(values.indices))
    return ("{" + "}\n{".join(ids.join(", ", *members).to_pylist()) + "}\n").encode()
