"""Names that are spelt differently and may mean the same: 'Q1' and 'q1', '007' and '7', '1.0' and '1'.

Ids are text and are kept exactly, so such names do not match. This finds them, for a warning.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.errors import quoted
from evalcore.ids import Ids

#: Two spellings of one name.
Pair = tuple[str, str]

#: No more names than this are looked at on each side, so that the cost does not grow with the input.
MOST_NAMES = 50_000
_PAIRS_SHOWN = 3
# Long numbers are left as text: written out, an exponent could take any amount of memory.
_NUMBER = r"^[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})(e[+-]?\d{1,2})?$"
# Zeros after a decimal point are not leading ones.
_LEADING_ZEROS = r"(^|[^0-9.]|[^0-9]\.)0+([0-9])"
# White space, and invisible characters such as a byte-order mark.
_BLANKS = r"[\s\pZ\p{Cf}]+"
# The same among ASCII characters. Unicode's classes take milliseconds to compile, at every call.
_ASCII_BLANKS = r"\s+"
# An ASCII name that `keys` changes in more than its case has one of these: a blank, a leading zero, or a number's form.
_MAY_CHANGE = r"\s|(^|[^0-9])0[0-9]|^[+\-.]|^[0-9]+[.e]"


def keys(names: Ids) -> Ids:
    """What is left of each name without its case, leading zeros, number form, white space and Unicode form.

    >>> keys(ids.as_ids(["Page 007", "1.50", "1E+2", "1.05"])).to_pylist()
    ['page7', '1.5', '100', '1.05']
    """
    if not pc.all(pc.string_is_ascii(names), min_count=0).as_py():
        names = ids.as_ids([unicodedata.normalize("NFKC", name).casefold() for name in names.to_pylist()])
        return _without_blanks_and_number_form(pc.ascii_lower(names), _BLANKS)
    names = pc.ascii_lower(names)
    # To look for a pattern takes a fraction of the time that it takes to replace it.
    if not pc.any(pc.match_substring_regex(names, _MAY_CHANGE)).as_py():
        return names
    return _without_blanks_and_number_form(names, _ASCII_BLANKS)


def _without_blanks_and_number_form(names: Ids, blanks: str) -> Ids:
    # A space between two digits parts two numbers, as in a box.
    names = pc.replace_substring_regex(names, r"([0-9])\s+([0-9])", r"\1_\2")
    names = pc.replace_substring_regex(names, blanks, "")
    is_number = pc.and_(pc.match_substring_regex(names, _NUMBER), pc.invert(pc.ascii_is_decimal(names)))
    if pc.any(is_number).as_py():
        plain = ids.as_ids([_plain_number(number) for number in names.filter(is_number).to_pylist()])
        names = pc.replace_with_mask(names, is_number, plain)
    return pc.replace_substring_regex(names, _LEADING_ZEROS, r"\1\2")


def _plain_number(text: str) -> str:
    """Decimal is exact, where floats would make long ids equal."""
    digits = f"{Decimal(text):f}"
    return digits.rstrip("0").removesuffix(".") if "." in digits else digits


def sample(n: int, most: int = MOST_NAMES) -> Ints:
    """Up to `most` of n indices, in order. They are drawn at random, as a stride could miss every other id."""
    if n <= most:
        return np.arange(n)
    return np.unique(np.random.default_rng(0).integers(n, size=most))


def _sampled(names: Ids | Sequence[str]) -> Ids:
    rows = sample(len(names))
    return names.take(rows) if isinstance(names, pa.Array) else ids.as_ids([names[row] for row in rows])


def near_pairs(names: Ids | Sequence[str], others: Ids | Sequence[str]) -> list[Pair]:
    """Names that are another spelling of one of `others`, each with that one.

    >>> near_pairs(["A", "b", "07"], ["7", "a", "c"])
    [('A', 'a'), ('07', '7')]
    """
    if len(names) == 0 or len(others) == 0:
        return []
    left, right = _sampled(names), _sampled(others)
    partner = pc.index_in(keys(left), value_set=keys(right))
    pairs = zip(left.filter(partner.is_valid()).to_pylist(), right.take(partner.drop_null()).to_pylist(), strict=True)
    return [(name, other) for name, other in pairs if name != other]


def variants(names: Ids, group: Ints | None = None) -> tuple[Ints, Ints]:
    """Among distinct names: the index of each that respells an earlier one of its group, and of that earlier one."""
    key = keys(names) if group is None else ids.join("\t", group, keys(names))
    first = pc.index_in(key, value_set=key).to_numpy()
    later = np.flatnonzero(first != np.arange(len(names)))
    return later, first[later]


_DIFFERENCES: dict[str, Callable[[str], str]] = {
    "white space": lambda name: "".join(name.split()),
    "Unicode form": lambda name: unicodedata.normalize("NFKC", name),
    "case": str.casefold,
    "leading zeros": lambda name: re.sub(_LEADING_ZEROS, r"\1\2", name),
    "number form": lambda name: _plain_number(name) if re.match(_NUMBER, name.lower()) else name,
}


def _difference(pair: Pair) -> str:
    return next((what for what, undo in _DIFFERENCES.items() if undo(pair[0]) == undo(pair[1])), "spelling")


def described(pairs: Sequence[Pair]) -> str:
    """How the first pairs differ, with those as examples.

    >>> described([("Q1", "q1"), ("7", "007")])
    "only in case or leading zeros: 'Q1' and 'q1'; '7' and '007'"
    """
    shown = pairs[:_PAIRS_SHOWN]
    differences = " or ".join(dict.fromkeys(map(_difference, shown)))
    return f"only in {differences}: {'; '.join(map(_shown, shown))}"


def _shown(pair: Pair) -> str:
    # Two Unicode forms of one name look the same, unless they are escaped.
    show = ascii if _difference(pair) == "Unicode form" else quoted
    return f"{show(pair[0])} and {show(pair[1])}"
