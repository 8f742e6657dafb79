"""`evalcore check`: read all inputs, show how each was understood, and report every problem at once."""

import argparse
import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from evalcore import in_memory, process
from evalcore.cli import config_flags, earlier_results
from evalcore.config.benchmark import Benchmark
from evalcore.config.project import survey
from evalcore.errors import Faults, counted
from evalcore.notes import Note, distinct_texts
from evalcore.report.escaping import printable
from evalcore.understood import Understood, counts


def check(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="evalcore check",
        usage="evalcore check [--config F | --task T --systems PATH... [--truth F]] [options]",
        description="Read all inputs, show how each was understood, and write nothing. It takes the flags of "
        "`evalcore run`, and with none reads config.yaml.",
    )
    request = config_flags.parse(parser, arguments)
    with contextlib.chdir(request.working_directory):
        return _check(request)


def _check(request: config_flags.Request) -> int:
    project, problems = survey(request.config, request.config_name)
    if request.fail_if_worse:
        # This brings SciPy, which is slow to import.
        from evalcore.cli import regressions

        problems += [cause for benchmark in project.benchmarks for cause in regressions.obstacles(benchmark)]
    faults = Faults(go_on=True)
    notes: list[Note] = []
    for benchmark in project.benchmarks:
        outcome = in_memory.run(_quickened(benchmark), faults, append=lambda table: None)
        notes += outcome.notes
        print(f"{benchmark.name}: read {counted(len(outcome.systems), 'system')}")
        for understood in outcome.inputs:
            print("\n".join(map(printable, _lines(understood, benchmark))))
    warnings = [*distinct_texts(notes), *earlier_results.replacement_warnings(request.config, Path())]
    # A fault of the settings shows again once the systems are read.
    errors = problems + [text for text in faults.messages if not any(problem.endswith(text) for problem in problems)]
    for warning in warnings:
        process.say(f"warning: {warning}")
    for error in errors:
        process.say(f"error: {error}")
    print(f"{counted(len(errors), 'error')}, {counted(len(warnings), 'warning')}")
    return 1 if errors else 0


def _lines(understood: Understood, benchmark: Benchmark) -> Iterator[str]:
    role = f"{understood.role} {understood.names}".strip()
    yield f"  {understood.file} ({role}): {understood.format}; {counts(understood, benchmark)}"
    details = {"columns": understood.columns, "passed over": understood.passed_over, "first": understood.first_items}
    yield from (f"    {title}: {text}" for title, text in details.items() if text)


def _quickened(benchmark: Benchmark) -> Benchmark:
    """The benchmark without the slow work that can find no fault: iterated estimators, and the selection."""
    settings = benchmark.settings
    if settings.consensus is None or len(benchmark.inputs.systems) == 1:
        return benchmark
    return replace(
        benchmark, settings=replace(settings, consensus=replace(settings.consensus, method="uniform"), judge=None)
    )
