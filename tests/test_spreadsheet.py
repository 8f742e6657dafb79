"""CSV from Arrow tables, whichever way a column is formatted: cell by cell, by its distinct values, or once."""

import io

import pyarrow as pa
import pytest

from evalcore import spreadsheet

MANY = 70_000


def lines(**columns):
    stream = io.BytesIO()
    spreadsheet.write_csv(pa.table(columns), stream, header=False)
    return stream.getvalue().decode().split("\n")[:-1]


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        pytest.param([0.0, -0.0], ["0", "-0"], id="zeros that are equal"),
        pytest.param([1.5, None, 1.5], ["1.5", "", "1.5"], id="a null among numbers"),
        pytest.param([None, None], ["", ""], id="only nulls"),
        pytest.param([True, None, False], ["True", "", "False"], id="flags"),
        pytest.param(["=a,b", "=a,b"], ['"\'=a,b"'] * 2, id="one text that needs a guard and quotes"),
        pytest.param(["=a", None, 'b"'], ["'=a", "", '"b"""'], id="several texts"),
        pytest.param(list(range(MANY)), list(map(str, range(MANY))), id="distinct numbers in two blocks"),
        pytest.param([7] * MANY + [8], ["7"] * MANY + ["8"], id="one number but for the last"),
    ],
)
def test_a_column_alone_and_between_constants(values, cells):
    assert lines(only=values) == cells
    n_rows = len(values)
    assert lines(a=["x"] * n_rows, b=[1] * n_rows, c=values, d=[0.5] * n_rows) == [f"x,1,{cell},0.5" for cell in cells]
