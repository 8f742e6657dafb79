"""`evalcore check`: read all inputs of a config, and report every problem at once."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from evalcore import process, scoring
from evalcore.config import schema
from evalcore.config.benchmark import Benchmark
from evalcore.config.project import check_names, survey
from evalcore.errors import EvalcoreError, InputError, counted
from evalcore.readers import folders
from evalcore.tasks.items import Items
from evalcore.tasks.partial_truth import read_judgments


def check(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="evalcore check", description="Read all inputs, and write nothing.")
    parser.add_argument("file", nargs="?", metavar="CONFIG")
    parser.add_argument("--config", metavar="F")
    flags = parser.parse_args(arguments)
    path = flags.config or flags.file or parser.error("give the config")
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


def _read_all(benchmark: Benchmark, errors: list[str], warnings: list[str]) -> dict[str, str]:
    task, settings, before = benchmark.task, benchmark.settings, len(errors)
    basis, files = None, dict[str, str]()
    first: Items | None = None
    if "truth" in settings:
        with _noting(errors):
            source = benchmark.source(settings["truth"], is_truth=True)
            basis = scoring.truth_basis(benchmark, task.read_truth(source))
            warnings += source.notes
    for given, path in settings["systems"].items():
        source = benchmark.source(path)
        errors += _page_errors(benchmark, path)
        with _noting(errors):
            for name, items in task.read_systems(source).items():
                if files.setdefault(name or given, path) != path:
                    raise InputError(
                        path, f"two systems have the name {name or given!r}; the other is in {files[name or given]}"
                    )
                first = items if first is None else first
                if basis is not None:
                    scoring.on_truth(benchmark, basis, name or given, path, items, None, warnings)
                elif cause := task.conflict(items, first):
                    raise InputError(path, f"it does not fit {next(iter(files.values()))}: {cause}")
        warnings += source.notes
    judged = [benchmark.source(path, is_truth=True) for path in settings.get("partial_truth", [])]
    for sources in [*([one] for one in judged), judged] if judged else []:
        with _noting(errors):
            read_judgments(sources, task, settings)
            warnings += sources[0].notes
    if len(errors) == before and files:
        with _noting(errors):
            check_names(benchmark, list(files))
    return files


def _page_errors(benchmark: Benchmark, path: str) -> list[str]:
    """Reading a folder stops at its first broken page, so read each page by itself."""
    errors: list[str] = []
    if benchmark.task.folders and folders.is_folder(source := benchmark.source(path)):
        for page in folders.page_files(path):
            with _noting(errors):
                if (one := source.at(page)).first_character():
                    benchmark.task.read_systems(one)
    return errors
