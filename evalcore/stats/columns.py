"""Arrow tables from the arrays that the statistics give."""

import numpy as np
import pyarrow as pa


def table_of(schema: pa.Schema, n_rows: int, /, **columns: object) -> pa.Table:
    """A table from arrays or lists, in which NaN is null, and from single values. A column not given is null.

    >>> schema = pa.schema({"basis": pa.string(), "n": pa.int64(), "low": pa.float64()})
    >>> table_of(schema, 2, basis="truth", n=np.array([3.0, np.nan])).to_pydict()
    {'basis': ['truth', 'truth'], 'n': [3, None], 'low': [None, None]}
    """
    if unknown := set(columns) - set(schema.names):
        raise TypeError(f"the table has no column {', '.join(sorted(unknown))}")
    return pa.table([_column(columns.get(field.name), field.type, n_rows) for field in schema], schema=schema)


def _column(values: object, arrow_type: pa.DataType, n_rows: int) -> pa.Array:
    if pa.types.is_dictionary(arrow_type) and isinstance(values, str):
        return pa.DictionaryArray.from_arrays(np.zeros(n_rows, np.int32), pa.array([values], arrow_type.value_type))
    if isinstance(values, np.ndarray | list):
        return pa.array(values, from_pandas=True).cast(arrow_type)
    if isinstance(values, pa.Array):
        return values.cast(arrow_type)
    return pa.repeat(pa.scalar(values, arrow_type), n_rows)
