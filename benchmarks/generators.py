"""Seeded inputs. A file that is there already is kept."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from evalcore import ids
from evalcore.arrays import Floats, Ints
from evalcore.readers.graphs import Graph
from evalcore.readers.layout import Line, Zone
from evalcore.tasks.structure import entity_graph

COLLECTION = 8_800_000
QUERY_IDS = 1_100_000


def _write(path: Path, *columns: object) -> None:
    rows = max(len(column) for column in columns if isinstance(column, np.ndarray))
    arrays = [pa.repeat(column, rows) if isinstance(column, str) else column for column in columns]
    path.parent.mkdir(parents=True, exist_ok=True)
    options = pa.csv.WriteOptions(include_header=False, delimiter=" ", quoting_style="none")
    pa.csv.write_csv(pa.table(arrays, names=list(map(str, range(len(arrays))))), path, options)


def _run(path: Path, queries: Ints, items: Ints, scores: Floats, order: Ints | slice = slice(None)) -> None:
    """`items` and `scores` have shape (queries, depth)."""
    query, rank = np.repeat(queries, items.shape[1]), np.tile(np.arange(items.shape[1]) + 1, len(queries))
    _write(path, query[order], "Q0", items.ravel()[order], rank[order], scores.round(6).ravel()[order], "run")


def passages(folder: Path, queries: int, depth: int) -> tuple[Path, Path, Path]:
    """Qrels, a run and the same run shuffled, shaped like MS MARCO's: one or two relevant passages a query."""
    paths = folder / "qrels.txt", folder / "run.txt", folder / "shuffled.txt"
    if not paths[2].exists():
        rng = np.random.default_rng(0)
        names = rng.choice(QUERY_IDS, queries, replace=False)
        items = np.array([rng.choice(COLLECTION, depth + depth // 5, replace=False) for _ in names])
        scores = -np.sort(-rng.gamma(9, 1.5, (queries, depth)), axis=1)
        relevant = np.unique(
            [(q, min(int(rng.pareto(0.5) * 3), items.shape[1] - 1)) for q in [*range(queries), *range(0, queries, 14)]],
            axis=0,
        )
        _write(paths[0], names[relevant[:, 0]], "0", items[relevant[:, 0], relevant[:, 1]], "1")
        _run(paths[1], names, items[:, :depth], scores)
        _run(paths[2], names, items[:, :depth], scores, rng.permutation(queries * depth))
    return paths


def multiplied(path: Path, folder: Path, times: int) -> Path:
    """A file of `passages`, several times over under new query ids, so that its means stay. It is written in chunks."""
    target = folder / path.name
    if target.exists():
        return target
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = target.with_suffix(".part")
    reading = pa.csv.ReadOptions(autogenerate_column_names=True)
    options = pa.csv.WriteOptions(include_header=False, delimiter=" ", quoting_style="none")
    with unfinished.open("wb") as file:
        for copy in range(times):
            for batch in pa.csv.open_csv(path, reading, pa.csv.ParseOptions(delimiter=" ")):
                queries = pa.array(batch[0].to_numpy() + copy * QUERY_IDS)
                pa.csv.write_csv(batch.set_column(0, "query", queries), file, options)
    return unfinished.rename(target)


def sweep(folder: Path, systems: int, queries: int, depth: int) -> tuple[Path, list[Path]]:
    """Systems that see each item's merit through noise of their own, so that they overlap as real ones do."""
    paths = [folder / f"runs/system{n:04}.txt" for n in range(systems)]
    rng = np.random.default_rng(0)
    items = np.array([rng.choice(COLLECTION, 5 * depth, replace=False) for _ in range(queries)])
    merit, names = -np.sort(-rng.exponential(size=items.shape), axis=1), np.arange(queries) + 301
    judged = depth // 2
    grades = np.digitize(merit[:, :judged] + rng.normal(size=(queries, judged)), [4.5, 6])
    _write(folder / "qrels.txt", np.repeat(names, judged), "0", items[:, :judged].ravel(), grades.ravel())
    for n, path in enumerate(paths):
        if not path.exists():
            own = np.random.default_rng([1, n])
            scores = 20 + merit + own.normal(0, own.uniform(0.7, 2), items.shape)
            order = np.argsort(-scores, axis=1)[:, :depth]
            _run(path, names, np.take_along_axis(items, order, 1), np.take_along_axis(scores, order, 1))
    return folder / "qrels.txt", paths


def _listing(path: Path, root: str, tag: str, lists: Iterable[list[str]]) -> None:
    with path.open("w", newline="\r\n") as file:
        file.write(f'<?xml version="1.0" encoding="utf-8"?><{root}>\n')
        for n, words in enumerate(lists):
            file.write(f'  <{tag} queryid="sb{n:04}">\n{"".join(words)}  </{tag}>\n')
        file.write(f"</{root}>\n")


def boxes(folder: Path, queries: int, depth: int) -> tuple[Path, Path]:
    """ICFHR 2014 truth and results, with the competition's layout and CRLF line ends."""
    truth, result = folder / "truth.xml", folder / "result.xml"
    if not result.exists():
        folder.mkdir(parents=True, exist_ok=True)
        rng = np.random.default_rng(0)
        shapes = np.unique(rng.integers([0, 50, 50, 40, 30], [50, 2000, 3000, 400, 150], (2 * depth, 5)), axis=0)
        words = [
            '    <word document="071_{:03}_004" x="{}" y="{}" width="{}" height="{}" />\n'.format(*row)
            for row in shapes
        ]
        lists = [rng.permutation(len(words))[:depth] for _ in range(queries)]
        relevant = ([words[n] for n in own[np.unique(rng.geometric(0.02, 13) % depth)]] for own in lists)
        _listing(truth, "GroundTruthRelevanceJudgements", "GTRel", relevant)
        _listing(result, "RelevanceListings", "Rel", ([words[n] for n in own] for own in lists))
    return truth, result


def words(n: int, seed: int = 0) -> list[str]:
    """Text whose words follow Zipf's law."""
    fixed, letters = np.random.default_rng(0), list("etaoinshrdlucmfwypvbgk")
    lexicon = ["".join(fixed.choice(letters, fixed.integers(2, 9))) for _ in range(5000)]
    chance = 1 / np.arange(1, len(lexicon) + 1)
    return [lexicon[at] for at in np.random.default_rng(seed).choice(len(lexicon), n, p=chance / chance.sum())]


def misread(text: list[str], rate: float, seed: int) -> list[str]:
    """The words, with that share of them changed, dropped or split."""
    out: list[str] = []
    for word, luck in zip(text, np.random.default_rng([2, seed]).random(len(text)) / rate, strict=True):
        out += [word] if luck >= 1 else [word[:-1] + "x"] if luck < 0.7 else [] if luck < 0.85 else [word[0], word[1:]]
    return out


def page_graph(text: list[str]) -> Graph:
    """An entity graph of ten words a line and eight lines a zone."""
    lines = [Line("", text[n : n + 10]) for n in range(0, len(text), 10)]
    return entity_graph([[Zone(lines[n : n + 8]) for n in range(0, len(lines), 8)]])


def integer_labels(n: int, n_classes: int, n_systems: int) -> np.ndarray:
    """The true classes, and then those of each system, which guesses a fifth of them: shape (1 + systems, n)."""
    rng = np.random.default_rng(0)
    true = rng.integers(n_classes, size=n)
    systems = [np.where(rng.random(n) < 0.8, true, rng.integers(n_classes, size=n)) for _ in range(n_systems)]
    return np.array([true, *systems])


def labels(folder: Path, n: int) -> tuple[Path, Path]:
    """True and predicted labels of twenty classes, as CSV."""
    paths = folder / "truth.csv", folder / "system.csv"
    folder.mkdir(parents=True, exist_ok=True)
    for path, label in zip(paths, integer_labels(n, n_classes=20, n_systems=1), strict=True):
        table = pa.table({"item": np.arange(n), "label": ids.join("", pa.repeat("class", n), label)})
        pa.csv.write_csv(table, path, pa.csv.WriteOptions(quoting_style="none"))
    return paths
