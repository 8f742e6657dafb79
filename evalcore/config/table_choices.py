"""The names under the key `tables`, held against a benchmark's systems and measures."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from evalcore import measures
from evalcore.errors import ConfigError, nearest
from evalcore.settings import TableSettings


def check_systems(style: TableSettings, systems: Collection[str]) -> None:
    """Refuse a system that is not there, and two rows with one name."""
    known = set(systems)
    for key, names in (("systems", style.systems), ("names", style.names)):
        for name in names:
            if name not in known:
                raise ConfigError(f"tables.{key}: there is no system {name!r}. {nearest(name, systems)}")
    _refuse_twins("names", "systems", map(style.name_of, systems))


def measure_labels(style: TableSettings, task: str, scored: Sequence[str]) -> list[str]:
    """The labels of the table's measures, in its order. Each, and each with a heading, must be among `scored`."""
    for name in style.headings:
        if name not in scored:
            raise _not_scored("headings", name, scored)
    labels = []
    for name in style.measures or scored:
        own_labels = [name] if name in scored else _labels_of(name, task)
        if not own_labels or not set(own_labels) <= set(scored):
            raise _not_scored("measures", name, scored)
        labels += own_labels
    labels = list(dict.fromkeys(labels))
    _refuse_twins("headings", "measures", map(style.heading_of, labels))
    return labels


def _labels_of(name: str, task: str) -> list[str]:
    """One name may stand for several measures, as `P.5,10` does."""
    try:
        return [spec.label for spec in measures.parse([name], task)]
    except ConfigError:
        return []


def _not_scored(key: str, name: str, scored: Sequence[str]) -> ConfigError:
    return ConfigError(f"tables.{key}: {name!r} is not among the measures that are scored: {', '.join(scored)}")


def _refuse_twins(key: str, things: str, shown: Iterable[str]) -> None:
    for name, count in Counter(shown).items():
        if count > 1:
            raise ConfigError(f"tables.{key}: {count} {things} would be shown as {name!r}")
