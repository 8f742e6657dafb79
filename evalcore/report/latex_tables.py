"""A board as LaTeX floats that fit a column and a page, and need only booktabs.

The fit is worked out here, and not by TeX, so that the source stays a plain tabular that an author can edit. A board
is set in the largest type that needs the fewest floats: long names are wrapped, and what is still too wide or too long
goes on in further floats.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from evalcore.report import escaping, tex_lengths
from evalcore.report.boards import Board, Cell
from evalcore.report.results import BASELINE_MARK

# Lengths are in points. In LaTeX's article class: a column of two, the text of one column, and both of two columns.
_WIDTHS = {"column": 229.0, "text": 345.0, "page": 469.0}
_PAGE_HEIGHT = 540.0
_COLUMN_PADDING = 3
_RULES_AND_SKIPS = 38.0
# A caption has the document's own type, which may be as large as 12 points.
_CAPTION_CHARACTER_WIDTH = 6.2
_CAPTION_LINE_HEIGHT = 14.5
_LONGEST_CAPTION_WORD = 20
_LEAST_BODY_HEIGHT = 120.0
_LINE_SPACING = 1.2
# A superscript makes its line up to this much higher.
_SUPERSCRIPT_RISE = 0.75
#: The sizes of type to try, which are \small, \footnotesize and \scriptsize at 10 points, with their superscripts'.
_SUPERSCRIPT_SIZES = {9: 6, 8: 6, 7: 5}
_LAST_RESORT_SIZE = 7
# The shares of the width at which a system's name wraps, at which to try wrapping the headings, and a list of rows.
_NAME_SHARE = 0.55
_HEADING_SHARES = (0.33, 0.2)
_MARK_SHARE = 0.14
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_SIGN_WIDTH = 4.6
#: LaTeX holds only so many floats before it must set them.
FLOATS_IN_A_ROW = 8
# It opens a brace around the tabular. Without graphicx the table keeps its size.
_SCALE_DOWN = r"\providecommand{\resizebox}[3]{#3}\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
_SIGNS = {"↑": r"\uparrow", "↓": r"\downarrow", "†": r"\dagger"}


@dataclass(frozen=True)
class _Text:
    """What one cell of the tabular holds, as the source of each line."""

    lines: list[str]
    width: float

    def source(self, aligned_by: str = "t") -> str:
        if len(self.lines) == 1:
            return self.lines[0]
        return f"\\begin{{tabular}}[{aligned_by}]{{@{{}}l@{{}}}}" + r"\\".join(self.lines) + r"\end{tabular}"


@dataclass(frozen=True)
class _Column:
    heading: _Text
    cells: list[_Text]
    alignment: str = "l"

    @cached_property
    def width(self) -> float:
        return max(text.width for text in (self.heading, *self.cells))


@dataclass(frozen=True)
class _Float:
    columns: list[_Column]
    rows: range


@dataclass(frozen=True)
class _Layout:
    size: int
    floats: list[_Float]
    #: How many cells and headings take several lines.
    n_wrapped: int
    is_too_wide: bool

    @property
    def cost(self) -> tuple[int, ...]:
        return self.is_too_wide, len(self.floats), self.size == _LAST_RESORT_SIZE, self.n_wrapped, -self.size


def latex(table: Board, label: str) -> str:
    """The floats, labelled tab:`label`, tab:`label`-2, and so on."""
    layout = min(_layouts(table), key=lambda layout: layout.cost)
    floats = []
    for index, part in enumerate(layout.floats):
        text = _source(table, part, layout.size, _caption(table, index), f"{label}-{index + 1}" if index else label)
        if (index + 1) % FLOATS_IN_A_ROW == 0:
            text += "\n\\clearpage"
        floats.append(text)
    return "% Needs \\usepackage{booktabs}.\n" + "\n\n".join(floats) + "\n"


def _caption(table: Board, float_index: int) -> str:
    return f"{table.caption} {'Continued.' if float_index else table.key}".strip()


def _layouts(table: Board) -> list[_Layout]:
    if table.is_scaled:
        size = max(_SUPERSCRIPT_SIZES)
        values = [
            _Column(_plain(heading, size), _values(table, cells, size)) for heading, cells in table.columns.items()
        ]
        return [_layout(table, size, _name_columns(table, size, math.inf), values, math.inf)]
    width = _WIDTHS[table.style.width]
    layouts = []
    for size in _SUPERSCRIPT_SIZES:
        cells_by_measure = {measure: _values(table, cells, size) for measure, cells in table.columns.items()}
        widest_cell = max(cell.width for cells in cells_by_measure.values() for cell in cells)
        numbers_width = tex_lengths.width(f"#{len(table.systems)}", size) if table.is_numbered else 0
        name_width = min(_NAME_SHARE * width, width - widest_cell - numbers_width - 4 * _COLUMN_PADDING)
        for is_baseline_wrapped in (False, True) if table.baseline else (False,):
            names = _name_columns(table, size, name_width, is_baseline_wrapped=is_baseline_wrapped)
            for heading_share in _HEADING_SHARES:
                values = []
                for measure, cells in cells_by_measure.items():
                    most = max(heading_share * width, *(cell.width for cell in cells))
                    values.append(_Column(_plain(table.style.heading_of(measure), size, most), cells))
                layouts.append(_layout(table, size, names, values, width))
    return layouts


def _layout(table: Board, size: int, names: list[_Column], values: list[_Column], width: float) -> _Layout:
    floats: list[_Float] = []
    for group in _side_by_side(values, room=width - _total_width(names)):
        columns = [*names, *group]
        start = 0
        while start < len(table.systems):
            rows = _rows_on_a_page(table, columns, size, start, _caption(table, len(floats)))
            floats.append(_Float(columns, rows))
            start = rows.stop
    n_wrapped = sum(len(text.lines) > 1 for column in (*names, *values) for text in (column.heading, *column.cells))
    return _Layout(size, floats, n_wrapped, is_too_wide=any(_total_width(part.columns) > width for part in floats))


def _total_width(columns: list[_Column]) -> float:
    """The tabular has no padding at its two edges."""
    return sum(column.width for column in columns) + 2 * _COLUMN_PADDING * (len(columns) - 1)


def _side_by_side(columns: list[_Column], room: float) -> list[list[_Column]]:
    """The columns in the fewest groups that each fit the room, and in groups of like size if those are no more."""

    def groups_of_at_most(n_columns: int) -> list[list[_Column]]:
        groups: list[list[_Column]] = []
        for column in columns:
            is_full = not groups or len(groups[-1]) == n_columns
            if is_full or _total_width([*groups[-1], column]) + 2 * _COLUMN_PADDING > room:
                groups.append([])
            groups[-1].append(column)
        return groups

    fewest = groups_of_at_most(len(columns))
    return min(groups_of_at_most(math.ceil(len(columns) / len(fewest))), fewest, key=len)


def _rows_on_a_page(table: Board, columns: list[_Column], size: int, start: int, caption: str) -> range:
    """The rows from `start` on that fit under the caption and the headings; at least one."""
    caption_lines = math.ceil(len(f"Table 10: {caption}") * _CAPTION_CHARACTER_WIDTH / _WIDTHS[table.style.width])
    height = max(_PAGE_HEIGHT - _RULES_AND_SKIPS - caption_lines * _CAPTION_LINE_HEIGHT, _LEAST_BODY_HEIGHT)
    lines_left = height / (_LINE_SPACING * size + _SUPERSCRIPT_RISE) - max(
        len(column.heading.lines) for column in columns
    )
    for row in range(start, len(table.systems)):
        lines_left -= max(len(column.cells[row].lines) for column in columns)
        if lines_left < 0 and row > start:
            return range(start, row)
    return range(start, len(table.systems))


def _plain(text: str, size: int, most: float = math.inf) -> _Text:
    lines = tex_lengths.wrapped(text, size, most)
    return _Text(list(map(escaping.latex, lines)), max(tex_lengths.width(line, size) for line in lines))


def _name_columns(table: Board, size: int, most: float, *, is_baseline_wrapped: bool = False) -> list[_Column]:
    """The baseline's mark often makes its name the longest, and may go on a line of its own."""
    rows = range(len(table.systems))
    cells = [_plain(table.name(row), size, most) for row in rows]
    if is_baseline_wrapped and table.baseline is not None:
        name = _plain(table.style.name_of(table.baseline), size, most)
        mark = _plain(BASELINE_MARK.strip(), size)
        cells[table.systems.index(table.baseline)] = _Text(name.lines + mark.lines, max(name.width, mark.width))
    names = _Column(_plain("System", size), cells)
    if not table.is_numbered:
        return [names]
    return [_Column(_plain("#", size), [_plain(str(row + 1), size) for row in rows], alignment="r"), names]


def _values(table: Board, cells: list[Cell], size: int) -> list[_Text]:
    longest = max((table.value_text(cell) for cell in cells), key=len)
    return [_value(table, cell, size, longest) for cell in cells]


def _value(table: Board, cell: Cell, size: int, longest: str) -> _Text:
    """The value with its mark; and below it the rest of a long mark, and the interval."""
    text = table.value_text(cell)
    # This lines the decimal points up.
    padding = longest[: len(longest) - len(text)].translate(_AS_ZEROS) if cell.value is not None else ""
    value_width = _number_width(padding + text, size) * (tex_lengths.BOLD_WIDENING if cell.bold else 1)
    value = f"\\textbf{{{_number(text)}}}" if cell.bold else _number(text)
    if padding:
        value = f"\\hphantom{{{_number(padding)}}}{value}"

    lines = [value]
    width = value_width
    if cell.mark in _SIGNS:
        lines = [f"{value}$^{{{_SIGNS[cell.mark]}}}$"]
        width += _SIGN_WIDTH
    elif cell.mark:
        small = _SUPERSCRIPT_SIZES[size]
        beside = _MARK_SHARE * _WIDTHS[table.style.width]
        first, *_ = tex_lengths.wrapped(cell.mark, small, beside)
        rest = cell.mark.removeprefix(first)
        below = tex_lengths.wrapped(rest, small, value_width + beside) if rest else []
        lines = [value + _superscript(first), *map(_superscript, below)]
        widths = [value_width + tex_lengths.width(first, small), *(tex_lengths.width(line, small) for line in below)]
        # TeX adds half a point after a superscript.
        width = max(widths) + 0.5
    if interval := table.interval_text(cell):
        # In braces, or its bracket would be an argument of the line break before it.
        lines.append(f"{{{_number(interval)}}}")
        width = max(width, _number_width(interval, size))
    return _Text(lines, width)


def _number(text: str) -> str:
    return text.replace("-", "$-$").replace("–", "--")


def _number_width(text: str, size: int) -> float:
    """A minus sign is as wide as a plus, and not as a hyphen. All digits are as wide as each other."""
    return tex_lengths.width(text.replace("-", "+").translate(_AS_ZEROS), size)


def _superscript(rows: str) -> str:
    return f"\\textsuperscript{{{rows.replace('–', '--')}}}"


def _breakable(caption: str) -> str:
    """The caption's source, in which a line may end inside a word that could be longer than the line."""
    words = []
    for word in escaping.printable(caption).split():
        most = tex_lengths.width("0" * _LONGEST_CAPTION_WORD, _LAST_RESORT_SIZE)
        words.append(r"\hspace{0pt}".join(map(escaping.latex, tex_lengths.wrapped(word, _LAST_RESORT_SIZE, most))))
    return " ".join(words)


def _source(table: Board, part: _Float, size: int, caption: str, label: str) -> str:
    environment, placement = ("table*", "tp") if table.style.width == "page" else ("table", "htbp")
    lines = [
        f"\\begin{{{environment}}}[{placement}]",
        f"\\centering\\setlength{{\\tabcolsep}}{{{_COLUMN_PADDING}pt}}\\setlength{{\\belowcaptionskip}}{{6pt}}",
        f"\\caption{{{_breakable(caption)}}}",
        f"\\label{{tab:{label}}}",
        f"\\fontsize{{{size}}}{{{_LINE_SPACING * size:g}}}\\selectfont",
        _SCALE_DOWN,
        f"\\begin{{tabular}}{{@{{}}{''.join(column.alignment for column in part.columns)}@{{}}}}",
        r"\toprule",
        " & ".join(column.heading.source(aligned_by="b") for column in part.columns) + r" \\",
        r"\midrule",
    ]
    for row in part.rows:
        lines.append(" & ".join(column.cells[row].source() for column in part.columns) + r" \\")
        if row == 0 and table.systems[row] == table.baseline and len(part.rows) > 1 and not table.is_scaled:
            lines.append(r"\midrule")
    lines += [r"\bottomrule", r"\end{tabular}}", f"\\end{{{environment}}}"]
    return "\n".join(lines)
