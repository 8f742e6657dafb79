"""Leaderboards for a paper, as LaTeX, Markdown and CSV: `tables/`, `to_latex` and `to_markdown`."""

import io

import pyarrow as pa

from evalcore import spreadsheet
from evalcore.locations import digest
from evalcore.measures.scores import BASES
from evalcore.report import boards, escaping, latex_tables
from evalcore.report.boards import Board, Cell
from evalcore.report.results import Results
from evalcore.settings import TableSettings

_LABEL_DIGEST_LENGTH = 6
#: Every name that `files` may give.
FILE_NAMES = [f"leaderboard_{basis}.{ending}" for basis in BASES for ending in ("tex", "md", "csv")]


def latex(results: Results, basis: str, style: TableSettings) -> str:
    """Floats that need only booktabs. Each basis has its own label, since one paper may have several."""
    name = results.benchmark.name
    is_safe_label = name.isascii() and name.replace("-", "").isalnum()
    label = style.label.removeprefix("tab:") or (name if is_safe_label else digest(name, _LABEL_DIGEST_LENGTH))
    if not style.label or basis != results.headline[0]:
        label += f"-{basis}"
    return latex_tables.latex(boards.board(results, basis, style), label)


def markdown(results: Results, basis: str, style: TableSettings) -> str:
    """A pipe table, with its caption below."""
    table = boards.board(results, basis, style)
    headings = ["#", "System", *(escaping.markdown(style.heading_of(measure)) for measure in table.columns)]
    alignments = ["--:", ":--", *(":--" for _ in table.columns)]
    rows = [headings, alignments]
    for row in range(len(table.systems)):
        cells = [_markdown_cell(table, column[row]) for column in table.columns.values()]
        rows.append([str(row + 1), escaping.markdown(table.name(row)), *cells])
    caption = escaping.markdown_paragraph(f"{table.caption} {table.key}")
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + f"\n{caption}\n"


def _markdown_cell(table: Board, cell: Cell) -> str:
    text = table.value_text(cell).replace("–", "--")
    if cell.bold:
        text = f"**{text}**"
    if cell.mark:
        text += f"<sup>{cell.mark}</sup>"
    return f"{text} {escaping.markdown(table.interval_text(cell))}".rstrip()


def csv(results: Results, basis: str) -> bytes:
    """For programs: every system from the best down, under its own name, at full precision and with no marks."""
    systems = [row.system for row in results.standing(basis, results.leading(basis))]
    columns = {"system": systems, "basis": [basis] * len(systems)}
    for measure in results.measures[basis]:
        values = {row.system: row.value for row in results.summary(basis, measure)}
        columns[measure] = pa.array([values[system] for system in systems], pa.float64())
    stream = io.BytesIO()
    spreadsheet.write_csv(pa.table(columns), stream)
    return stream.getvalue()


def files(results: Results) -> dict[str, str | bytes]:
    """The contents of `tables/`, by file name. A basis that has none of the chosen measures has only its CSV."""
    style = results.benchmark.settings.tables or TableSettings()
    contents: dict[str, str | bytes] = {}
    for basis in results.measures:
        if boards.chosen_measures(results, basis, style):
            contents[f"leaderboard_{basis}.tex"] = latex(results, basis, style)
            contents[f"leaderboard_{basis}.md"] = markdown(results, basis, style)
        contents[f"leaderboard_{basis}.csv"] = csv(results, basis)
    return contents
