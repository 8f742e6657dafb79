"""How wide text is in Computer Modern, LaTeX's default and among the widest of the fonts that publishers use."""

import re
import unicodedata
from functools import lru_cache

from evalcore.report import escaping

# In ems: the advance widths of cmr10, each rounded up to that of its group. The underscore has its width under T1.
_WIDTH_GROUPS = {
    0.28: "il.,:;![]|",
    0.34: "fj -",
    0.40: "rstI()",
    0.45: "cez",
    0.50: "ago0123456789/*?${}\\~^`'–",
    0.56: 'bdhknpquvxyJS"',
    0.69: "EFLPZ",
    0.75: "wABCHNRTUVXY",
    0.79: "DGKOQ@&+=<>_",
    0.84: "m%#",
}
_WIDTHS = {character: width for width, characters in _WIDTH_GROUPS.items() for character in characters}
_WIDEST = 1.03
# pdflatex sets a character that it has no font for as [U+7CFB].
_CODE_POINT_WIDTH = 5.9
#: By its size in points, how much wider than cmr10 a font is in proportion: smaller designs have wider letters.
_WIDENING = {9: 1.03, 8: 1.07, 7: 1.15, 6: 1.23, 5: 1.37}
#: The digits of cmbx10 against those of cmr10.
BOLD_WIDENING = 1.15
# A line may end after one of these, or before an opening bracket.
_PIECES = re.compile(r"[(\[]?[^ _\-/,+(\[]*[ _\-/,+]*")


@lru_cache(maxsize=1 << 16)
def width(text: str, size: int) -> float:
    """An upper bound, in points, for the text at this size."""
    return size * _WIDENING[size] * sum(map(_ems, unicodedata.normalize("NFC", escaping.printable(text))))


@lru_cache(maxsize=4096)
def _ems(character: str) -> float:
    if escaping.lacks_glyph(character):
        return _CODE_POINT_WIDTH
    letter = unicodedata.normalize("NFD", character)[0]
    return _WIDTHS.get(letter, _WIDEST)


def wrapped(text: str, size: int, most: float) -> list[str]:
    """The text in lines of at most this many points. A word is split only if it is longer than a line.

    >>> wrapped("bm25_tuned (baseline)", 8, most=50)
    ['bm25_tuned', '(baseline)']
    """
    if text.isascii() and width(text, size) <= most:
        return [text.rstrip()]
    lines = [""]
    for piece in _PIECES.findall(unicodedata.normalize("NFC", text)):
        for part in [piece] if width(piece.rstrip(), size) <= most else piece:
            if lines[-1] and width((lines[-1] + part).rstrip(), size) > most:
                lines.append("")
            lines[-1] += part
    return [line.rstrip() for line in lines]
