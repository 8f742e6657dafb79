"""The stored files behind a benchmark's scores, as the report's drill-down reads them."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from evalcore import caches, flow
from evalcore.errors import DamagedFileError
from evalcore.ids import Ids
from evalcore.material import Material
from evalcore.pipeline import store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ConvertedInput, ScoredSystem
from evalcore.report.drilldown.exhibit import Evidence
from evalcore.tasks.items import Items

_COLUMNS = ["query", "item", "p"]


def stored_evidence(
    job: Job,
    *,
    converted: Sequence[ConvertedInput],
    truth: Items | None,
    scored: Sequence[ScoredSystem],
    consensus: Path | None,
    consensus_text: Mapping[str, str],
    model_labels: Items | None,
    material: Material,
    is_partial: bool,
) -> Evidence:
    """`is_partial` says that the report is about the partial basis, whose probabilities are then the ones to show."""
    score_files = {system.name: job.root / system.file for system in scored}
    return Evidence(
        benchmark=job.benchmark,
        systems={system.name: store.as_system(job.root, system) for entry in converted for system in entry.systems},
        truth=truth,
        on_truth=lru_cache(1)(lambda name: caches.read(score_files[name], flow.TruthScores)),
        consensus=partial(_consensus_rows, consensus, "p_partial" if is_partial else "p"),
        consensus_text=consensus_text,
        model_labels=model_labels,
        material=material,
    )


def _consensus_rows(path: Path | None, p_column: str, wanted: Mapping[str, Ids]) -> pa.Table:
    """The table may not fit in memory, so it is read a row group at a time."""
    assert path is not None
    try:
        with pq.ParquetFile(path) as file:
            columns = ["query", "item", p_column]
            pieces = [file.schema_arrow.empty_table().select(columns)]
            for index in range(file.num_row_groups):
                piece = file.read_row_group(index, columns, use_threads=False)
                for column, names in wanted.items():
                    piece = piece.filter(pc.is_in(piece[column], value_set=names.cast(piece[column].type)))
                pieces.append(piece)
    except (OSError, pa.ArrowException):
        raise DamagedFileError(str(path)) from None
    return pa.concat_tables(pieces).rename_columns(_COLUMNS)
