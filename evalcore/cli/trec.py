"""`evalcore trec`: trec_eval's flags and output."""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from evalcore import __version__, ids, process
from evalcore.cli import one_shot, trec_output
from evalcore.errors import ConfigError, EvalcoreError, InputError, quoted, some
from evalcore.measures import Spec, by_group, excerpts, joining
from evalcore.measures.judged_run import Basis
from evalcore.notes import Note, NoteKind
from evalcore.parallel import thread_stream
from evalcore.progress import Part, Progress
from evalcore.readers import streams, zscores
from evalcore.readers.source import Source, plain_name
from evalcore.settings import Settings
from evalcore.shapes.ranked import RankedLists
from evalcore.tasks import ranking

# Each value of -R but plain qrels: the kind of measure that it is for, and the name that stands for all of those.
_GROUPED_FORMATS = {
    "prefs": ("preferences", "all_prefs"),
    "qrels_prefs": ("preferences", "all_prefs"),
    "qrels_jg": ("assessors", "qrels_jg"),
}


@dataclass(frozen=True)
class _ScoredRun:
    rows: list[str]
    warnings: list[str]
    n_items: int


@dataclass(frozen=True)
class _Scorer:
    """All that the runs of one call share."""

    basis: Basis
    settings: Settings
    output: trec_output.Output
    #: Whether the judged queries that a run lacks count, as empty lists.
    counts_missing: bool

    def score(self, file: str, progress: Progress) -> _ScoredRun:
        notes: list[Note] = []
        items = excerpts.read_run(Source(file, self.settings, notes=notes, progress=progress), self.basis)
        run = RankedLists().join(items, self.basis, joining.Pairing(ranking.TASK, self.settings, file, notes))
        # trec_eval has its own rule for queries that the run lacks.
        warnings = [str(note) for note in notes if note.kind != NoteKind.MISSING]
        is_answered = ids.index_in(self.basis.items.queries, items.queries) >= 0
        if not is_answered.all():
            fate = "count as empty lists" if self.counts_missing else "are left out; -c counts them"
            lacking = f"{(~is_answered).sum():,} of the {len(is_answered):,} judged queries"
            warnings.append(f"{file}: {lacking} have no results, and {fate}")
        counted = np.flatnonzero(is_answered | self.counts_missing)
        rows = self.output.rows(run, items.facts.tag or plain_name(file), counted)
        return _ScoredRun(rows, warnings, items.n_returned)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="evalcore trec", description="Score runs as trec_eval 10 does.")
    add = parser.add_argument
    add("qrels", help="the judgments, or - for standard input")
    add(
        "runs",
        nargs="+",
        metavar="run",
        help="a run, or - for standard input. With several, a fourth column has the file",
    )
    add("-q", "--query_eval_wanted", action="store_true", help="also print each query's values")
    add(
        "-m",
        "--measure",
        action="append",
        help="map, P.5,10, all_trec, nDCG@10, ...; the default is official",
    )
    add("-c", "--complete_rel_info_wanted", action="store_true", help="count queries that the run lacks")
    add(
        "-l",
        "--level_for_rel",
        type=float,
        metavar="GRADE",
        help="the least relevant grade (default: any above 0)",
    )
    add("-n", "--nosummary", action="store_true", help="do not print the summary")
    add("-M", "--Max_retrieved_per_topic", type=one_shot.positive, metavar="N", help="cut each list at N")
    add("-J", "--Judged_docs_only", action="store_true", help="drop unjudged items first")
    add(
        "-N",
        "--Number_docs_in_coll",
        type=int,
        default=0,
        metavar="N",
        help="the collection's size, for utility",
    )
    add(
        "-Z",
        "--Zscore",
        metavar="FILE",
        help="print z-scores; FILE has lines of query, measure, mean, deviation",
    )
    add("-R", "--Rel_info_format", default="qrels", metavar="FORMAT", help=f"qrels, {', '.join(_GROUPED_FORMATS)}")
    add("-T", "--Results_format", default="trec_results", metavar="trec_results")
    add("--with-filename", action="store_true", help="print the fourth column even if there is only one run")
    add("-v", "--version", action="version", version=f"evalcore {__version__}")
    one_shot.add_reading_flags(parser)
    return parser


def trec(arguments: Sequence[str]) -> int:
    flags = _parser().parse_args(arguments)
    if flags.Results_format != "trec_results":
        raise ConfigError(f"-T takes only trec_results, not {flags.Results_format!r}")
    requests = trec_output.requests_of(flags.measure or ["official"], flags.Number_docs_in_coll)
    specs = [request for request in requests if isinstance(request, Spec)]
    settings = _settings(specs, flags.Rel_info_format, flags.level_for_rel)
    _warn([note for spec in specs for note in spec.notes])
    one_shot.check_standard_input([flags.qrels, *flags.runs, *filter(None, [flags.Zscore])])
    names_files = flags.with_filename or len(flags.runs) > 1
    if names_files:
        _check_as_column(flags.runs)
    settings = one_shot.with_reading_flags(settings, flags)

    with Progress() as progress:
        truth_notes: list[Note] = []
        basis = one_shot.read_truth(ranking.TASK, flags.qrels, settings, truth_notes, progress)
        output = trec_output.Output(
            requests=requests,
            by_query=flags.query_eval_wanted,
            has_summary=not flags.nosummary,
            depth=flags.Max_retrieved_per_topic,
            judged_only=flags.Judged_docs_only,
            z_references=zscores.read(Source(flags.Zscore)) if flags.Zscore else None,
        )
        scorer = _Scorer(basis, settings, output, counts_missing=flags.complete_rel_info_wanted)
        if len(flags.runs) > 1:
            with progress.paused():
                _warn(truth_notes)
            _score_many(scorer, flags.runs, progress)
            return 0
        scored = scorer.score(flags.runs[0], progress)
    _warn(truth_notes)
    _print(scored, flags.runs[0] if names_files else None)
    return 0


def _score_many(scorer: _Scorer, files: Sequence[str], progress: Progress) -> None:
    """Print each run in its turn. A bad one prints only its error, and costs no other run its result."""
    sizes = {file: streams.stored_size(file) or 0 for file in files}

    def score(file: str) -> _ScoredRun | InputError:
        part = Part(progress, sizes[file])
        try:
            scored = scorer.score(file, part)
        except InputError as error:
            part.finish(rows=0)
            return error
        part.finish(scored.n_items)
        return scored

    progress.start(f"scoring {len(files):,} runs", sum(sizes.values()) if all(sizes.values()) else None)
    bad_files = []
    with closing(thread_stream(score, files)) as outcomes:
        for file, outcome in zip(files, outcomes, strict=True):
            with progress.paused():
                if isinstance(outcome, InputError):
                    bad_files.append(file)
                    process.say(f"error: {outcome}")
                else:
                    _print(outcome, file)
    if bad_files:
        raise EvalcoreError(f"no result for {len(bad_files):,} of the {len(files):,} runs: {some(bad_files)}")


def _check_as_column(files: Sequence[str]) -> None:
    """Each file's name must tell its lines from all others."""
    for file, count in Counter(files).items():
        if count > 1:
            raise ConfigError(f"the run {quoted(file)} is given {count} times")
        if "\t" in file or "".join(file.splitlines()) != file:
            raise ConfigError(
                f"the name {quoted(file)} has a tab or a line end, so it cannot be a column of the output"
            )


def _warn(warnings: Sequence[Note | str]) -> None:
    for warning in warnings:
        process.say(f"warning: {warning}")


def _print(scored: _ScoredRun, file: str | None) -> None:
    _warn(scored.warnings)
    ending = "\n" if file is None else f"\t{file}\n"
    sys.stdout.write("".join([row + ending for row in scored.rows]))
    sys.stdout.flush()


def _settings(specs: Sequence[Spec], truth_format: str, level: float | None) -> Settings:
    """`truth_format` is the value of -R."""
    if truth_format in _GROUPED_FORMATS:
        kind, all_of_kind = _GROUPED_FORMATS[truth_format]
        for spec in specs:
            if spec.measure.groups != kind and spec.measure.name != "NumQ":
                raise ConfigError(f"{spec.label} is no measure of -R {truth_format}; -m {all_of_kind} gives those")
    elif truth_format != "qrels":
        raise ConfigError(f"-R takes qrels, {', '.join(_GROUPED_FORMATS)}, not {truth_format!r}")
    format_name = "prefs" if truth_format == "prefs" else None
    groups = by_group.truth_groups(specs, format_name)
    return Settings(
        min_relevance=level,
        truth_format=format_name,
        truth_groups=groups or ("assessors" if truth_format in _GROUPED_FORMATS else None),
        # trec_eval breaks ties the other way round for preferences.
        ties="id_ascending" if truth_format in ("prefs", "qrels_prefs") else None,
    )
