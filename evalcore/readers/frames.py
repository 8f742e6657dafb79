"""DataFrames, Arrow tables and NumPy arrays as columns."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from evalcore.ids import TEXT, as_ids
from evalcore.readers import jsons
from evalcore.readers.cells import Deferred, Objects, contiguous
from evalcore.readers.columns import Columns
from evalcore.readers.source import Source


def from_memory(source: Source) -> Columns:
    data = source.data
    if isinstance(data, np.ndarray):
        return from_array(source, data)
    if isinstance(data, pa.Table):
        values = [Deferred(column.type, len(data), partial(contiguous, column)) for column in data.columns]
        return Columns(source, data.column_names, values, format="Arrow table")
    if levels := [name for name in data.index.names if name is not None and name not in data.columns]:
        data = data.reset_index(levels)
    values = [_deferred(data.iloc[:, column]) for column in range(data.shape[1])]
    index = None
    if not levels:
        labels = data.index if data.index.nlevels == 1 else data.index.to_flat_index().map(_joined)
        index = _deferred(labels)
    return Columns(source, list(map(str, data.columns)), values, format="DataFrame", index=index)


def from_array(source: Source, array: np.ndarray) -> Columns:
    """A record array's fields are its headings. Other arrays have their columns' numbers, from 0."""
    if array.ndim not in (1, 2) or array.size == 0 or (array.dtype.names and array.ndim > 1):
        raise source.error(f"expected an array with one or two axes and some values, found the shape {array.shape}")
    if array.dtype.names:
        fields = list(array.dtype.names)
        return Columns(source, fields, [_deferred(array[name]) for name in fields], format="array")
    array = np.asarray(array)
    columns = array.reshape(len(array), -1).T
    return Columns(
        source, list(map(str, range(len(columns)))), list(map(_deferred, columns)), format="array", array=array
    )


def _joined(levels: tuple[Any, ...]) -> str:
    return " ".join(map(str, levels))


def _deferred(cells: Any) -> Deferred:
    """A Series, an index or an array."""
    if str(cells.dtype) == "object" or getattr(cells, "ndim", 1) > 1:
        if any(type(cell) is not str and (isinstance(cell, Mapping) or jsons.is_list(cell)) for cell in cells):
            return Deferred(Objects.type, len(cells), lambda: Objects(list(cells)))
        return Deferred(TEXT, len(cells), partial(_to_arrow, cells))
    return Deferred(_to_arrow(cells[:0]).type, len(cells), partial(_to_arrow, cells))


def _to_arrow(cells: Any) -> pa.Array:
    if isinstance(cells, np.ndarray) and not cells.dtype.isnative:
        cells = cells.astype(cells.dtype.newbyteorder("="))
    try:
        array = contiguous(pa.array(cells, from_pandas=True))
        # `pandas.cut` gives categories that are intervals.
        value_type = getattr(cells.dtype, "categories", cells).dtype
        if not isinstance(array.type, pa.BaseExtensionType) and "interval" not in str(value_type).lower():
            return array
    except (pa.ArrowException, OverflowError, TypeError):
        pass
    return as_ids(list(map(jsons.cell, cells)))
