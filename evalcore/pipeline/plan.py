"""The jobs of a config, and which of them are out of date.

Snakemake misses some changes, such as an input replaced by an older file or an upgraded package. So each
job has an order file as an input, which the plan rewrites whenever the job's receipt no longer holds.
"""

import hashlib
import math
import shutil
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import evalcore
from evalcore.config.benchmark import Benchmark
from evalcore.config.project import project
from evalcore.errors import ConfigError, InputError
from evalcore.locations import WORK, digest, slugs
from evalcore.pipeline import locks
from evalcore.pipeline.folder import Folder, stamp
from evalcore.pipeline.job import key_of, log_file, order_file, receipt_file
from evalcore.readers.folders import page_files
from evalcore.readers.source import COMPRESSION_ENDINGS, MB

# A source of this size has jobs to itself. Smaller ones share jobs, up to about the second size each.
LARGE_BYTES, BATCH_BYTES = 48 * MB, 256 * MB
_NOT_FOR_READING = {
    *("systems", "truth", "partial_truth", "measures", "consensus", "significance", "judge", "notes"),
    *("depth", "min_relevance", "classes"),
}
_OUR_NAMES = {
    *("systems", "tables", "figures", "consensus_text", "consensus.parquet", "per_query.parquet", WORK),
    *("summary.csv", "significance.csv", "validation.csv", "confusions.csv", "hits_by_rank.csv", "probes.csv"),
    *("diagnostics.csv", "report.html", "provenance.json"),
}


@dataclass(frozen=True)
class Step:
    """A job as the rules see it. `size` is the bytes of text behind it, which memory and time follow."""

    folder: Folder
    name: str
    order: dict[str, Any]
    size: int = 0
    largest: int = 0

    @property
    def inputs(self) -> list[str]:
        own = [order_file(self.name), *map(receipt_file, self.order["after"])]
        # Snakemake would take braces for wildcards. The plan still sees such a file change.
        return [str(self.folder.root / name) for name in own] + [p for p in self.order["reads"] if "{" not in p]

    @property
    def threads(self) -> int:
        # Other stages keep to one thread, since the rounding of matrix products can depend on the number.
        return 4 if self.order["stage"] == "convert" and self.largest >= LARGE_BYTES else 1

    @property
    def mem_mb(self) -> int:
        if self.order["stage"] in ("convert", "truth", "score"):
            return 500 + 8 * self.largest // MB
        return 1000 + 4 * self.largest // MB + min(1000, self.size // MB) + self.size // (50 * MB)

    @property
    def minutes(self) -> int:
        return 10 + self.size // (50 * MB)


@dataclass(frozen=True)
class Plan:
    #: The output folder as the user named it, and by a path in which Snakemake sees no wildcard.
    output: Path
    root: Path
    benchmarks: dict[str, Benchmark]
    steps: dict[tuple[str, str], Step] = field(default_factory=dict)

    @property
    def targets(self) -> list[str]:
        return [str(step.folder.root / receipt_file(step.name)) for step in self.steps.values()]

    def errors(self) -> Iterator[str]:
        """What the jobs of this run logged as faults. On a cluster, the terminal has not seen them."""
        for step in self.steps.values():
            log = step.folder.root / log_file(step.name)
            if log.exists() and not (step.folder.root / receipt_file(step.name)).exists():
                lines = log.read_text("utf-8", "replace").splitlines()
                yield from (line for line in lines if line.startswith("error: "))


@cache
def code_version() -> str:
    """The version, and a digest of the code, which tells two commits of one version apart."""
    files = (
        path for path in Path(evalcore.__file__).parent.rglob("*") if path.suffix in (".py", ".html", ".css", ".js")
    )
    return f"{evalcore.__version__}+{hashlib.sha256(b''.join(map(Path.read_bytes, sorted(files)))).hexdigest()[:12]}"


def make(config: Mapping[str, Any], file: str = "config") -> Plan:
    """Check the config and lay out its jobs. Nothing is written."""
    found = project(config, file)
    output = root = Path(found.output)
    if set("{}") & set(found.output):
        root = Path(".snakemake", "evalcore", digest(found.output))
    names = slugs([benchmark.name for benchmark in found.benchmarks])
    plan = Plan(output, root, {names[benchmark.name]: benchmark for benchmark in found.benchmarks})
    for slug, benchmark in plan.benchmarks.items():
        _keep_inputs_safe(benchmark, output / slug)
        plan.steps.update({(slug, step.name): step for step in _steps(benchmark, Folder(root / slug))})
    if len(names) > 1:
        order = {"stage": "index", "benchmark": "index", "settings": names, "after": [], "reads": []}
        order["reads"] = [str(root / slug / receipt_file("summary")) for slug in plan.benchmarks]
        plan.steps["", "index"] = Step(Folder(root), "index", {**order, "key": key_of(order, code_version())})
    return plan


def _keep_inputs_safe(benchmark: Benchmark, folder: Path) -> None:
    folder = folder.resolve()
    for given in benchmark.paths:
        path = Path(given).resolve()
        if folder.is_relative_to(path) or (
            path.is_relative_to(folder) and path.relative_to(folder).parts[0] in _OUR_NAMES
        ):
            raise ConfigError(
                f"the input {given} would be written to by the outputs in {folder}; choose another `output`"
            )


def _text_size(path: str) -> int:
    files = page_files(path) if Path(path).is_dir() else [path] if Path(path).exists() else []
    packed = (*COMPRESSION_ENDINGS, ".parquet", ".xlsx")
    return sum(Path(file).stat().st_size * (5 if file.endswith(packed) else 1) for file in files)


def _batches(sizes: Mapping[str, int]) -> dict[str, list[str]]:
    """Systems by job. A system's job follows from its name, so adding one leaves the other jobs as they are."""
    small = sum(size for size in sizes.values() if size < LARGE_BYTES)
    count = 1 if small < 8 * MB else 2 ** max(1, math.ceil(math.log2(small / BATCH_BYTES)))
    batches: dict[str, list[str]] = {}
    for name, size in sizes.items():
        batches.setdefault(digest(name) if size >= LARGE_BYTES else str(int(digest(name), 16) % count), []).append(name)
    return batches


def _steps(benchmark: Benchmark, folder: Folder) -> Iterator[Step]:
    settings = benchmark.settings
    paths, files = settings["systems"], slugs(list(settings["systems"]))
    sizes = {name: _text_size(path) for name, path in paths.items()}
    truth = [settings["truth"]] if "truth" in settings else []
    truth_size = sum(map(_text_size, truth))

    def step(name: str, without: set[str], after: list[str], reads: list[str], own: list[str], **more: Any) -> Step:
        order = {"stage": name.partition("-")[0], "benchmark": benchmark.name, "after": after, "reads": reads, **more}
        order |= {"settings": {k: v for k, v in settings.items() if k not in without}, "code": code_version()}
        volumes = [truth_size, *(sizes[system] for system in own)]
        return Step(folder, name, {**order, "key": key_of(order)}, sum(volumes), max(volumes))

    converted, scored, every = [], [], list(paths)
    if truth:
        yield step("truth", _NOT_FOR_READING - {"truth"}, [], truth, [])
    for batch, members in _batches(sizes).items():
        sources = [{"name": name, "path": paths[name], "file": files[name]} for name in members]
        converted.append(f"convert-{batch}")
        yield step(converted[-1], _NOT_FOR_READING, [], [paths[name] for name in members], members, sources=sources)
        if truth:
            scored.append(f"score-{batch}")
            unused = {"systems", "partial_truth", "significance", "judge", "notes", "consensus"}
            yield step(scored[-1], unused, [converted[-1], "truth"], [], members, cut=benchmark.consensus_depth)
    read = converted + (["truth"] if truth else [])
    yield step("consensus", {"truth", "significance", "notes"}, converted, settings.get("partial_truth", []), every)
    yield step("summary", set(), [*converted, *scored, "consensus"], [], every)
    yield step("significance", set(), [*converted, *scored, "consensus"], [], every)
    yield step("figures", set(), ["summary"], [], every)
    yield step("report", set(), [*read, *scored, "consensus", "summary", "significance"], [], every)


def start(plan: Plan, *, inputs_exist: bool = True) -> None:
    """Take the benchmarks' folders for this process, and renew the order of each job that is out of date."""
    for path in (path for benchmark in plan.benchmarks.values() for path in benchmark.paths):
        if inputs_exist and not Path(path).exists():
            raise InputError(path, "no such file")
    if plan.root != plan.output:
        plan.output.mkdir(parents=True, exist_ok=True)
        plan.root.parent.mkdir(parents=True, exist_ok=True)
        plan.root.unlink(missing_ok=True)
        plan.root.symlink_to(plan.output.resolve())
    for slug in plan.benchmarks:
        locks.hold(plan.output / slug)
        for leftovers in ("tmp", "logs"):
            shutil.rmtree(plan.output / slug / WORK / leftovers, ignore_errors=True)
    for step in plan.steps.values():
        if not _is_current(step):
            step.folder.write_json(
                order_file(step.name), {**step.order, "sizes": [step.size, step.largest], "time": time.time()}
            )
    if len(plan.benchmarks) == 1 and (plan.output / receipt_file("index")).exists():
        (plan.output / "index.html").unlink(missing_ok=True)
        (plan.output / receipt_file("index")).unlink()


def follow(plan: Plan) -> None:
    """In a cluster job, go by the orders that the run wrote: the inputs, and so the batches, may since have changed."""
    for slug in plan.benchmarks:
        folder = Folder(plan.root / slug)
        for path in folder.root.glob(order_file("*")):
            if order := folder.read_json(order_file(path.stem)):
                plan.steps[slug, path.stem] = Step(folder, path.stem, order, *order["sizes"])


def _is_current(step: Step) -> bool:
    order, receipt = (step.folder.read_json(name(step.name)) or {} for name in (order_file, receipt_file))
    if not order.get("key") == receipt.get("key") == step.order["key"]:
        return False
    unchanged = all(stamp(path) == then for path, then in receipt["stamps"].items())
    return unchanged and all((step.folder.root / name).exists() for name in receipt["files"])
