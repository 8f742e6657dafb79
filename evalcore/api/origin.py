"""What an `Evaluation` knows beside its tables, and those tables as a report takes them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import pandas as pd
import pyarrow as pa

from evalcore.config.benchmark import Benchmark
from evalcore.consensus.judge_tables import JUDGES_SCHEMA
from evalcore.report.results import Results
from evalcore.settings import Settings
from evalcore.stats import significance, summary


class Source(Protocol):
    """Where an evaluation came from: inputs, or a results folder."""

    def save(self, benchmark: Benchmark, folder: Path) -> None: ...


@dataclass(frozen=True)
class Origin:
    """It holds no `Benchmark`, whose task could not be pickled."""

    name: str
    settings: Settings
    #: The systems, in the order in which the user gave them.
    given_order: Sequence[str]
    #: By basis: the warning that its systems did not answer the same samples.
    coverage: Mapping[str, str]
    #: Those of a report's tables that only charts need, and that a results folder does not keep.
    chart_tables: Mapping[str, pa.Table]
    source: Source

    @property
    def benchmark(self) -> Benchmark:
        return Benchmark(self.name, self.settings)

    def results(self, values: pd.DataFrame, judges: pd.DataFrame) -> Results:
        """With the summary `values`, the `judges` that a caption names, and no tests yet."""
        coverage = pa.Table.from_pylist([{"basis": basis, "warning": text} for basis, text in self.coverage.items()])
        tables = {"summary": _as_table(values, summary.SCHEMA), "coverage": coverage, **self.chart_tables}
        if len(judges):
            tables["judges"] = _as_table(judges, JUDGES_SCHEMA)
        return Results(self.benchmark, tables, given_order=self.given_order)


def with_tests(
    results: Results, tests: pd.DataFrame, basis: str, systems: Collection[str], references: Collection[str]
) -> Results:
    """With the paired tests between one of `references` and one of `systems`. All tests may be millions of rows."""
    tests = tests[tests["system_a"].isin(references) | tests["system_b"].isin(references)]
    is_among = tests["system_a"].isin(systems) & tests["system_b"].isin(systems)
    wanted = tests[is_among & (tests["basis"] == basis) & (tests["test"] != "fisher")]
    return replace(results, tables=results.tables | {"pairs": _as_table(wanted, significance.SCHEMA)})


def _as_table(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    return pa.Table.from_pandas(frame, schema, preserve_index=False)
