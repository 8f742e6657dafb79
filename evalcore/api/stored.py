"""One benchmark's folder, read back. Only the documented files are needed, and not the caches in `.work`."""

import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import groups, understood
from evalcore.api.evaluation import Evaluation, as_frame
from evalcore.api.origin import Origin
from evalcore.api.saving import is_results_folder, refuse_foreign_files
from evalcore.config.benchmark import Benchmark, checked_settings
from evalcore.consensus.estimates import CONSENSUS_SCHEMA
from evalcore.consensus.judge_tables import BIAS_SCHEMA, JUDGES_SCHEMA
from evalcore.errors import EvalcoreError, InputError
from evalcore.locations import BLANK_SHEETS, LEDGERS, WORK, slug
from evalcore.measures.views import VIEWS
from evalcore.pipeline import parquet, plan, sheets, stored_tables
from evalcore.pipeline.stamps import sha256_of
from evalcore.pipeline.stored_tables import damaged
from evalcore.stats import per_query, significance, summary
from evalcore.stats.validation import AGREEMENT_SCHEMA

PROVENANCE = "provenance.json"
# Version 0.1 kept the diagnostics and the sheet's name only in its consensus job's receipt.
_RECEIPT_OF_VERSION_0_1 = f"{WORK}/consensus.done"
_DIAGNOSTICS_SCHEMA = pa.schema(
    {
        "system": pa.string(),
        "own_share": pa.float64(),
        "most_like": pa.string(),
        "overlap": pa.float64(),
        "tau_without": pa.float64(),
    }
)
# The columns of the tasks' views, and of a sheet to judge, whose type their cells may not show.
_VIEW_TYPES = {
    **dict.fromkeys(("system", "truth", "output", "query", "probe", "only_in"), pa.string()),
    **dict.fromkeys(("weighted", "accuracy", "idealised", "chance"), pa.float64()),
    **dict.fromkeys(("count", "class", "rank", "hits"), pa.int64()),
}
_SHEET_TYPES = dict.fromkeys(("query", "item", "relevance", "context", "query_text", "item_text"), pa.string())
_SHEET_COLUMNS = ["query", "item", "relevance"]


@dataclass(frozen=True)
class StoredFolder:
    """Where a loaded evaluation came from."""

    folder: Path
    #: As it was when the folder was read.
    provenance: bytes

    def save(self, benchmark: Benchmark, folder: Path) -> None:
        """Copy the outputs and the sheets. No file is replaced."""
        if not self._has_these_results(self.folder):
            cause = "it has changed or gone since it was loaded, so its files cannot be copied"
            raise InputError(str(self.folder), cause)
        if not self._has_these_results(folder):
            refuse_foreign_files(folder)
        outputs = [self.folder / name for name in sorted(plan.OUR_NAMES - {WORK, PROVENANCE})]
        files = [file for path in outputs for file in (sorted(path.rglob("*")) if path.is_dir() else [path])]
        files += [*self.folder.glob("to_judge*.csv"), self.folder / BLANK_SHEETS, self.folder / _RECEIPT_OF_VERSION_0_1]
        # The provenance goes first, so that a copy which is cut off can be taken up again.
        for file in filter(Path.is_file, [self.folder / PROVENANCE, *files]):
            target = folder / file.relative_to(self.folder)
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)

    def _has_these_results(self, folder: Path) -> bool:
        return (folder / PROVENANCE).is_file() and (folder / PROVENANCE).read_bytes() == self.provenance


def has_results(folder: Path) -> bool:
    """Whether it is a benchmark's folder, though maybe a damaged one."""
    tables = ("summary.csv", "per_query.parquet")
    has_jobs = any((folder / LEDGERS).glob("convert-*.json"))
    return is_results_folder(folder) or has_jobs or all((folder / name).is_file() for name in tables)


def benchmark_name(folder: Path) -> str | None:
    try:
        return str(json.loads((folder / PROVENANCE).read_bytes())["benchmark"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def read(folder: Path, gaps: list[str]) -> Evaluation:
    """`gaps` gets a warning for each file that is missing or unreadable, but that the scores do not need."""
    path = folder / PROVENANCE
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise stored_tables.missing(path) from None
    except OSError as error:
        raise InputError(str(path), f"the file cannot be read ({error.strerror})") from None
    provenance = _parsed(path, content)
    benchmark = _benchmark(path, provenance)
    findings = provenance.get("results") or _findings_of_version_0_1(folder)

    values = stored_tables.read(folder / "summary.csv", summary.SCHEMA)
    by_query = stored_tables.read_parquet(folder / "per_query.parquet", per_query.SCHEMA)
    tests = stored_tables.read(folder / "significance.csv", significance.SCHEMA)
    _check_sums(folder, findings.get("bytes", {}), findings.get("sha256", {}))
    _check_rows(folder, benchmark, values, by_query, tests)
    bases = set(values["basis"].unique().to_pylist())

    def optional(name: str, *, is_expected: bool = False) -> Path | None:
        if is_expected and not (folder / name).exists():
            gaps.append(f"{folder / name} is missing, so that table is empty")
        return folder / name if (folder / name).exists() else None

    def table(name: str, schema: pa.Schema, *, is_expected: bool = False) -> pa.Table | None:
        file = optional(name, is_expected=is_expected)
        return file and stored_tables.read(file, schema)

    def group_table(name: str, schema: pa.Schema) -> pd.DataFrame:
        # Without the key, a groups.csv is the user's own.
        found = table(name, schema, is_expected=True) if "groups" in provenance["config"] else None
        return as_frame([schema.empty_table(), found])

    consensus_file = optional("consensus.parquet", is_expected=bool(bases - {"truth"}))
    consensus = consensus_file and stored_tables.read_parquet(consensus_file, CONSENSUS_SCHEMA)
    view = VIEWS.get(benchmark.task.name) if "truth" in bases else None
    view_file = view and optional(f"{view.file}.csv", is_expected=True)
    validation = table("validation.csv", AGREEMENT_SCHEMA, is_expected="truth" in bases and len(bases) > 1)
    inputs = table("inputs.csv", understood.SCHEMA) or _inputs_of_version_0_1(provenance)
    return Evaluation(
        summary=values.to_pandas(),
        per_query=by_query.to_pandas(),
        significance=tests.to_pandas(),
        validation=as_frame([AGREEMENT_SCHEMA.empty_table(), validation]),
        consensus=as_frame([consensus or None], CONSENSUS_SCHEMA.names),
        to_judge=as_frame([_sheet(folder, benchmark, findings, gaps)], _SHEET_COLUMNS),
        view=as_frame([view_file and stored_tables.read(view_file, pa.schema([]), _VIEW_TYPES)]),
        diagnostics=_diagnostics(findings, table("diagnostics.csv", _DIAGNOSTICS_SCHEMA)),
        consensus_text=_consensus_text(folder, by_query, consensus),
        notes=list(provenance["warnings"]),
        inputs=inputs.to_pandas(),
        judges=as_frame([_with_nulls(table("judges.csv", JUDGES_SCHEMA))], JUDGES_SCHEMA.names),
        judge_bias=as_frame([table("judge_bias.csv", BIAS_SCHEMA)], BIAS_SCHEMA.names),
        stopping=findings.get("stopping", {}),
        groups=group_table("groups.csv", groups.SCHEMA),
        groups_significance=group_table("groups_significance.csv", groups.SIGNIFICANCE_SCHEMA),
        _origin=Origin(
            name=benchmark.name,
            settings=benchmark.settings,
            given_order=findings.get("systems", list(provenance["config"]["systems"])),
            coverage=findings["coverage"] if "coverage" in findings else _coverage_of_version_0_1(benchmark, values),
            chart_tables={},
            source=StoredFolder(folder.absolute(), content),
        ),
    )


def _parsed(path: Path, content: bytes) -> dict[str, Any]:
    try:
        provenance = json.loads(content)
    except ValueError as error:
        raise damaged(path, f"it is not JSON ({error})") from None
    if not isinstance(provenance, dict) or not isinstance(provenance.get("format_version"), int):
        raise damaged(path, "it has no format_version")
    if provenance["format_version"] > parquet.FORMAT_VERSION:
        raise stored_tables.too_new(path)
    for key, kind in {"benchmark": str, "config": dict, "inputs": list, "warnings": list}.items():
        if not isinstance(provenance.get(key), kind):
            raise damaged(path, f"it has no {key}")
    if missing := {"task", "systems", "measures", "significance"} - provenance["config"].keys():
        raise damaged(path, f"its config has no {min(missing)}")
    return provenance


def _benchmark(path: Path, provenance: Mapping[str, Any]) -> Benchmark:
    problems: list[str] = []
    try:
        settings = checked_settings(provenance["config"], problems)
    except (EvalcoreError, TypeError, AttributeError) as error:
        problems.append(str(error))
    if problems:
        cause = f"this evalcore cannot take its config, which may be that of a newer or an extended one: {problems[0]}"
        raise InputError(str(path), cause)
    return Benchmark(provenance["benchmark"], settings)


def _check_sums(folder: Path, sizes: Mapping[str, int], checksums: Mapping[str, str]) -> None:
    """This also tells a folder in which a later run has stopped halfway, and has left the tables of two runs."""
    for name, size in sizes.items():
        # A very large table has only its size.
        if (folder / name).stat().st_size != size or (
            name in checksums and sha256_of(folder / name) != checksums[name]
        ):
            raise damaged(folder / name, f"it has been altered, or is of another run than {PROVENANCE}")


def _check_rows(folder: Path, benchmark: Benchmark, values: pa.Table, by_query: pa.Table, tests: pa.Table) -> None:
    """The tables must tell of each other. Version 0.1 kept no checksums, and a file may end after any line."""
    n_systems = len(set(values["system"].unique().to_pylist()) | set(by_query["system"].unique().to_pylist()))
    leaderboards = _counts(values)
    paired_tests = _counts(tests.filter(pc.field("test") != "fisher"))
    for basis, measure in {**leaderboards, **_counts(by_query), **paired_tests}:
        if leaderboards.get((basis, measure)) != n_systems or measure not in (spec.label for spec in benchmark.specs):
            raise damaged(folder / "summary.csv", f"its rows for {measure} on {basis} do not match the other files")
    has_baseline = benchmark.settings.significance.baseline is not None
    n_pairs = n_systems - 1 if has_baseline else n_systems * (n_systems - 1) // 2
    for basis, measure in leaderboards:
        if (found := paired_tests.get((basis, measure), 0)) != n_pairs:
            raise damaged(
                folder / "significance.csv", f"it has {found:,} of {n_pairs:,} pairs for {measure} on {basis}"
            )


def _counts(table: pa.Table) -> dict[tuple[str, str], int]:
    counts = table.group_by(["basis", "measure"], use_threads=False).aggregate([([], "count_all")])
    return {(row["basis"], row["measure"]): row["count_all"] for row in counts.to_pylist()}


def _with_nulls(table: pa.Table | None) -> pa.Table | None:
    """For a table in which an empty cell of text is undefined."""
    if table is None:
        return None
    columns = [
        pc.if_else(pc.equal(column, ""), None, column) if pa.types.is_string(column.type) else column
        for column in table.columns
    ]
    return pa.table(columns, schema=table.schema)


def _diagnostics(findings: Mapping[str, Any], by_system: pa.Table | None) -> dict[str, Any]:
    diagnostics = dict(findings.get("diagnostics", {}))
    if "near_copies" in diagnostics:
        diagnostics["near_copies"] = list(map(tuple, diagnostics["near_copies"]))
    if by_system := _with_nulls(by_system):
        diagnostics["systems"] = by_system.to_pydict()
    return diagnostics


def _consensus_text(folder: Path, by_query: pa.Table, consensus: pa.Table | None) -> dict[str, str]:
    """A file has its page's slug for a name, so the pages' ids come from the tables."""
    files = {path.stem: path for path in folder.glob("consensus_text/*.txt")}
    if not files:
        return {}
    tables = [by_query] if consensus is None else [by_query, consensus]
    texts = {}
    for page in sorted({page for table in tables for page in table["query"].unique().to_pylist()}):
        if path := files.get(slug(page, always_marked=True)) or files.get(slug(page)):
            texts[page] = path.read_bytes().decode(errors="replace").removesuffix("\n")
    return texts


def _sheet(folder: Path, benchmark: Benchmark, findings: Mapping[str, Any], gaps: list[str]) -> pa.Table | None:
    """The sheet that the run wrote, with whatever has been typed into it since."""
    name = findings.get("to_judge", sheets.FIRST_SHEET if benchmark.settings.judge else None)
    if name is None:
        return None
    schema = pa.schema(dict.fromkeys(_SHEET_COLUMNS, pa.string()))
    try:
        return _with_nulls(stored_tables.read(folder / name, schema, _SHEET_TYPES, may_be_edited=True))
    except InputError:
        gaps.append(f"{folder / name} is missing or has been saved in another form, so `to_judge` is empty")
        return None


def _findings_of_version_0_1(folder: Path) -> dict[str, Any]:
    """Empty if `.work` has been deleted."""
    try:
        result = json.loads((folder / _RECEIPT_OF_VERSION_0_1).read_bytes())["result"]
        return {"diagnostics": dict(result["diagnostics"]), "to_judge": (result["to_judge"] or {}).get("file")}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _inputs_of_version_0_1(provenance: Mapping[str, Any]) -> pa.Table:
    """It did not record how it read a file, so only the files, their roles and their names are known."""
    config = provenance["config"]
    rounds: Sequence[str] = config.get("partial_truth", [])
    rows = [{"file": config["truth"], "role": "truth", "names": ""}] if "truth" in config else []
    rows += [{"file": path, "role": "system", "names": name} for name, path in config["systems"].items()]
    rows += [{"file": path, "role": "partial_truth", "names": ""} for path in rounds]
    return pa.Table.from_pylist(rows, understood.SCHEMA)


def _coverage_of_version_0_1(benchmark: Benchmark, values: pa.Table) -> dict[str, str]:
    """It left out the samples that a labeller did not answer, and its tables did not say so."""
    if benchmark.task.name != "labels":
        return {}
    warnings: dict[str, str] = {}
    sizes = values.group_by(["basis", "measure"], use_threads=False).aggregate([("n", "min"), ("n", "max")])
    for row in sizes.to_pylist():
        if row["n_min"] < row["n_max"]:
            extent = f"from {row['n_min']:,} to {row['n_max']:,} samples"
            warnings.setdefault(
                row["basis"], f"Coverage differs: systems are scored on {extent}, so the order may mislead."
            )
    return warnings
