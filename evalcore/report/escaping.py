"""Users' text, made safe for LaTeX, Markdown and the terminal."""

import re
import unicodedata

# LaTeX's names of the small Greek letters, in Unicode's order from α on. Omicron has none.
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - "
    "pi rho varsigma sigma tau upsilon varphi chi psi omega"
)
# Signs that the default fonts have only in math mode. The other Greek capitals look like Latin ones, and have no name.
_MATH = {
    "Γ": r"\Gamma",
    "Δ": r"\Delta",
    "Θ": r"\Theta",
    "Λ": r"\Lambda",
    "Ξ": r"\Xi",
    "Π": r"\Pi",
    "Σ": r"\Sigma",
    "Φ": r"\Phi",
    "Ψ": r"\Psi",
    "Ω": r"\Omega",
    "\N{MICRO SIGN}": r"\mu",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": r"\times",
    "\N{MIDDLE DOT}": r"\cdot",
    "±": r"\pm",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "≠": r"\neq",
    "∞": r"\infty",
    "←": r"\leftarrow",
    "→": r"\rightarrow",
    "↑": r"\uparrow",
    "↓": r"\downarrow",
    "†": r"\dagger",
    "‡": r"\ddagger",
    "§": r"\mathsection",
    "°": r"^\circ",
    **{digit: f"^{number}" for number, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{digit: f"_{number}" for number, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_LATEX = {
    # The inner braces keep TeX from spacing a sign as an operator.
    **{sign: f"\\ensuremath{{{{{command}}}}}" for sign, command in _MATH.items()},
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{
        chr(ord("α") + offset): f"\\ensuremath{{\\{name}}}" for offset, name in enumerate(_GREEK.split()) if name != "-"
    },
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
    "–": "{--}",
    "—": "{---}",
    "…": r"\ldots{}",
    "’": "{'}",
    "‘": "{`}",
    "“": "{``}",
    "”": "{''}",
    "\N{NO-BREAK SPACE}": "~",
    "\N{NARROW NO-BREAK SPACE}": r"\,",
    "\N{THIN SPACE}": r"\,",
    "\N{HYPHEN}": "{-}",
    "\N{NON-BREAKING HYPHEN}": "{-}",
    "\N{LATIN SMALL LETTER DOTLESS I}": r"\i{}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
# LaTeX's command for each combining mark.
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": "`",
    "\N{COMBINING ACUTE ACCENT}": "'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING MACRON}": "=",
    "\N{COMBINING BREVE}": "u",
    "\N{COMBINING DOT ABOVE}": ".",
    "\N{COMBINING DIAERESIS}": '"',
    "\N{COMBINING RING ABOVE}": "r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": "H",
    "\N{COMBINING CARON}": "v",
    "\N{COMBINING CEDILLA}": "c",
}


def printable(text: str) -> str:
    """Text on one line, with no control character."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def latex(text: str) -> str:
    r"""Text that pdflatex sets with no package beyond its defaults.

    A character that those fonts lack is set by XeLaTeX and LuaLaTeX, and shown as its code point by pdflatex.

    >>> print(latex("50% é_b"))
    50\% \'{e}\_b
    """
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", printable(text))))
    # TeX would join two hyphens into a dash, and two commas into a quotation mark. Our own dashes are in braces.
    return re.sub(r"(?<!\{)(?<!\{-)([-,])(?=\1)", r"\1{}", escaped)


def lacks_glyph(character: str) -> bool:
    """Whether pdflatex shows a character as its code point."""
    if character in _LATEX or character.isascii():
        return False
    base, *marks = list(unicodedata.normalize("NFD", character))
    return not (base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS)


def _latex_character(character: str) -> str:
    if lacks_glyph(character):
        return f"\\ifdefined\\Umathchar {character}\\else{{[U+{ord(character):04X}]}}\\fi{{}}"
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    base, mark = list(unicodedata.normalize("NFD", character))
    return f"\\{_ACCENTS[mark]}{{{base}}}"


def markdown(text: str) -> str:
    r"""Text that CommonMark and GitHub show as typed, in a table too.

    >>> print(markdown("a|*b*"))
    a\|\*b\*
    """
    return re.sub(r"([\\`*_\[\]<>|~&$#!])", r"\\\1", printable(text))


def markdown_paragraph(text: str) -> str:
    r"""As `markdown`, for text whose start could be taken for that of a list.

    >>> print(markdown_paragraph("2019. Results"))
    2019\. Results
    """
    return re.sub(r"^(\d*)([-+.)])(?= )", r"\1\\\2", markdown(text).strip())
