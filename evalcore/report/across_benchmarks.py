"""The parts of `index.html`, as its template takes them."""

from dataclasses import dataclass
from typing import NamedTuple

from evalcore.report.results import TIE_DIGITS, Results, number


class Placing(NamedTuple):
    """A system's headline value on one benchmark. Systems that tie share the better rank."""

    system: str
    value: float
    #: None on a basis that no person has checked.
    rank: int | None


#: One benchmark's placings by system, from the best down.
Column = dict[str, Placing]


@dataclass(frozen=True)
class Group:
    """Benchmarks that are linked by the systems that they share."""

    #: By the benchmark's folder.
    columns: dict[str, Column]
    #: By system: those on the most benchmarks first, and then from the best down.
    #: Only checked bases give ranks, so a system may have none.
    mean_ranks: dict[str, float | None]


def column(results: Results) -> Column:
    placings: Column = {}
    ranks: dict[str, int] = {}
    is_checked = results.is_checked(results.headline[0])
    for row in results.standing(*results.headline):
        if row.value is not None:
            rank = ranks.setdefault(number(row.value, TIE_DIGITS), len(placings) + 1)
            placings[row.system] = Placing(row.system, row.value, rank if is_checked else None)
    return placings


def groups(columns: dict[str, Column]) -> list[Group]:
    """A benchmark that shares no system with another is in no group."""
    components: list[list[str]] = []
    for folder, placings in columns.items():
        merged: list[str] = []
        for component in components.copy():
            if any(placings.keys() & columns[other].keys() for other in component):
                components.remove(component)
                merged += component
        components.append([*merged, folder])
    return [_group({folder: columns[folder] for folder in folders}) for folders in components if len(folders) > 1]


def _group(columns: dict[str, Column]) -> Group:
    ranks: dict[str, list[int]] = {}
    for placings in columns.values():
        for placing in placings.values():
            ranks.setdefault(placing.system, []).extend(filter(None, [placing.rank]))
    order = sorted(ranks, key=lambda system: (-len(ranks[system]), sum(ranks[system]), system))
    mean_ranks = {system: sum(ranks[system]) / len(ranks[system]) if ranks[system] else None for system in order}
    return Group(columns=columns, mean_ranks=mean_ranks)
