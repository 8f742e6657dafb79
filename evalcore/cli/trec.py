"""`evalcore trec`: trec_eval's flags and output."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evalcore import __version__, ids, measures, process
from evalcore.arrays import Floats, Ints, divide
from evalcore.cli import one_shot
from evalcore.errors import ConfigError
from evalcore.measures import Spec, by_group, notation, trec_names
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.sufficient import GEOMETRIC_FLOOR
from evalcore.readers import zscores
from evalcore.readers.source import Source, plain_name
from evalcore.settings import Settings
from evalcore.tasks import ranking

# Each value of -R but plain qrels: the kind of measure that it is for, and the name that stands for all of those.
_GROUPED_FORMATS = {
    "prefs": ("preferences", "all_prefs"),
    "qrels_prefs": ("preferences", "all_prefs"),
    "qrels_jg": ("assessors", "qrels_jg"),
}
# What trec_eval prints for a z-score that has no reference, or no deviation.
_MISSING_Z = -1_000_000.0
# trec_eval's width of the first column, and its default length of a relstring.
_LABEL_WIDTH = 22
_RELSTRING_LENGTH = 10
# trec_eval's order of printing. `runid` and `relstring` are text, and so are no measures of ours.
_PRINT_ORDER = ["runid", *trec_names.NAMES]
_PRINT_ORDER.insert(_PRINT_ORDER.index("P") + 1, "relstring")


@dataclass(frozen=True)
class _RunId:
    """A request for the run's tag."""


@dataclass(frozen=True)
class _RelString:
    """A request for the grades down each list."""

    label: str
    length: int


_Request = Spec | _RunId | _RelString


@dataclass(frozen=True)
class _CountedQueries:
    """The queries that are printed and averaged: their indices in the truth, and their ids."""

    indices: Ints
    names: list[str]


@dataclass(frozen=True)
class _Printed:
    """One request as text: for each counted query, and for all. None is not printed."""

    label: str
    by_query: list[str] | None
    overall: str | None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="evalcore trec", description="Score one run as trec_eval 10 does.")
    add = parser.add_argument
    add("qrels", help="the judgments, or - for standard input")
    add("run", help="the run, or - for standard input")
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
    add("-v", "--version", action="version", version=f"evalcore {__version__}")
    one_shot.add_reading_flags(parser)
    return parser


def trec(arguments: Sequence[str]) -> int:
    flags = _parser().parse_args(arguments)
    if flags.Results_format != "trec_results":
        raise ConfigError(f"-T takes only trec_results, not {flags.Results_format!r}")
    requests = _requests(flags.measure or ["official"], flags.Number_docs_in_coll)
    specs = [request for request in requests if isinstance(request, Spec)]
    settings = _settings(specs, flags.Rel_info_format, flags.level_for_rel)
    for note in (note for spec in specs for note in spec.notes):
        process.say(f"warning: {note}")

    # trec_eval has its own rule for queries that the run lacks, which `_counted_queries` tells.
    run = one_shot.read_run(ranking.TASK, flags, flags.qrels, flags.run, settings, tell_missing=False)
    assert run.system is not None
    tag = run.system.facts.tag or plain_name(flags.run)
    queries = _counted_queries(run, flags.run, count_missing=flags.complete_rel_info_wanted)
    if flags.Max_retrieved_per_topic:
        run = run.cut(flags.Max_retrieved_per_topic)
    whole_run = run
    if flags.Judged_docs_only:
        run = run.judged_only()
    z_references = zscores.read(Source(flags.Zscore)) if flags.Zscore else None

    results = []
    for request in requests:
        if isinstance(request, _RunId):
            results.append(_Printed("runid", None, tag))
        elif isinstance(request, _RelString):
            results.append(_Printed(request.label, _relstrings(run, queries, request.length), None))
        elif request.measure.groups and flags.Judged_docs_only:
            # What is unjudged differs from group to group, so such a measure drops it for itself.
            spec = replace(request, parameters={**request.parameters, "judged_only": True})
            results.append(_scored(spec, whole_run, queries, z_references, by_query=flags.query_eval_wanted))
        else:
            results.append(_scored(request, run, queries, z_references, by_query=flags.query_eval_wanted))

    lines: list[str] = []
    if flags.query_eval_wanted:
        for index, name in enumerate(queries.names):
            lines += [_line(result.label, name, result.by_query[index]) for result in results if result.by_query]
    if not flags.nosummary:
        lines += [_line(result.label, "all", result.overall) for result in results if result.overall is not None]
    sys.stdout.write("".join(lines))
    return 0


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


def _line(label: str, query: str, value: str) -> str:
    return f"{label.ljust(_LABEL_WIDTH)}\t{query}\t{value}\n"


def _counted_queries(run: JudgedRun, file: str, *, count_missing: bool) -> _CountedQueries:
    """The judged queries that the run answers, or all. Those that it lacks get a warning either way."""
    assert run.system is not None
    judged = run.basis.items.queries
    is_answered = ids.index_in(judged, run.system.queries) >= 0
    if not is_answered.all():
        fate = "count as empty lists" if count_missing else "are left out; -c counts them"
        lacking = f"{(~is_answered).sum():,} of the {len(judged):,} judged queries"
        process.say(f"warning: {file}: {lacking} have no results, and {fate}")
    indices = np.flatnonzero(is_answered | count_missing)
    return _CountedQueries(indices, judged.take(indices).to_pylist())


def _requests(names: list[str], collection_size: int) -> list[_Request]:
    """What the `-m` flags ask for: trec_eval's names in its order, and then those in our notation."""
    # By trec_eval's name: what followed its dot, each time that it was given.
    arguments: dict[str, list[str]] = {}
    in_our_notation = []
    for name in names:
        stem, _, argument = name.partition(".")
        if name in trec_names.GROUPS:
            for member in ("runid", *trec_names.GROUPS[name]):
                arguments.setdefault(member, [])
            if name == "all_trec":
                arguments.setdefault("relstring", [])
            continue
        if name_and_argument := trec_names.split(name):
            stem, argument = name_and_argument
        elif not (name in ("runid", "relstring") or (stem == "relstring" and argument.isdecimal())):
            in_our_notation.append(name)
            continue
        arguments.setdefault(stem, [])
        if argument and argument not in arguments[stem]:
            arguments[stem].append(argument)

    requests: list[_Request] = []
    for name in _PRINT_ORDER:
        if name in arguments:
            requests += _requests_of_name(name, arguments[name] or [""], collection_size)
    return [*requests, *measures.parse(in_our_notation)]


def _requests_of_name(name: str, arguments: list[str], collection_size: int) -> Sequence[_Request]:
    """An empty argument stands for the name's defaults."""
    if name == "runid":
        return [_RunId()]
    if name == "relstring":
        return [
            _RelString(f"{name}_{length}", int(length)) if length else _RelString(name, _RELSTRING_LENGTH)
            for length in arguments
        ]
    if trec_names.NAMES[name].cutoffs:
        # As one list, the cutoffs of all flags are printed in rising order, and each once.
        return notation.from_trec(name, ",".join(arguments))
    specs = [spec for argument in arguments for spec in notation.from_trec(name, argument)]
    if name == "utility":
        return [replace(spec, parameters={**spec.parameters, "collection": collection_size}) for spec in specs]
    return specs


def _scored(
    spec: Spec, run: JudgedRun, queries: _CountedQueries, z_references: zscores.Table | None, *, by_query: bool
) -> _Printed:
    statistics = spec(run)
    aggregation = spec.measure.aggregation
    _, all_values = statistics.rows(run.basis.items.queries)
    values = all_values[queries.indices]
    if aggregation == "geometric":
        values = np.log(np.maximum(values, GEOMETRIC_FLOOR))
    if z_references is not None and spec.label != "num_q":
        values = _z_scores(values, [z_references.get((name, spec.label)) for name in queries.names])

    # trec_eval adds queries up one by one, which decides the last digit of a value that ends in 5.
    total = np.cumsum(values)[-1]
    if statistics.aggregation == "micro":
        overall = statistics.combine(statistics.matrix[queries.indices].sum(axis=0))
    elif aggregation == "sum":
        overall = total
    elif aggregation == "geometric":
        overall = np.exp(total / len(values))
    else:
        overall = total / len(values)

    number_format = ".0f" if aggregation == "sum" and z_references is None else ".4f"
    query_texts = None
    if by_query and aggregation != "geometric" and spec.label != "num_q":
        query_texts = [format(value, number_format) for value in np.nan_to_num(values).tolist()]
    # trec_eval pads the label before it adds the Z.
    label = spec.label if z_references is None else "Z" + spec.label.ljust(_LABEL_WIDTH)
    return _Printed(label, query_texts, format(overall, number_format))


def _z_scores(values: Floats, references: list[tuple[float, float] | None]) -> Floats:
    """(value − mean) / deviation, from each query's reference mean and deviation, if it has them."""
    mean, deviation = np.array([reference or (np.nan, 0.0) for reference in references]).T
    without_deviation = np.where(values == mean, 0.0, _MISSING_Z)
    return np.where(deviation != 0, divide(values - mean, deviation), without_deviation)


def _relstrings(run: JudgedRun, queries: _CountedQueries, length: int) -> list[str]:
    """The grades down each list: - is not in the truth, . is negative and > is above 9."""
    head = run.cut(length)
    marks = np.full((run.basis.n, int(head.returned.max(initial=0))), ord("-"), np.uint8)
    digits = np.ceil(head.grade) + ord("0")
    marks[head.query, head.rank - 1] = np.select([head.grade < 0, head.grade > 9], [ord("."), ord(">")], digits)
    return [f"'{marks[query, : int(head.returned[query])].tobytes().decode()}'" for query in queries.indices]
