"""What trec_eval prints for one run: the requests of its `-m` flags, and their lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evalcore import measures
from evalcore.arrays import Floats, Ints, divide
from evalcore.measures import Spec, notation, trec_names
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.sufficient import GEOMETRIC_FLOOR
from evalcore.readers import zscores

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


@dataclass(frozen=True)
class Output:
    """What to print of any run. The fields after `requests` stand for -q, -n, -M, -J and -Z."""

    requests: Sequence[_Request]
    by_query: bool
    has_summary: bool
    depth: int | None
    judged_only: bool
    z_references: zscores.Table | None

    def rows(self, run: JudgedRun, tag: str, counted: Ints) -> list[str]:
        """The lines, without their ends. `counted` has the truth's index of each query to print and to average."""
        queries = _CountedQueries(counted, run.basis.items.queries.take(counted).to_pylist())
        whole_run = run.cut(self.depth) if self.depth else run
        run = whole_run.judged_only() if self.judged_only else whole_run

        results = []
        for request in self.requests:
            if isinstance(request, _RunId):
                results.append(_Printed("runid", None, tag))
            elif isinstance(request, _RelString):
                results.append(_Printed(request.label, _relstrings(run, queries, request.length), None))
            elif request.measure.groups and self.judged_only:
                # What is unjudged differs from group to group, so such a measure drops it for itself.
                spec = replace(request, parameters={**request.parameters, "judged_only": True})
                results.append(_scored(spec, whole_run, queries, self.z_references, by_query=self.by_query))
            else:
                results.append(_scored(request, run, queries, self.z_references, by_query=self.by_query))

        rows: list[str] = []
        if self.by_query:
            for index, name in enumerate(queries.names):
                rows += [_row(result.label, name, result.by_query[index]) for result in results if result.by_query]
        if self.has_summary:
            rows += [_row(result.label, "all", result.overall) for result in results if result.overall is not None]
        return rows


def _row(label: str, query: str, value: str) -> str:
    return f"{label.ljust(_LABEL_WIDTH)}\t{query}\t{value}"


def requests_of(names: list[str], collection_size: int) -> list[_Request]:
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
