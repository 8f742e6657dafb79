"""The basis, measure, systems and look that a caller of `Evaluation`'s methods chooses, held against the results."""

from collections.abc import Mapping
from typing import Any

from evalcore.api.options import given
from evalcore.config import schema
from evalcore.errors import ConfigError, nearest
from evalcore.report.results import Results
from evalcore.settings import TableSettings


def _as_names(names: Any) -> list[str]:
    """One name, or any collection of them, such as a DataFrame's index."""
    return [str(name) for name in names] if hasattr(names, "__iter__") and not isinstance(names, str) else [str(names)]


def checked_basis(results: Results, basis: str | None) -> str:
    """By default the most trusted."""
    if not results.measures:
        raise ConfigError("there are no scores yet: judge the items in `to_judge`, and pass it as `partial_truth`")
    if basis is not None and basis not in results.measures:
        raise ConfigError(f"there are no values on the basis {basis!r}, only on {', '.join(results.measures)}")
    return basis or results.headline[0]


def checked_measure(results: Results, basis: str, measure: str | None) -> str:
    """By default the one that orders the leaderboard."""
    if measure is None:
        return results.leading(basis)
    if str(measure) not in results.measures[basis]:
        raise ConfigError(
            f"the {basis} basis has no measure {str(measure)!r}, only {', '.join(results.measures[basis])}"
        )
    return str(measure)


def checked_systems(results: Results, systems: Any) -> list[str]:
    known = [row.system for row in results.summary(*results.headline)]
    names = _as_names(systems)
    for name in names:
        if name not in known:
            raise ConfigError(f"there is no system {name!r}. {nearest(name, known)}")
    if not names or len(set(names)) < len(names):
        raise ConfigError(f"expected the names of different systems, found {names}")
    return names


def table_style(results: Results, keywords: Mapping[str, Any]) -> TableSettings:
    """The benchmark's `tables`, with each of the keywords that was given in place of that key."""
    options = given(keywords)
    for key in options.keys() & {"systems", "measures"}:
        options[key] = _as_names(options[key])
    options = schema.plain(options, "tables")
    if problems := list(schema.problems(options, "tables")):
        raise ConfigError("\n".join(problems))
    return (results.benchmark.settings.tables or TableSettings()).updated(options)
