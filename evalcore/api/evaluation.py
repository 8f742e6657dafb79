"""`Evaluation`: a benchmark's tables, and the ways to show, compare and save them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd
import pyarrow as pa

from evalcore.api.choices import checked_basis, checked_measure, checked_systems, table_style
from evalcore.api.options import BasisName, FilePath, PlotKind
from evalcore.api.origin import Origin, with_tests
from evalcore.errors import ConfigError
from evalcore.report import boards, overview, paper_tables
from evalcore.report import tables as report_tables
from evalcore.report.results import Results
from evalcore.settings import Marks, RowOrder, TableSettings, TableWidth

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_WARNINGS = 10


class InputWarning(UserWarning):
    """Something about the inputs that the user should know. `Evaluation.notes` has them all."""


@dataclass(frozen=True)
class Evaluation:
    """The results of one benchmark, as `evaluate` and `load` return them.

    A terminal and a notebook show it as a sorted leaderboard, with confidence intervals, significance marks and
    warnings. Its tables have the columns of the pipeline's files, and one that does not apply is empty.

    Attributes
    ----------
    summary : DataFrame
        A row for each system, basis and measure: the value, and its confidence interval.
    per_query : DataFrame
        The values behind those, with a row for each query.
    significance : DataFrame
        A row for each tested pair of systems, basis and measure.
    validation : DataFrame
        How well each estimate agrees with the truth, if there are both.
    consensus : DataFrame
        Each returned item's votes and P(δ), the probability that it is relevant.
    to_judge : DataFrame
        The items to judge next, if `judge` was given. Fill in `relevance`, and pass it as `partial_truth`.
    view : DataFrame
        The task's own view of the errors: confusions, hits by rank or discriminating probes.
    diagnostics : dict
        What the votes say about how far the consensus can be trusted.
    consensus_text : dict
        For the task `text`, the words that win the vote on each page.
    notes : list of str
        Every warning.
    inputs : DataFrame
        Each input as it was understood: its format, its columns' roles, its counts and its first items.
    judges : DataFrame
        Each model judge's and assessor's coverage and agreement with the others, and a model's leniency.
    judge_bias : DataFrame
        How far each model judge favours each system, as far as the human judgments show.
    stopping : dict
        On the partial basis: whether to stop judging, as `state`, `more_judgments` and `advice` in words.
    groups : DataFrame
        With `groups`: the summary of each group, with the columns `grouping` and `group`.
    groups_significance : DataFrame
        The same for the tests.

    Examples
    --------
    >>> import evalcore
    >>> truth = ["cat", "dog"] * 20
    >>> systems = {"always cat": ["cat"] * 40, "network": ["dog"] * 4 + truth[4:]}
    >>> evalcore.evaluate(systems, truth, task="labels", measures=["Accuracy"], baseline="always cat")
    labels: 40 samples. Measured on truth.
    <BLANKLINE>
    system                 Accuracy
    network                0.9500↑ [0..., ...]
    always cat (baseline)  0.5000  [0..., 0...]
    <BLANKLINE>
    Brackets hold 95% confidence intervals. An arrow marks a system that is...
    """

    summary: pd.DataFrame
    per_query: pd.DataFrame
    significance: pd.DataFrame
    validation: pd.DataFrame
    consensus: pd.DataFrame
    to_judge: pd.DataFrame
    view: pd.DataFrame
    diagnostics: dict[str, Any]
    consensus_text: dict[str, str]
    notes: list[str]
    inputs: pd.DataFrame = field(default_factory=pd.DataFrame)
    judges: pd.DataFrame = field(default_factory=pd.DataFrame)
    judge_bias: pd.DataFrame = field(default_factory=pd.DataFrame)
    stopping: dict[str, Any] = field(default_factory=dict)
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    groups_significance: pd.DataFrame = field(default_factory=pd.DataFrame)
    _origin: Origin | None = field(default=None, compare=False)

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __repr__(self) -> str:
        if self._origin is None:
            return self.leaderboard().to_string()
        return overview.as_text(self._overview(has_bold=False))

    def _repr_html_(self) -> str | None:
        return None if self._origin is None else overview.as_html(self._overview(has_bold=True))

    def leaderboard(self, basis: BasisName | None = None) -> pd.DataFrame:
        """The values of one basis, with a row for each system and a column for each measure.

        Parameters
        ----------
        basis : {"truth", "partial", "model", "consensus"}, optional
            By default the first of those that there is.

        Returns
        -------
        DataFrame
            The systems are its index, in the order of their names.

        Examples
        --------
        >>> import evalcore
        >>> systems, truth = {"a": [1, 0, 0, 1], "b": [1, 1, 0, 1]}, [1, 1, 0, 0]
        >>> result = evalcore.evaluate(systems, truth, task="labels", measures=["Accuracy"])
        >>> result.leaderboard()["Accuracy"].to_dict()
        {'a': 0.5, 'b': 0.75}
        """
        chosen = basis or next(iter(self.summary["basis"]), "truth")
        rows = self.summary[self.summary["basis"] == chosen]
        table = rows.pivot(index="system", columns="measure", values="value")[list(rows["measure"].unique())]
        return table.rename_axis(columns=chosen)

    def to_latex(
        self,
        path: FilePath | None = None,
        *,
        basis: BasisName | None = None,
        digits: int | None = None,
        order: RowOrder | None = None,
        systems: Sequence[str] | None = None,
        measures: Sequence[str] | None = None,
        names: Mapping[str, str] | None = None,
        headings: Mapping[str, str] | None = None,
        intervals: bool | None = None,
        marks: Marks | None = None,
        width: TableWidth | None = None,
        caption: str | None = None,
        label: str | None = None,
    ) -> str:
        r"""The leaderboard as a LaTeX table, which needs only `\usepackage{booktabs}`.

        The baseline comes first. The best values are bold, significant differences are marked, and the caption names
        the test, the correction and its family. On the `model` and `consensus` bases nothing is bold or marked.
        A keyword that is left out has its value under `tables`, or else the default below.

        Parameters
        ----------
        path : path, optional
            A file to write the table to.
        basis : {"truth", "partial", "model", "consensus"}, optional
            By default the first of those that there is.
        digits : int, default 4
            The decimals of each value.
        order : {"best", "given", "name"}, default "best"
            The rows from the best down by the first measure; as `systems` lists them, or else as they were given to
            `evaluate`; or by their display names.
        systems : list of str, optional
            The systems to show, beside the baseline. The marks stay those of the tests among all systems.
        measures : list of str, optional
            The measures to show, in this order.
        names : dict, optional
            Display names, as `{system: name}`. They are text, and not LaTeX.
        headings : dict, optional
            The same for measures.
        intervals : bool, default False
            Whether each value has its confidence interval.
        marks : {"all", "best", "none"}, default "all"
            Without a baseline: give the rows that each system beats, mark only the systems that the best one beats,
            or mark nothing. With a baseline the first two give arrows.
        width : {"column", "text", "page"}, default "column"
            Fit a column of a two-column article (229 pt), the text of a one-column article (345 pt), or both columns
            (469 pt, as `table*`). What does not fit in 7-point type goes on in further floats.
        caption : str, optional
            The caption's first sentence, in place of the benchmark's name and size.
        label : str, optional
            The table is `tab:<label>`. By default the benchmark's name and the basis.

        Returns
        -------
        str
            The source of one or more floats.

        Raises
        ------
        ConfigError
            For a wrong option, and for a basis, a system or a measure that the results do not have.

        Examples
        --------
        >>> import evalcore
        >>> truth = ["cat", "dog"] * 20
        >>> systems = {"majority": ["cat"] * 40, "cnn": ["dog"] * 4 + truth[4:]}
        >>> result = evalcore.evaluate(systems, truth, task="labels", measures=["Accuracy"], baseline="majority")
        >>> print(result.to_latex(digits=2, names={"cnn": "Ours"}))
        % Needs \usepackage{booktabs}.
        ...
        System & Accuracy \\
        \midrule
        majority (baseline) & 0.50 \\
        \midrule
        Ours & \textbf{0.95}$^{\uparrow}$ \\
        ...
        """
        return _written(paper_tables.latex(*self._for_table(locals())), path)

    def to_markdown(
        self,
        path: FilePath | None = None,
        *,
        basis: BasisName | None = None,
        digits: int | None = None,
        order: RowOrder | None = None,
        systems: Sequence[str] | None = None,
        measures: Sequence[str] | None = None,
        names: Mapping[str, str] | None = None,
        headings: Mapping[str, str] | None = None,
        intervals: bool | None = None,
        marks: Marks | None = None,
        caption: str | None = None,
    ) -> str:
        """The table of `to_latex` as a Markdown pipe table, with its caption below.

        Parameters
        ----------
        path : path, optional
            A file to write the table to.
        basis, digits, order, systems, measures, names, headings, intervals, marks, caption : optional
            As for `to_latex`.

        Returns
        -------
        str
            Markdown as GitHub renders it.

        Examples
        --------
        >>> import evalcore
        >>> systems, truth = {"a": [1, 0, 0, 1], "b": [1, 1, 0, 1]}, [1, 1, 0, 0]
        >>> result = evalcore.evaluate(systems, truth, task="labels", measures=["Accuracy"])
        >>> print(result.to_markdown(digits=2, marks="none"))
        | # | System | Accuracy |
        | --: | :-- | :-- |
        | 1 | b | **0.75** |
        | 2 | a | 0.50 |
        <BLANKLINE>
        labels: 4 samples. Measured on truth. The best value is in bold.
        <BLANKLINE>
        """
        return _written(paper_tables.markdown(*self._for_table(locals())), path)

    def compare(self, a: str, b: str, *, measure: str | None = None, basis: BasisName | None = None) -> pd.DataFrame:
        """Two systems on each query, page or sample. `significance` has the test of their difference.

        Parameters
        ----------
        a, b : str
            The systems' names.
        measure : str, optional
            By default the one that orders the leaderboard.
        basis : {"truth", "partial", "model", "consensus"}, optional
            By default the first of those that there is.

        Returns
        -------
        DataFrame
            A row for each query, which is its index; a column for each system; and `difference`, which is a − b.
            The largest difference comes first, and a query on which one system has no value comes last. Where a
            measure is a mean over classes, the rows are the classes.

        Raises
        ------
        ConfigError
            For a basis, a system or a measure that the results do not have.

        Examples
        --------
        >>> import evalcore
        >>> runs = {"old": {"q1": ["a", "b"], "q2": ["c", "d"]}, "new": {"q1": ["a", "b"], "q2": ["d", "c"]}}
        >>> evalcore.evaluate(runs, {"q1": {"a": 1}, "q2": {"d": 1}}, measures=["RR"]).compare("new", "old")
        RR     new  old  difference
        query...
        q2     1.0  0.5         0.5
        q1     1.0  1.0         0.0
        """
        results = self._results()
        chosen_basis = checked_basis(results, basis)
        a, b = checked_systems(results, [a, b])
        rows = self.per_query[self.per_query["system"].isin([a, b]) & (self.per_query["basis"] == chosen_basis)]
        by_query = [label for label in results.measures[chosen_basis] if (rows["measure"] == label).any()]
        label = checked_measure(results, chosen_basis, measure)
        if label not in by_query:
            if measure is not None or not by_query:
                raise ConfigError(f"{label} has no value for a single query, so there is nothing to compare by query")
            label = by_query[0]
        values = rows[rows["measure"] == label].pivot(index="query", columns="system", values="value")
        values = values.reindex(columns=[a, b])
        differences = values[a] - values[b]
        table = values.rename(columns={"difference": "difference (system)"}).assign(difference=differences)
        return table.sort_values("difference", ascending=False, kind="stable").rename_axis(columns=label)

    def plot(
        self,
        kind: PlotKind = "leaderboard",
        *,
        measure: str | None = None,
        basis: BasisName | None = None,
        systems: Sequence[str] | None = None,
    ) -> "Figure":
        """One of the report's charts, as wide as a column of a two-column paper.

        Parameters
        ----------
        kind : str, default "leaderboard"
            "leaderboard": the values of the first 30 systems, with their intervals. "differences": two systems on each
            query. "precision_recall" and "precision_at_k": the curves. "against_truth": an estimate against the true
            values. "lower_bound" and "least_rise": what a test set of each size can show. A result from `load` has no
            curves and no "against_truth"; its folder has them in `figures/`.
        measure : str, optional
            By default the one that orders the leaderboard.
        basis : {"truth", "partial", "model", "consensus"}, optional
            By default the first of those that there is; for "against_truth", the first estimate.
        systems : list of str, optional
            The systems to show. For "differences" they are two: by default the best, and the baseline or the second.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and `savefig` writes it. It is laid out for print, and has no `Axes` to change.

        Raises
        ------
        ConfigError
            For a chart, a basis, a system or a measure that the results do not have.

        Examples
        --------
        >>> import evalcore
        >>> systems, truth = {"a": [1, 0, 0, 1], "b": [1, 1, 0, 1]}, [1, 1, 0, 0]
        >>> figure = evalcore.evaluate(systems, truth, task="labels").plot(measure="Accuracy")
        >>> round(float(figure.get_figwidth()), 2)
        3.35
        """
        # Matplotlib is slow to import.
        from evalcore.api import plots

        results = self._results()
        if kind == "against_truth" and basis is None:
            basis = next((name for name in get_args(BasisName)[1:] if name in results.measures), None)
        chosen_basis = checked_basis(results, basis)
        label = checked_measure(results, chosen_basis, measure)
        chosen = None if systems is None else checked_systems(results, systems)
        if kind == "differences":
            ranked = [row.system for row in results.standing(chosen_basis, label)]
            if len(chosen or ranked[:2]) != 2:
                raise ConfigError("the plot 'differences' is of two systems")
            a, b = chosen or report_tables.leader_and_rival(ranked, results.settings.baseline)
            differences = self.compare(a, b, measure=label, basis=basis)["difference"]
            results = plots.with_differences(results, chosen_basis, label, (a, b), differences)
        elif chosen is not None:
            if kind not in plots.OF_CHOSEN_SYSTEMS:
                raise ConfigError(f"`systems` does not apply to the plot {kind!r}")
            results = self._known_origin().results(self.summary[self.summary["system"].isin(chosen)], self.judges)
        chart = plots.chart(results, kind, chosen_basis, label)
        if chart is None and kind in plots.NOT_STORED and not self._known_origin().chart_tables:
            raise ConfigError(f"a results folder does not keep the data of the plot {kind!r}; look in its `figures/`")
        if chart is None:
            raise ConfigError(f"these results have no plot {kind!r} for {label} on the {chosen_basis} basis")
        return plots.figure(chart)

    def save(self, folder: FilePath) -> Path:
        """Write what `evalcore run` writes for a benchmark: the report, the tables, the figures and the provenance.

        The pipeline's steps run again for this, in this process, on the inputs as `evaluate` saw them. The folder's
        earlier results are replaced. Other files stay, as does any sheet that has been typed into. A result from
        `load` is copied from its folder.

        Parameters
        ----------
        folder : path
            The benchmark's own folder, such as "results/dl19". It is made if it is not there.

        Returns
        -------
        pathlib.Path
            The folder, which `load` opens.

        Raises
        ------
        InputError
            If an input file has changed since `evaluate` read it.
        ConfigError
            If the outputs would replace an input, or a file that evalcore did not write.

        Examples
        --------
        >>> import tempfile, evalcore
        >>> systems, truth = {"a": [1, 0, 0, 1], "b": [1, 1, 0, 1]}, [1, 1, 0, 0]
        >>> with tempfile.TemporaryDirectory() as output:
        ...     folder = evalcore.evaluate(systems, truth, task="labels").save(f"{output}/mine")
        ...     (folder / "report.html").exists()
        True
        """
        origin = self._known_origin()
        target = Path(folder).expanduser()
        origin.source.save(origin.benchmark, target)
        return target

    def _known_origin(self) -> Origin:
        if self._origin is None:
            raise ConfigError("this needs the benchmark's settings, which only `evaluate` and `load` give a result")
        return self._origin

    def _results(self) -> Results:
        return self._known_origin().results(self.summary, self.judges)

    def _with_tests(self, results: Results, basis: str, style: TableSettings) -> Results:
        systems, references = boards.tested_systems(results, basis, style)
        return with_tests(results, self.significance, basis, systems, references)

    def _for_table(self, arguments: Mapping[str, Any]) -> tuple[Results, str, TableSettings]:
        """`arguments` are those of `to_latex` or `to_markdown`."""
        results = self._results()
        keywords = {key: value for key, value in arguments.items() if key not in ("self", "path", "basis")}
        style = table_style(results, keywords)
        basis = checked_basis(results, arguments["basis"])
        return self._with_tests(results, basis, style), basis, style

    def _overview(self, *, has_bold: bool) -> overview.Overview:
        results = self._results()
        if results.measures:
            results = self._with_tests(results, results.headline[0], overview.STYLE)
        advice = self.stopping.get("advice", "")
        return overview.of(results, self.notes, advice, n_to_judge=len(self.to_judge), has_bold=has_bold)


def _written(text: str, path: FilePath | None) -> str:
    if path is not None:
        file = Path(path).expanduser()
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8", errors="replace")
    return text


def as_frame(pieces: Sequence[pa.Table | None], columns_if_none: Sequence[str] = ()) -> pd.DataFrame:
    tables = [piece for piece in pieces if piece is not None]
    if not tables:
        return pd.DataFrame(columns=list(columns_if_none))
    frame: pd.DataFrame = pa.concat_tables(tables).to_pandas()
    return frame


def warn_of(notes: Sequence[str]) -> None:
    """Issue the first notes as warnings, at the line that called the caller."""
    for note in notes[:_MOST_WARNINGS]:
        warnings.warn(note, InputWarning, stacklevel=3)
