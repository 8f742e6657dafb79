"""Many doubles as text, each in the fewest digits that read back as the same number.

The text is Arrow's. orjson finds the same digits four times as fast, so it does the values that it also spells alike.
"""

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Floats
from evalcore.ids import TEXT, Ids

# Fewer values than this do not repay orjson's import.
_FEWEST_FOR_ORJSON = 4096
# The sizes between the first two, and from the third up, get an exponent from only one of the two libraries.
_LEAST_PLAIN_IN_ARROW = 1e-6
_LEAST_PLAIN_IN_ORJSON = 1e-5
_LEAST_WITH_EXPONENT_IN_ARROW = 1e10


def with_ending(values: pa.DoubleArray, ending: str) -> Ids:
    """Each value followed by one ASCII character. A null is that character alone.

    >>> with_ending(pa.array([0.25, 1.0, None]), ";").to_pylist()
    ['0.25;', '1;', ';']
    """
    if len(values) < _FEWEST_FOR_ORJSON:
        return _by_arrow(values, ending)
    # Null becomes NaN, for which no comparison holds.
    numbers = values.to_numpy(zero_copy_only=False)
    size = np.abs(numbers)
    is_alike = (size < _LEAST_PLAIN_IN_ARROW) | (size >= _LEAST_PLAIN_IN_ORJSON)
    # orjson gives a whole number a fraction of ".0".
    with np.errstate(invalid="ignore"):
        is_alike &= (size < _LEAST_WITH_EXPONENT_IN_ARROW) & (np.floor(size) != size)
    if is_alike.all():
        return _by_orjson(numbers, ending)
    alike = np.flatnonzero(is_alike)
    others = np.flatnonzero(~is_alike)
    # Most of the others are 0, 1 or null. By their bits, since 0.0 equals -0.0 and is written otherwise.
    encoded = values.take(others).view(pa.int64()).dictionary_encode(null_encoding="encode")
    texts = [_by_orjson(numbers[alike], ending), _by_arrow(encoded.dictionary.view(pa.float64()), ending)]
    place = np.empty(len(values), np.int32)
    place[alike] = np.arange(len(alike), dtype=np.int32)
    place[others] = len(alike) + encoded.indices.to_numpy()
    return ids.concat(texts).take(place)


def _by_arrow(values: pa.DoubleArray, ending: str) -> Ids:
    return ids.join("", ids.as_ids(values).fill_null(""), pa.repeat(ending, len(values)))


def _by_orjson(numbers: Floats, ending: str) -> Ids:
    import orjson

    if len(numbers) == 0:
        return ids.as_ids([])
    # "[0.5,0.25]" without its first character, so that one character follows each number.
    listed = orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY)
    characters = np.frombuffer(listed, np.uint8)[1:].copy()
    characters[-1] = ord(",")
    ends = np.flatnonzero(characters == ord(","))
    characters[ends] = ord(ending)
    offsets = np.concatenate([[0], ends + 1])
    return pa.Array.from_buffers(TEXT, len(numbers), [None, pa.py_buffer(offsets), pa.py_buffer(characters)])
