"""The keys `normalize` and `replace`: which differences between texts are no errors.

The steps have one order, whatever the config's:

1. `case`, so that a replacement finds a word in any case;
2. `replace`, while the characters that it names are still there;
3. `historical` and `nfkc`, which may give hyphens, accents and punctuation;
4. `hyphens`, before `punctuation` takes the hyphen and leaves the gap after it;
5. `accents`, `punctuation` and `spaces`, which only remove.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from evalcore import ids
from evalcore.errors import counted, quoted
from evalcore.ids import Ids
from evalcore.readers import layout
from evalcore.settings import NormalizeStep, Settings

Step = Callable[[str], str]

#: Forms of letters in European print up to about 1940. Spelling, such as u for v, is left as it is.
HISTORICAL = {
    "ſ": "s",
    # NFC makes one letter of a long s and a dot above it.
    "ẛ": "ṡ",
    "ꝛ": "r",
    # The small e above a vowel, which became the umlaut's dots.
    "\u0364": "\u0308",
    # Fraktur's double hyphen, and the sign that transcribers put for it at the end of a line.
    "⸗": "-",
    "¬": "-",
    **{ligature: unicodedata.normalize("NFKC", ligature) for ligature in "ﬀﬁﬂﬃﬄﬅﬆĳĲ"},
    # Private code points of the Medieval Unicode Font Initiative, which IMPACT's transcriptions use.
    "\ue42c": "ä",
    "\ue644": "ö",
    "\ue72b": "ü",
    "\ueba2": "si",
    "\ueba3": "sl",
    "\ueba6": "ss",
    "\ueba7": "ssi",
    "\ueada": "st",
    "\ueec4": "ck",
    "\ueec5": "ct",
    "\ueedc": "tz",
    "\uf4f9": "ll",
    "\uf502": "ch",
}
# A hyphen between letters, with any gap after it. One side may break a line where the other does not, so the rule
# cannot ask whether a line ends there.
_HYPHEN = r"(?<=[\p{L}\p{M}])[-\u00ad\u2010\u2011\u2e17¬]\s*(?=\p{L})"
# The blocks of combining diacritics, and the optional vowel points of Hebrew and Arabic. The marks of Indic scripts,
# Thai and kana are no accents. Nor is the stroke of "≠", which follows no letter.
_ACCENTS = (
    r"(?<=\p{L}\p{M}*)"
    r"(?=\p{Mn})[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\ufe20-\ufe2f\u0591-\u05c7\u064b-\u0652\u0670]"
)
_IGNORED: dict[NormalizeStep, str] = {
    "case": "case",
    "historical": "historical letter forms",
    "nfkc": "Unicode compatibility forms",
    "hyphens": "hyphens within words",
    "accents": "accents",
    "punctuation": "punctuation",
    "spaces": "spaces",
}
_REPLACEMENTS_SHOWN = 3


@dataclass(frozen=True)
class Normalizer:
    """Makes a text what is compared. Its result is NFC, with single spaces and the ends trimmed.

    >>> Normalizer.of(Settings(normalize=("punctuation", "hyphens", "case"), replace={"&": "and"}))("Sea-\\nson & Co.")
    'season and co'
    """

    steps: tuple[Step, ...]

    @staticmethod
    def of(settings: Settings) -> "Normalizer":
        return Normalizer(tuple(_steps(settings)))

    def __bool__(self) -> bool:
        return bool(self.steps)

    def __call__(self, text: str) -> str:
        text = layout.normalise(text)
        for step in self.steps:
            text = step(text)
        return layout.normalise(text) if self.steps else text

    def each(self, texts: Ids) -> Ids:
        """For texts that a reader has given, which are NFC with single spaces already."""
        if not self.steps:
            return texts
        distinct, codes = ids.encode(texts)
        return ids.as_ids(list(map(self, distinct.to_pylist()))).take(codes)


def _steps(settings: Settings) -> Iterator[Step]:
    chosen = settings.normalize
    if "case" in chosen:
        yield _lower
    if settings.replace:
        yield _replacer({_as_found(old, settings): new for old, new in settings.replace.items()})
    if "historical" in chosen:
        yield _replacer(HISTORICAL)
    if "nfkc" in chosen:
        yield partial(unicodedata.normalize, "NFKC")
    if "case" in chosen and (settings.replace or "nfkc" in chosen):
        # Either may have brought capitals back.
        yield _lower
    if "hyphens" in chosen:
        yield _remover(_HYPHEN)
    if "accents" in chosen:
        yield partial(unicodedata.normalize, "NFD")
        yield _remover(_ACCENTS)
    if "punctuation" in chosen:
        yield _remover(r"\p{P}+")
    if "spaces" in chosen:
        # Thai and Khmer mark the ends of words with a zero-width space.
        yield _remover(r"[\s\u200b]+")
    if "case" in chosen and ("hyphens" in chosen or "spaces" in chosen):
        # Σ was lowered to the final ς before a gap that is gone.
        yield partial(re.compile(r"ς(?=[^\W\d_])").sub, "σ")


def _lower(text: str) -> str:
    """Not `casefold`, which would also forgive ß for ss, a long s and ligatures.

    `str.lower` makes İ an i and a combining dot, which would count as a character that the small letter lacks.
    """
    return text.lower().replace("i\u0307", "i")


def _as_found(text: str, settings: Settings) -> str:
    """A key of `replace`, as it stands in a text when that step's turn comes."""
    text = re.sub(r"\s+", " ", unicodedata.normalize("NFC", text))
    return _lower(text) if "case" in settings.normalize else text


def _replacer(table: Mapping[str, str]) -> Step:
    """One pass, in which the longest key wins, so that the table's order does not matter."""
    pattern = re.compile("|".join(map(re.escape, sorted(table, key=len, reverse=True))))
    return partial(pattern.sub, lambda match: table[match[0]])


def _remover(pattern: str) -> Step:
    import regex

    return partial(regex.compile(pattern).sub, "")


def is_settled(settings: Settings) -> bool:
    """Whether what `replace` writes stays as it is, if it is normalised a second time."""
    normalizer = Normalizer.of(settings)
    return all(normalizer(written) == written for written in map(normalizer, settings.replace))


def replacement_problems(settings: Settings) -> Iterator[str]:
    first_keys: dict[str, str] = {}
    for old, new in settings.replace.items():
        if not old:
            yield "an empty text cannot be replaced"
        other = first_keys.setdefault(_as_found(old, settings), old)
        if _as_found(settings.replace[other], settings) != _as_found(new, settings):
            yield f"{quoted(other)} and {quoted(old)} are the same text once normalised, but are replaced differently"


def ignored(settings: Settings) -> list[str]:
    """What `normalize` ignores, in words."""
    return [words for step, words in _IGNORED.items() if step in settings.normalize]


def replacements_in_words(settings: Settings) -> str:
    """
    >>> replacements_in_words(Settings(replace={"ſ": "s", "*": ""}))
    "'*' by nothing, 'ſ' by 's'"
    """
    if len(settings.replace) > _REPLACEMENTS_SHOWN:
        where = f"of {settings.replace_file.path}" if settings.replace_file else "of the config"
        return f"the {counted(len(settings.replace), 'text')} {where}"
    return ", ".join(
        f"{quoted(old)} by {quoted(new) if new else 'nothing'}" for old, new in sorted(settings.replace.items())
    )


def described(settings: Settings) -> list[str]:
    """Sentences for a caption, or for a judge."""
    sentences = []
    if words := ignored(settings):
        listed = words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
        sentences.append(f"Texts are compared without regard to {listed}.")
    if settings.replace:
        sentences.append(f"Replaced in all texts: {replacements_in_words(settings)}.")
    return sentences


def hint(settings: Settings, if_exact: str = "") -> str:
    """For a judge, who sees normalised text beside the page as it was printed."""
    return " ".join(described(settings)) or if_exact
