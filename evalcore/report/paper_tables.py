"""Leaderboards as LaTeX, Markdown and CSV."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby

import pyarrow as pa

from evalcore import spreadsheet
from evalcore.errors import counted
from evalcore.locations import digest
from evalcore.measures.scores import BASES
from evalcore.report import escaping, wording
from evalcore.report.results import BASELINE_MARK, BASIS_TITLES, MATRIX_SYSTEMS, Results, number
from evalcore.report.rows import Verdict

# What fits a page of LaTeX's article class at \small. Widths are in those of a digit.
_PAGE_ROWS = 40
_PAGE_WIDTH = 72.0
_ROW_NUMBER_WIDTH = 6
_COLUMN_GAP = 2
_LETTER_WIDTH = 1.2
_VALUE_WIDTH = 6.5
_SUPERSCRIPT_WIDTH = 0.7
# LaTeX holds only so many floats before it must set them.
FLOATS_IN_A_ROW = 8
# It opens a brace around the tabular. Without graphicx the table keeps its size.
_SCALE_DOWN = r"\providecommand{\resizebox}[3]{#3}\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
_LATEX_MARKS = {"↑": r"\uparrow", "↓": r"\downarrow", "†": r"\dagger"}
_BASELINE_MARKS = {Verdict.BETTER: "↑", Verdict.WORSE: "↓", Verdict.NO_DIFFERENCE: ""}
_LABEL_DIGEST_LENGTH = 6


@dataclass(frozen=True)
class Cell:
    value: float | None
    bold: bool
    #: The superscript that tells of significant differences.
    mark: str


@dataclass(frozen=True)
class Board:
    """Systems from the best down, and a column of cells for each measure."""

    systems: list[str]
    columns: dict[str, list[Cell]]
    caption: str
    #: What bold type and the marks mean.
    key: str
    #: Whether LaTeX keeps all columns in one float, and scales that down if it is too wide.
    is_scaled: bool = False
    baseline: str | None = None

    def name(self, row: int) -> str:
        """A row's system, which is marked if it is the baseline."""
        system = self.systems[row]
        return system + BASELINE_MARK if system == self.baseline else system


@dataclass(frozen=True)
class _Marking:
    """A way to mark significant differences."""

    meaning: str
    #: Takes the results, a basis, a measure and the board's systems, and gives the mark of each system that has one.
    marks: Callable[[Results, str, str, list[str]], dict[str, str]]


def spans(numbers: list[int]) -> str:
    """Row numbers, which unlike letters never run out.

    >>> spans([2, 4, 5, 6, 9, 10])
    '2,4–6,9,10'
    """
    parts: list[str] = []
    for _, numbered in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [str(row) for _, row in numbered]
        parts += [f"{run[0]}–{run[-1]}"] if len(run) > 2 else run
    return ",".join(parts)


def _arrows(results: Results, basis: str, measure: str, systems: list[str]) -> dict[str, str]:
    baseline = results.settings.baseline
    assert baseline is not None
    against_baseline = results.comparisons(basis, measure).against(baseline, systems)
    return {system: _BASELINE_MARKS[comparison.verdict] for system, comparison in against_baseline.items()}


def _daggers(results: Results, basis: str, measure: str, systems: list[str]) -> dict[str, str]:
    best = results.standing(basis, measure)[0].system
    against_best = results.comparisons(basis, measure).against(best, systems)
    return {system: "†" for system, comparison in against_best.items() if comparison.verdict == Verdict.WORSE}


def _rows_beaten(results: Results, basis: str, measure: str, systems: list[str]) -> dict[str, str]:
    row_number = {system: row for row, system in enumerate(systems, 1)}
    marks = {}
    for system in systems:
        others = results.comparisons(basis, measure).against(system, systems)
        marks[system] = spans([row_number[other] for other, test in others.items() if test.verdict == Verdict.WORSE])
    return marks


def _marking(systems: int, baseline: str | None) -> _Marking:
    if baseline is not None:
        meaning = "An arrow marks a system that is significantly better (up) or worse (down) than the baseline"
        return _Marking(meaning, _arrows)
    if systems > MATRIX_SYSTEMS:
        return _Marking("A dagger marks a system that is significantly worse than the best", _daggers)
    return _Marking("Superscripts give the rows that a system is significantly better than", _rows_beaten)


def board(results: Results, basis: str) -> Board:
    """The leaderboard of one basis."""
    systems = [row.system for row in results.standing(basis, results.leading(basis))]
    marking = _marking(len(systems), results.settings.baseline)
    columns = {}
    for measure in results.measures[basis]:
        values = {row.system: row.value for row in results.summary(basis, measure)}
        best = results.best(basis, measure) if len(systems) > 1 else set()
        marks = marking.marks(results, basis, measure, systems) if results.is_checked(basis) else {}
        columns[measure] = [Cell(values[system], system in best, marks.get(system, "")) for system in systems]
    key = ""
    if len(systems) > 1 and not results.is_checked(basis):
        key = "No person has checked this estimate, so its order is no finding, and no value is marked."
    elif len(systems) > 1:
        tests = "; or ".join(dict.fromkeys(wording.family(results, basis, measure) for measure in columns))
        alpha = results.settings.alpha
        key = f"The best value is in bold. {marking.meaning} ({tests}, for each measure; α = {alpha:g})."
    caption = _caption(results, basis)
    return Board(systems=systems, columns=columns, caption=caption, key=key, baseline=results.settings.baseline)


def _caption(results: Results, basis: str) -> str:
    most_units = max(row.n for row in results.summary(basis, results.leading(basis)))
    size = counted(most_units, *results.benchmark.task.unit_noun)
    title = BASIS_TITLES[basis]
    if basis != "truth":
        title += ", not measured on truth"
    return f"{results.benchmark.name}: {size}. {title}. {wording.conditions(results, basis)}".strip()


def _value_text(cell: Cell) -> str:
    return number(cell.value).replace("–", "--")


def _latex_cell(cell: Cell) -> str:
    text = _value_text(cell)
    if cell.bold:
        text = f"\\textbf{{{text}}}"
    if cell.mark in _LATEX_MARKS:
        text += f"$^{{{_LATEX_MARKS[cell.mark]}}}$"
    elif cell.mark:
        text += f"\\textsuperscript{{{cell.mark.replace('–', '--')}}}"
    return text


def _markdown_cell(cell: Cell) -> str:
    text = _value_text(cell)
    if cell.bold:
        text = f"**{text}**"
    if cell.mark:
        text += f"<sup>{cell.mark}</sup>"
    return text


def _measures_by_page(table: Board) -> list[list[str]]:
    """The measures, in groups that each fit the width of a page."""
    if table.is_scaled:
        return [list(table.columns)]
    names_width = _ROW_NUMBER_WIDTH + _LETTER_WIDTH * max(len(table.name(row)) for row in range(len(table.systems)))
    groups: list[list[str]] = []
    used_width = _PAGE_WIDTH
    for measure, cells in table.columns.items():
        cells_width = _VALUE_WIDTH + _SUPERSCRIPT_WIDTH * max(len(cell.mark) for cell in cells)
        width = _COLUMN_GAP + max(_LETTER_WIDTH * len(measure), cells_width)
        if used_width + width > _PAGE_WIDTH:
            groups.append([])
            used_width = names_width
        groups[-1].append(measure)
        used_width += width
    return groups


def latex(table: Board, label: str) -> str:
    """Table floats that need only booktabs. A long or wide board is split over several."""
    floats: list[str] = []
    for measures in _measures_by_page(table):
        for first_row in range(0, len(table.systems), _PAGE_ROWS):
            rows = range(len(table.systems))[first_row : first_row + _PAGE_ROWS]
            part = len(floats) + 1
            if part == 1:
                text = _latex_float(table, measures, rows, caption=f"{table.caption} {table.key}", label=label)
            else:
                text = _latex_float(
                    table, measures, rows, caption=f"{table.caption} Continued.", label=f"{label}-{part}"
                )
            if part % FLOATS_IN_A_ROW == 0:
                text += "\n\\clearpage"
            floats.append(text)
    return "% Needs \\usepackage{booktabs}.\n" + "\n\n".join(floats) + "\n"


def _latex_float(table: Board, measures: list[str], rows: range, *, caption: str, label: str) -> str:
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small\setlength{\tabcolsep}{4pt}\setlength{\belowcaptionskip}{6pt}",
        f"\\caption{{{escaping.latex(caption.strip())}}}",
        f"\\label{{tab:{label}}}",
    ]
    if table.is_scaled:
        lines.append(_SCALE_DOWN)
    lines += [
        f"\\begin{{tabular}}{{rl{'l' * len(measures)}}}",
        r"\toprule",
        " & ".join([r"\#", "System", *map(escaping.latex, measures)]) + r" \\",
        r"\midrule",
    ]
    for row in rows:
        cells = [_latex_cell(table.columns[measure][row]) for measure in measures]
        lines.append(" & ".join([str(row + 1), escaping.latex(table.name(row)), *cells]) + r" \\")
    lines += [r"\bottomrule", r"\end{tabular}}" if table.is_scaled else r"\end{tabular}", r"\end{table}"]
    return "\n".join(lines)


def markdown(table: Board) -> str:
    """A pipe table, with its caption below."""
    headings = ["#", "System", *map(escaping.markdown, table.columns)]
    alignments = ["--:", ":--", *(":--" for _ in table.columns)]
    rows = [headings, alignments]
    for row in range(len(table.systems)):
        cells = [_markdown_cell(column[row]) for column in table.columns.values()]
        rows.append([str(row + 1), escaping.markdown(table.name(row)), *cells])
    caption = escaping.markdown(f"{table.caption} {table.key}".strip())
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + f"\n{caption}\n"


def csv(table: Board, basis: str) -> bytes:
    """The values at full precision, with no marks."""
    columns = {"system": table.systems, "basis": [basis] * len(table.systems)}
    for measure, cells in table.columns.items():
        columns[measure] = pa.array([cell.value for cell in cells], pa.float64())
    stream = io.BytesIO()
    spreadsheet.write_csv(pa.table(columns), stream)
    return stream.getvalue()


#: Every name that `files` may give.
FILE_NAMES = [f"leaderboard_{basis}.{ending}" for basis in BASES for ending in ("tex", "md", "csv")]


def files(results: Results) -> dict[str, str | bytes]:
    """The contents of `tables/`, by file name."""
    name = results.benchmark.name
    is_safe_label = name.isascii() and name.replace("-", "").isalnum()
    label = name if is_safe_label else digest(name, _LABEL_DIGEST_LENGTH)
    contents: dict[str, str | bytes] = {}
    for basis in results.measures:
        table = board(results, basis)
        contents[f"leaderboard_{basis}.tex"] = latex(table, f"{label}-{basis}")
        contents[f"leaderboard_{basis}.md"] = markdown(table)
        contents[f"leaderboard_{basis}.csv"] = csv(table, basis)
    return contents
