"""Ids that are whole numbers, as positions are. They stay text, but are far quicker to make and to find as numbers."""

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Ints, slices
from evalcore.ids import Ids
from evalcore.parallel import thread_map

_DIGITS = np.frombuffer(b"0123456789", np.uint8)
_ROWS_A_THREAD = 1 << 18


def as_text(numbers: Ints) -> Ids:
    """Each number in decimal digits."""
    parts = [pa.array(numbers[rows]) for rows in slices(len(numbers), _ROWS_A_THREAD)]
    return ids.concat(thread_map(ids.as_ids, parts))


def counting(n: int) -> Ids:
    """The numbers from 0 to n − 1 as text. Each digit follows a pattern, so no number has to be converted.

    >>> counting(12)[8:].to_pylist()
    ['8', '9', '10', '11']
    """
    width = len(str(max(n - 1, 0)))
    padded = np.empty((n, width), np.uint8)
    for power in range(width):
        period = np.repeat(_DIGITS[: n // 10**power + 1], 10**power)
        padded[:, width - 1 - power] = np.tile(period, n // len(period) + 1)[:n]
    # The first number of each length, and then the end.
    firsts = [0, *(10**power for power in range(1, width)), n]
    text = np.concatenate([padded[firsts[k] : firsts[k + 1], width - 1 - k :].ravel() for k in range(width)])
    offsets = np.repeat(np.arange(width + 1), [1, *np.diff(firsts)])
    np.cumsum(offsets, out=offsets)
    return pa.Array.from_buffers(ids.TEXT, n, [None, pa.py_buffer(offsets), pa.py_buffer(text)])


def as_numbers(names: Ids) -> Ints | None:
    """The numbers, if each id is just what `as_text` gives for one that is not negative.

    >>> as_numbers(ids.as_ids(["10", "0"])).tolist()
    [10, 0]
    >>> [as_numbers(ids.as_ids(["1", other])) for other in ("01", "+1", "-0", "0x1", "1.0", "")]
    [None, None, None, None, None, None]
    """
    if len(names) == 0 or not names[0].as_py().isdecimal():
        return None
    try:
        numbers: Ints = names.cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    _, offset_buffer, data = names.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[names.offset : names.offset + len(names) + 1]
    first_bytes = np.frombuffer(data, np.uint8).take(offsets[:-1])
    # Signs come before the digits in ASCII. Only 0 itself may start with one of those, or with a zero.
    suspects = np.flatnonzero(first_bytes <= ord("0"))
    return numbers if (offsets[suspects + 1] - offsets[suspects] == 1).all() else None
