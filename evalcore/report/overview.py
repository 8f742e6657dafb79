"""How an `Evaluation` shows itself: a screenful of its leaderboard, as text or as HTML."""

import shutil
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from evalcore.errors import counted
from evalcore.report import boards, wording
from evalcore.report.boards import Board
from evalcore.report.escaping import printable
from evalcore.report.results import Results
from evalcore.settings import TableSettings

#: Marks against one system, the best or the baseline, hold however many rows are left out.
STYLE = TableSettings(intervals=True, marks="best")
_MOST_SYSTEMS = 20
_MOST_MEASURES = 6
_MOST_WARNINGS = 5
_LONGEST_NAME = 40
_USUAL_LINE_WIDTH = 100
_GAP = "  "


@dataclass(frozen=True)
class Overview:
    heading: str
    #: Cut down to the rows and columns that are shown. None if nothing is scored yet.
    board: Board | None
    #: The legend, what is left out, and what to do next.
    paragraphs: list[str]
    warnings: list[str]


def of(results: Results, notes: Sequence[str], advice: str, *, n_to_judge: int, has_bold: bool) -> Overview:
    """The most trusted basis. `advice` says whether to stop judging."""
    warnings = list(notes[:_MOST_WARNINGS])
    if len(notes) > len(warnings):
        warnings.append(f"… and {len(notes) - len(warnings):,} more, in .notes")
    next_steps = [advice] if advice else []
    if n_to_judge:
        next_steps.append(f"To judge: {counted(n_to_judge, 'item')} in .to_judge, to pass back as partial_truth.")
    if not results.measures:
        return Overview(f"{results.benchmark.name}: {results.title.lower()}.", None, next_steps, warnings)

    basis, leading = results.headline
    whole = boards.board(results, basis, STYLE, has_bold=has_bold)
    shown = _cut(whole, results, basis, leading)
    paragraphs = [whole.key]
    if not results.is_checked(basis):
        paragraphs.append(wording.WHY_UNCHECKED[basis])
    left_out = [
        counted(len(everything) - len(part), f"more {noun}")
        for noun, everything, part in (
            ("system", whole.systems, shown.systems),
            ("measure", whole.columns, shown.columns),
        )
        if len(everything) > len(part)
    ]
    if left_out:
        paragraphs.append(f"Not shown: {wording.listed(left_out)}, which .leaderboard() has.")
    return Overview(whole.caption, shown, [text for text in (*paragraphs, *next_steps) if text], warnings)


def _cut(table: Board, results: Results, basis: str, leading: str) -> Board:
    """The first measures, and the first systems from the best down, with the baseline in its place."""
    systems = results.first_with_baseline((row.system for row in results.standing(basis, leading)), _MOST_SYSTEMS)
    row_of = {system: row for row, system in enumerate(table.systems)}
    measures = list(dict.fromkeys([leading, *table.columns]))[:_MOST_MEASURES]
    columns = {measure: [table.columns[measure][row_of[system]] for system in systems] for measure in measures}
    return replace(table, systems=systems, columns=columns)


def as_html(overview: Overview) -> str:
    # Jinja is slow to import.
    from evalcore.report import page

    return page.fragment("overview.html", overview=overview)


def as_text(overview: Overview) -> str:
    """As wide as the terminal. Measures that do not fit go on in a further table."""
    width = shutil.get_terminal_size((_USUAL_LINE_WIDTH, 0)).columns

    def wrapped(text: str) -> str:
        return textwrap.fill(printable(text), min(width, _USUAL_LINE_WIDTH), break_on_hyphens=False)

    parts = [wrapped(overview.heading), *(_tables(overview.board, width) if overview.board else [])]
    notes = [*map(wrapped, overview.paragraphs), *(wrapped(f"warning: {text}") for text in overview.warnings)]
    return "\n\n".join(filter(None, [*parts, "\n".join(notes)]))


def _tables(table: Board, width: int) -> list[str]:
    names = _padded(["system", *(_shortened(printable(table.name(row))) for row in range(len(table.systems)))])
    blocks: list[list[list[str]]] = []
    for measure, cells in table.columns.items():
        values = [table.value_text(cell) for cell in cells]
        value_width = max(map(len, values))
        texts = [
            f"{value:>{value_width}}{cell.mark:1} {table.interval_text(cell)}"
            for value, cell in zip(values, cells, strict=True)
        ]
        column = _padded([measure, *texts])
        if not blocks or _columns_taken(_GAP.join(each[0] for each in (*blocks[-1], column))) > width:
            blocks.append([names])
        blocks[-1].append(column)
    return ["\n".join(_GAP.join(row).rstrip() for row in zip(*block, strict=True)) for block in blocks]


def _shortened(name: str) -> str:
    """The names of a sweep differ at their ends."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _padded(texts: list[str]) -> list[str]:
    width = max(map(_columns_taken, texts))
    return [text + " " * (width - _columns_taken(text)) for text in texts]


def _columns_taken(text: str) -> int:
    """In a terminal, East Asian characters take two columns, and combining marks none."""
    letters = [character for character in text if not unicodedata.combining(character)]
    return len(letters) + sum(unicodedata.east_asian_width(letter) in ("W", "F") for letter in letters)
