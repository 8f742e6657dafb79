"""`evalcore check`: read all inputs of a config, and report every problem at once."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from evalcore import process, scoring
from evalcore.config import schema
from evalcore.config.benchmark import Benchmark
from evalcore.config.project import NOTHING_TO_SCORE, check_names, survey
from evalcore.errors import ConfigError, EvalcoreError, InputError, counted
from evalcore.readers import folders
from evalcore.readers.source import Source
from evalcore.tasks.partial_truth import read_judgments


def check(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="evalcore check", description="Read all inputs, and write nothing.")
    parser.add_argument("file", nargs="?", default="config.yaml", metavar="CONFIG", help="default: config.yaml")
    parser.add_argument("--config", metavar="F")
    flags = parser.parse_args(arguments)
    path = flags.config or flags.file
    found, errors = survey(schema.load(path), path)
    warnings: list[str] = []
    for benchmark in found.benchmarks:
        warnings += benchmark.settings["notes"]
        names = _read_all(benchmark, errors, warnings)
        print(f"{benchmark.name}: read {counted(len(names), 'system')}")
    for kind, messages in (("warning", warnings), ("error", errors)):
        for message in dict.fromkeys(messages):
            process.say(f"{kind}: {message}")
    print(f"{counted(len(set(errors)), 'error')}, {counted(len(set(warnings)), 'warning')}")
    return 1 if errors else 0


@contextmanager
def _noting(errors: list[str]) -> Iterator[None]:
    try:
        yield
    except EvalcoreError as error:
        errors.append(str(error))


def _read_all(benchmark: Benchmark, errors: list[str], warnings: list[str]) -> list[scoring.Stored]:
    """The systems that can be read, cut as the consensus cuts them."""
    task, settings, before = benchmark.task, benchmark.settings, len(errors)
    basis, stored = None, dict[str, scoring.Stored]()
    if "truth" in settings:
        with _noting(errors):
            source = benchmark.source(settings["truth"], is_truth=True)
            basis = scoring.truth_basis(benchmark, task.read_truth(source))
            warnings += source.notes
    for given, path in settings["systems"].items():
        source, known = benchmark.source(path), len(errors)
        with _noting(errors):
            for own, items in task.read_systems(source).items():
                if (name := own or given) in stored:
                    raise InputError(path, f"two systems have the name {name!r}; the other is in {stored[name].file}")
                if basis is not None:
                    scoring.on_truth(benchmark, basis, name, path, items, None, warnings)
                stored[name] = scoring.held(name, path, items.cut(benchmark.consensus_depth))
        if len(errors) > known:
            errors[known:known] = _page_errors(benchmark, path)
        warnings += source.notes
    judged = []
    for path in settings.get("partial_truth", []):
        with _noting(errors):
            read_judgments([benchmark.source(path, is_truth=True)], task, settings)
            judged.append(benchmark.source(path, is_truth=True))
    systems = [stored[name] for name in sorted(stored)]
    if len(systems) > 1 or (systems and len(errors) == before):
        with _noting(errors):
            _try_consensus(benchmark, systems, judged, warnings, complete=len(errors) == before)
    return systems


def _try_consensus(
    benchmark: Benchmark, systems: list[scoring.Stored], judged: list[Source], warnings: list[str], *, complete: bool
) -> None:
    if complete:
        check_names(benchmark, [system.name for system in systems])
    if scoring.has_consensus(benchmark, len(systems), warnings):
        settings = {key: value for key, value in benchmark.settings.items() if key != "judge"}
        settings |= {"measures": [], "consensus": {**settings["consensus"], "method": "uniform", "weights": {}}}
        scoring.on_consensus(Benchmark(benchmark.name, settings), systems, judged, lambda table: None, warnings)
    elif complete and "truth" not in benchmark.settings and benchmark.task.kind == "labels":
        raise ConfigError(NOTHING_TO_SCORE)


def _page_errors(benchmark: Benchmark, path: str) -> list[str]:
    """Reading a folder stops at its first broken page, so read each page by itself."""
    errors: list[str] = []
    if benchmark.task.folders and folders.is_folder(source := benchmark.source(path)):
        for page in folders.page_files(path):
            with _noting(errors):
                if (one := source.at(page)).first_character():
                    benchmark.task.read_systems(one)
    return errors
