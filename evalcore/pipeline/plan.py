"""A config as the rules see it: each benchmark's folder, batches and shards. Making a plan writes nothing."""

import shutil
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from evalcore.config.benchmark import Benchmark
from evalcore.config.inputs import MaterialInputs
from evalcore.config.page_pairing import page_naming
from evalcore.config.project import Locate, project
from evalcore.errors import ConfigError, InputError
from evalcore.locations import LOGS, RECORDS, SCRATCH, WORK, digest, slugs
from evalcore.measures.views import VIEW_FILES
from evalcore.pipeline import ledger, locks, sizing
from evalcore.pipeline.job import JobParams
from evalcore.pipeline.stamps import (
    code_version,
    file_stamp,
    key_of,
    package_versions,
    pictures_stamp,
    remembered_stamp,
)
from evalcore.readers import listing
from evalcore.settings import Settings

# The settings that do not bear on reading a file, on scoring a system on the truth, on the estimates, and on the tests.
NOT_FOR_TESTS = ("tables",)
NOT_FOR_ESTIMATES = (*NOT_FOR_TESTS, "significance")
NOT_FOR_SCORES = (*NOT_FOR_ESTIMATES, "judge")
NOT_FOR_READING = (*NOT_FOR_SCORES, "consensus", "measures", "depth", "min_relevance", "classes")

GROUP_FILES = ("groups.csv", "groups_significance.csv")
#: What a benchmark's folder may get, but for the sheets to judge.
OUR_NAMES = {
    *("systems", "tables", "figures", "consensus_text", "consensus.parquet", "per_query.parquet", WORK),
    *("summary.csv", "significance.csv", "validation.csv", "judges.csv", "judge_bias.csv", *VIEW_FILES),
    *GROUP_FILES,
    *("diagnostics.csv", "report.html", "provenance.json", "inputs.csv", "judge.html", "pool.jsonl"),
}


@dataclass(frozen=True, eq=False)
class BenchmarkPlan:
    benchmark: Benchmark
    #: The benchmark's folder, by the path that jobs use.
    folder: Path
    #: Whether the config has no other benchmark, and so no index.
    is_alone: bool
    #: Whether rules of the user's own workflow may make the inputs, after the plan.
    inputs_may_be_made: bool = False
    #: The settings, by the stamps of the inputs that they were settled on.
    _settings: dict[tuple[str, ...], Settings] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._settings[self._stamps_of_pages()] = self.benchmark.settings

    @property
    def pages_that_may_be_made(self) -> list[str]:
        """The inputs whose file names decide together how pages pair, unless that is settled for good."""
        if (
            not self.inputs_may_be_made
            or not self.benchmark.task.folders
            or self.benchmark.settings.page_id is not None
        ):
            return []
        return [*self.systems.values(), *filter(None, [self.truth])]

    def _stamps_of_pages(self) -> tuple[str, ...]:
        return tuple(map(file_stamp, self.pages_that_may_be_made))

    @property
    def settings(self) -> Settings:
        """The benchmark's. If a user's rule has made pages since the plan, their pairing is settled anew."""
        stamps = self._stamps_of_pages()
        if stamps not in self._settings:
            benchmark = self.benchmark
            naming = page_naming(benchmark.task, benchmark.settings, benchmark.inputs)
            self._settings[stamps] = replace(benchmark.settings, page_naming=naming)
        return self._settings[stamps]

    @cached_property
    def systems(self) -> dict[str, str]:
        """Each input's path, by its name."""
        return {name: given.name for name, given in self.benchmark.inputs.systems.items()}

    @property
    def truth(self) -> str | None:
        truth = self.benchmark.inputs.truth
        return truth.name if truth else None

    @property
    def partial_truth(self) -> list[str]:
        return [given.name for given in self.benchmark.inputs.partial_truth]

    @property
    def model_judges(self) -> dict[str, str]:
        return {name: given.name for name, given in self.benchmark.inputs.model_judges.items()}

    @property
    def groups(self) -> str | None:
        groups = self.benchmark.inputs.groups
        return groups.name if groups else None

    @property
    def material(self) -> list[str]:
        """The paths of the texts and the pictures."""
        return [given.name for given in self.benchmark.inputs.material]

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {name: sizing.text_size(path) for name, path in self.systems.items()}

    @cached_property
    def batches(self) -> dict[str, dict[str, str]]:
        """The systems of each batch."""
        by_batch = sizing.batches(self.sizes)
        return {batch: {name: self.systems[name] for name in names} for batch, names in sorted(by_batch.items())}

    @property
    def has_consensus(self) -> bool:
        """As far as the config tells: a file that could hold several systems may turn out to hold one."""
        may_be_several = len(self.systems) > 1 or self.benchmark.task.several_systems_a_file
        settings = self.benchmark.settings
        is_judged = bool(self.partial_truth or self.model_judges) or settings.judge is not None
        return settings.consensus is not None and (may_be_several or is_judged)

    @cached_property
    def shards(self) -> list[int]:
        """The shards of the consensus that have jobs of their own; none if one job does all."""
        n_jobs = sizing.consensus_jobs(self.benchmark, sum(self.sizes.values()))
        return list(range(n_jobs)) if n_jobs > 1 else []

    @property
    def jobs(self) -> list[str]:
        """Each job's name: its rule's, with the batch or the shard if it has one."""
        jobs = [f"convert-{batch}" for batch in self.batches]
        if self.truth:
            jobs += ["truth", *(f"score-{batch}" for batch in self.batches)]
        if self.material:
            jobs.append("material")
        if self.shards:
            jobs += ["fit_consensus", *(f"split_votes-{batch}" for batch in self.batches)]
            jobs += [f"{rule}-{shard}" for rule in ("pool_votes", "score_shard") for shard in self.shards]
        if self.has_consensus:
            jobs.append("consensus")
        if self.groups:
            jobs.append("groups")
        return [*jobs, "summary", "significance", "figures", "html_report"]

    @cached_property
    def _file_names(self) -> dict[str, str]:
        return slugs(list(self.systems))

    @cached_property
    def batch_by_file_name(self) -> dict[str, str]:
        return {self._file_names[name]: batch for batch, names in self.batches.items() for name in names}

    def file_names(self, batch: str) -> dict[str, str]:
        """The stem of each input's Parquet file. It depends on the others' names only where those differ in case."""
        return {name: self._file_names[name] for name in self.batches[batch]}

    def params(
        self,
        job: str,
        *,
        behind: Mapping[str, str] | None = None,
        reads_systems: bool = False,
        with_truth: bool = True,
        with_partial_truth: bool = True,
        with_material: bool = False,
        with_groups: bool = False,
        without: Collection[str] = (),
        **of_the_rule: Any,
    ) -> JobParams:
        """A job's `params`.

        Args:
            job: The rule's name, with the batch or the shard if it has one.
            behind: The systems that the job's result depends on; by default all.
            reads_systems: Whether the job is told their paths.
            with_truth: Whether the result depends on the truth.
            with_partial_truth: The same for the partial truth and the model judges.
            with_material: The same for the texts and the pictures.
            with_groups: The same for the table of groups.
            without: The settings that do not bear on the result.
            **of_the_rule: The fields of `JobParams` that only this rule needs.
        """
        systems = self.systems if behind is None else behind
        truth = self.truth if with_truth else None
        partial_truth = self.partial_truth if with_partial_truth else []
        model_judges = self.model_judges if with_partial_truth else {}
        paths = [*systems.values(), *filter(None, [truth]), *partial_truth, *model_judges.values()]
        material = self.benchmark.inputs.material if with_material else MaterialInputs()
        paths += [given.name for given in material.texts.values()]
        groups = self.groups if with_groups else None
        paths += filter(None, [groups])
        stamps = [*map(remembered_stamp, paths), *(pictures_stamp(given.name) for given in material.images.values())]
        params = JobParams(
            job=job,
            benchmark=self.benchmark.name,
            folder=str(self.folder),
            settings={key: value for key, value in self.settings.as_config().items() if key not in without},
            systems=dict(systems) if reads_systems else {},
            truth=truth,
            partial_truth=partial_truth,
            model_judges=model_judges,
            material=material.as_config(),
            groups=groups,
            stamps=key_of(systems, stamps),
            code=code_version(),
            packages=package_versions(),
            **of_the_rule,
        )
        return with_revision(params)


def with_revision(params: JobParams) -> JobParams:
    return replace(params, revision=ledger.revision(Path(params.folder), params.job, params.key))


@dataclass(frozen=True)
class Plan:
    #: The output folder: as the config names it, for the rules' patterns; and where it is.
    pattern_root: str
    output: Path
    #: Where jobs find it. That is a link to it, if Snakemake would see wildcards in its path.
    root: Path
    #: By the name of their folders.
    benchmarks: dict[str, BenchmarkPlan]

    def require_inputs(self) -> None:
        for planned in self.benchmarks.values():
            for given in planned.benchmark.inputs:
                if not Path(given.name).exists() and not listing.input_files(given.name):
                    raise InputError(given.name, "no such file")
            if planned.groups and not Path(planned.groups).is_file():
                raise InputError(planned.groups, "no such file")
            for path in planned.material:
                if not Path(path).exists() and not listing.is_glob(path):
                    raise InputError(path, "no such file")

    def claim_folders(self) -> None:
        """Take the benchmarks' folders for this process, and clear what the last run left of scratch and logs."""
        for name in self.benchmarks:
            locks.hold(self.output / name)
        for folder in (self.output, *(self.output / name for name in self.benchmarks)):
            shutil.rmtree(folder / LOGS, ignore_errors=True)
        for name in self.benchmarks:
            shutil.rmtree(self.output / name / SCRATCH, ignore_errors=True)
        if self.root != self.output and not self.root.is_symlink():
            self.root.parent.mkdir(parents=True, exist_ok=True)
            self.root.symlink_to(self.output.resolve())


def make(
    config: Mapping[str, Any],
    file: str = "config",
    locate: Locate = str,
    prefixed: Locate = str,
    *,
    is_module: bool = False,
) -> Plan:
    """Check the config, and find its inputs.

    Args:
        config: The workflow's config.
        file: What messages call it.
        locate: From an input's path or glob in the config to the one to read.
        prefixed: What Snakemake makes of a path in a rule. It differs in a module with a `prefix`.
        is_module: Whether the workflow is part of a user's own, whose rules may make the inputs.
    """
    checked = project(config, file, locate)
    output = Path(prefixed(checked.output))
    pattern_root = str(Path(checked.output))
    if set("{}") & set(pattern_root) or pattern_root.startswith("-"):
        pattern_root = f"{RECORDS}/output-{digest(str(output.absolute()))}"
    root = Path(prefixed(pattern_root))
    folders = slugs([benchmark.name for benchmark in checked.benchmarks])
    benchmarks = {}
    for benchmark in checked.benchmarks:
        folder = folders[benchmark.name]
        keep_inputs_safe(benchmark, output / folder)
        benchmarks[folder] = BenchmarkPlan(
            benchmark, root / folder, is_alone=len(folders) == 1, inputs_may_be_made=is_module
        )
    return Plan(pattern_root, output, root, benchmarks)


def keep_inputs_safe(benchmark: Benchmark, folder: Path) -> None:
    folder = folder.resolve()
    for given in (*benchmark.inputs, *benchmark.inputs.material, *filter(None, [benchmark.inputs.groups])):
        # A glob that can reach into any folder is as good as the folder that it starts from.
        is_recursive_glob = listing.is_glob(given.name) and "**" in given.name
        path = (listing.base_folder(given.name) if is_recursive_glob else Path(given.name)).resolve()
        holds_outputs = folder.is_relative_to(path)
        if holds_outputs or (path.is_relative_to(folder) and path.relative_to(folder).parts[0] in OUR_NAMES):
            raise ConfigError(
                f"the input {given.name} would be written to by the outputs in {folder}; choose another `output`"
            )


def can_be_declared(path: str) -> bool:
    """Whether Snakemake can take a user's file as a rule's input. If not, the rule's `params` still follow it.

    Snakemake would take braces for wildcards, and it fails a job whose input is dated later than its outputs. A
    glob of pages is no file, and may match more than Snakemake can follow at ease.
    """
    file = Path(path)
    is_in_the_future = file.exists() and max(file.stat().st_mtime, file.lstat().st_mtime) > time.time()
    return "{" not in path and not is_in_the_future and not listing.is_glob(path)
