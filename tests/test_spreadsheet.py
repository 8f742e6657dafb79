"""CSV from Arrow tables, whichever way a column is formatted: cell by cell, by its distinct values, or once."""

import io

import numpy as np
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
        pytest.param([3, -1, 0], ["3", "-1", "0"], id="whole numbers in a narrow range"),
        pytest.param([2**63 - 1, -(2**63)], [str(2**63 - 1), str(-(2**63))], id="the widest range"),
        pytest.param([2**63 - 1, 2**63 - 2], [str(2**63 - 1), str(2**63 - 2)], id="a narrow range at the top"),
        pytest.param([True, False], ["True", "False"], id="flags without a null"),
        pytest.param(pa.array(["=a", "b,", "=a"]).dictionary_encode(), ["'=a", '"b,"', "'=a"], id="coded text"),
        pytest.param(pa.array(["a", None]).dictionary_encode(), ["a", ""], id="coded text with a null"),
        pytest.param(pa.array(["a", "a"]).dictionary_encode(), ["a", "a"], id="one coded text"),
        pytest.param([7] * MANY + [8], ["7"] * MANY + ["8"], id="one number but for the last"),
    ],
)
def test_a_column_alone_and_between_constants(values, cells):
    assert lines(only=values) == cells
    n_rows = len(values)
    assert lines(a=["x"] * n_rows, b=[1] * n_rows, c=values, d=[0.5] * n_rows) == [f"x,1,{cell},0.5" for cell in cells]


def test_many_doubles_are_written_as_few_are():
    rng = np.random.default_rng(0)
    any_bits = rng.integers(2**64, size=MANY, dtype=np.uint64).view(np.float64)
    usual = rng.normal(size=MANY) * 10.0 ** rng.integers(-9, 18, MANY)
    powers = 10.0 ** np.arange(-12, 24)
    edges = [*powers, *np.nextafter(powers, 0), *np.nextafter(powers, np.inf), 0.0, -0.0, 5e-324, np.inf, -np.inf]
    numbers = rng.permutation(np.concatenate([any_bits, usual, usual.round(2), edges]))
    values = pa.array(numbers, mask=rng.random(len(numbers)) < 0.01)
    cells = values.cast(pa.string()).fill_null("").to_pylist()
    assert lines(a=values, b=values) == [f"{cell},{cell}" for cell in cells]
