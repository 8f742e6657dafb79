"""`load`: a results folder as an `Evaluation`."""

import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, overload

from evalcore.api import stored
from evalcore.api.evaluation import Evaluation, warn_of
from evalcore.api.options import FilePath
from evalcore.errors import ConfigError, InputError, nearest, some
from evalcore.locations import INDEX_FILES, WORK


class Evaluations(Mapping[str, Evaluation]):
    """The benchmarks of one output folder, by name, as `load` returns them if there are several."""

    def __init__(self, root: Path, by_name: dict[str, Evaluation], folders: Mapping[str, Path]) -> None:
        self._root = root
        self._by_name = by_name
        self._folders = folders

    def __getitem__(self, name: str) -> Evaluation:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and (hasattr(Evaluation, name) or name in Evaluation.__dataclass_fields__):
            names = list(self)
            raise AttributeError(
                f"these are several benchmarks, {some(names)}; choose one, as in [{names[0]!r}].{name}"
            )
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __repr__(self) -> str:
        return "\n\n\n".join(map(repr, self.values()))

    def _repr_html_(self) -> str:
        return "<hr>".join(evaluation._repr_html_() or "" for evaluation in self.values())

    def to_latex(self, **options: Any) -> str:
        """Each benchmark's table. The options are the keywords of `Evaluation.to_latex`, but for `path`."""
        return "\n".join(evaluation.to_latex(None, **options) for evaluation in self.values())

    def to_markdown(self, **options: Any) -> str:
        """Each benchmark's table. The options are the keywords of `Evaluation.to_markdown`, but for `path`."""
        return "\n".join(evaluation.to_markdown(None, **options) for evaluation in self.values())

    def save(self, folder: FilePath) -> Path:
        """Copy each benchmark into `folder`, with the files that compare them. No file is replaced."""
        target = Path(folder).expanduser()
        for name, evaluation in self.items():
            evaluation.save(target / self._folders[name].name)
        for file in INDEX_FILES.values():
            if (self._root / file).exists() and not (target / file).exists():
                shutil.copyfile(self._root / file, target / file)
        return target


@overload
def load(folder: FilePath, benchmark: str) -> Evaluation: ...
@overload
def load(folder: FilePath, benchmark: None = None) -> Evaluation | Any: ...
def load(folder: FilePath, benchmark: str | None = None) -> Evaluation | Evaluations:
    """Open the results that `evalcore run` or `Evaluation.save` wrote, with this version or an earlier one.

    Nothing is scored again, so the folder may have been moved, and the inputs may be gone.

    Parameters
    ----------
    folder : path
        A benchmark's folder, such as "results/dl19"; or the output folder that holds one or several.
    benchmark : str, optional
        The benchmark to open, of those in the folder.

    Returns
    -------
    Evaluation or Evaluations
        The benchmark's results. If the folder has several and none is chosen, a mapping from their names to those.

    Raises
    ------
    InputError
        If the folder has no results, if a table is missing or damaged, or if a newer evalcore wrote it.
    ConfigError
        If it has no such benchmark.

    Warns
    -----
    InputWarning
        For a file that is missing, but that the scores do not need; and for a benchmark that is left out, as its run
        has not finished. The run's own warnings are in `Evaluation.notes`.

    Examples
    --------
    >>> import tempfile, evalcore
    >>> systems, truth = {"a": [1, 0, 0, 1], "b": [1, 1, 0, 1]}, [1, 1, 0, 0]
    >>> with tempfile.TemporaryDirectory() as output:
    ...     folder = evalcore.evaluate(systems, truth, task="labels").save(f"{output}/mine")
    ...     result = evalcore.load(folder)
    >>> result.leaderboard()["Accuracy"].to_dict()
    {'a': 0.5, 'b': 0.75}
    """
    root = Path(folder).expanduser()
    folders = _benchmark_folders(root)
    if benchmark is not None:
        folders = _chosen(root, folders, str(benchmark))
    gaps = [] if benchmark is not None else _unfinished(root, folders)
    by_name = {name: stored.read(path, gaps) for name, path in folders.items()}
    warn_of(gaps)
    return Evaluations(root.absolute(), by_name, folders) if len(by_name) > 1 else next(iter(by_name.values()))


def _benchmark_folders(root: Path) -> dict[str, Path]:
    """By the benchmarks' names; or by the folders', if several benchmarks have one name, or one's cannot be read."""
    if not root.is_dir():
        raise InputError(
            str(root), "expected a results folder, but it is a file" if root.exists() else "no such folder"
        )
    folders = [root] if stored.has_results(root) else sorted(filter(stored.has_results, root.iterdir()))
    if not folders:
        raise InputError(str(root), "it has no results: there is no provenance.json in it, or in a folder inside it")
    names = [stored.benchmark_name(folder) or folder.name for folder in folders]
    if len(set(names)) < len(names):
        names = [folder.name for folder in folders]
    return dict(zip(names, folders, strict=True))


def _unfinished(root: Path, folders: Mapping[str, Path]) -> list[str]:
    """A warning for each benchmark that a run began to work on, but that has no results."""
    begun = [work.parent for work in sorted(root.glob(f"*/{WORK}"))]
    return [f"{folder} is left out, as its run has not finished" for folder in begun if folder not in folders.values()]


def _chosen(root: Path, folders: Mapping[str, Path], benchmark: str) -> dict[str, Path]:
    chosen = folders.get(benchmark) or next((path for path in folders.values() if path.name == benchmark), None)
    if chosen is None:
        raise ConfigError(f"{root} has no benchmark {benchmark!r}. {nearest(benchmark, folders)}")
    return {benchmark: chosen}
