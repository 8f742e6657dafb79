"""The leaderboard that a run prints at its end."""

import textwrap

from evalcore.report import wording
from evalcore.report.escaping import printable
from evalcore.report.results import Results, number

# What fits one screen.
_MOST_SYSTEMS = 20
_MOST_MEASURES = 6
_MOST_WARNINGS = 5
_LINE_WIDTH = 100


def leaderboard(results: Results) -> str:
    """The best systems, the finding, what to judge, and the first warnings."""
    finding = " ".join(wording.finding(results))
    lines = [
        f"{results.benchmark.name}: {results.title.lower()}",
        "",
        *_table(results),
        "",
        *textwrap.wrap(finding, _LINE_WIDTH, break_on_hyphens=False, break_long_words=False),
    ]
    if results.to_judge:
        lines.append(f"To judge: {results.to_judge.rows:,} items in {results.to_judge.file}, beside the report.")
        lines.append("Fill it in, or judge in judge.html and save. List the file under `partial_truth`, and run again.")
    lines += [f"warning: {note}" for note in results.notes[:_MOST_WARNINGS]]
    if len(results.notes) > _MOST_WARNINGS:
        lines.append(f"… and {len(results.notes) - _MOST_WARNINGS:,} more warnings in the report")
    return "".join(printable(line) + "\n" for line in lines)


def _table(results: Results) -> list[str]:
    if not results.measures:
        return []
    basis, leading = results.headline
    measures = list(dict.fromkeys([leading, *results.measures.get(basis, [])]))[:_MOST_MEASURES]
    columns = [{row.system: number(row.value) for row in results.summary(basis, measure)} for measure in measures]
    systems = [row.system for row in results.standing(basis, leading)]
    rows = [["system", *measures]]
    shown = results.first_with_baseline(systems, _MOST_SYSTEMS)
    rows += [[results.marked(system), *(column[system] for column in columns)] for system in shown]
    name_width, *value_widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ["  ".join(["", name.ljust(name_width), *map(str.rjust, values, value_widths)]) for name, *values in rows]
    if len(systems) > len(shown):
        lines.append(f"  … and {len(systems) - len(shown):,} more")
    return lines
