"""A table's cells, each with its place and its spans."""

from typing import NamedTuple


class Cell(NamedTuple):
    row: int
    column: int
    height: int
    width: int
    content: str
