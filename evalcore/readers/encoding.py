"""Any ordinary text file → UTF-8 with LF line ends."""

import codecs
import re

from evalcore.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LONE_CARRIAGE_RETURN = re.compile(rb"\r(?!\n)")
_DECLARED = re.compile(rb"""(?:<\?xml[^>]*encoding|<meta[^>]*charset)\s*=\s*["']?([\w.-]+)""", re.I)


def to_utf8(raw: bytes, name: str, chosen: str | None = None) -> tuple[bytes, str | None]:
    """The text as UTF-8, and a note if its encoding had to be guessed."""
    codec, note = _detect(raw, name, chosen)
    if codec:
        try:
            raw = raw.decode(codec).encode()
        except UnicodeError as error:
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            cause = f"this is not {codec} text. Save it as UTF-8, or name its `encoding:`"
            raise InputError(name, cause, line) from None
    raw = _tidied(raw)
    if (position := raw.find(b"\0")) >= 0:
        cause = "found a NUL byte: the file is binary or damaged"
        raise InputError(name, cause, raw.count(b"\n", 0, position) + 1)
    return raw, note


def if_utf8(lines: bytes) -> bytes | None:
    """What `to_utf8` makes of some whole lines of a file, if they are sound UTF-8."""
    if b"\0" in lines:
        return None
    if not lines.isascii():
        try:
            lines.decode()
        except UnicodeDecodeError:
            return None
    return _tidied(lines)


def _tidied(raw: bytes) -> bytes:
    if b"\xef" in raw:
        # Joining files leaves their marks at the start of lines.
        raw = raw.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\r" in raw:
        raw = _with_line_feeds(raw)
    return raw.removesuffix(b"\x1a")


def _with_line_feeds(raw: bytes) -> bytes:
    if not _LONE_CARRIAGE_RETURN.search(raw):
        # One byte is much quicker to replace than two.
        return raw.replace(b"\r", b"")
    return raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def evident_codec(start: bytes) -> str | None:
    """The codec that a text's first bytes show: by a byte-order mark, or by the zeros of UTF-16."""
    for mark, codec in _MARKS:
        if start.startswith(mark):
            return codec
    head = start[:400]
    for codec, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return codec
    return None


def _detect(raw: bytes, name: str, chosen: str | None) -> tuple[str | None, str | None]:
    """The codec to decode with (None if the bytes are UTF-8 already), and a note."""
    if codec := evident_codec(raw):
        return codec, None
    if raw.isascii():
        return None, None
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        first_bad = error.start
    else:
        return None, None
    if codec := chosen or _declared(raw):
        return codec, None
    sample = raw[max(0, first_bad - 500_000) : first_bad + 500_000].decode(errors="replace")
    bad = sample.count("\ufffd")
    if len(sample) - len(sample.encode("ascii", "ignore")) - bad >= bad:
        cause = "the file is UTF-8 but for bytes here: it mixes encodings, or is damaged"
        raise InputError(name, cause, raw.count(b"\n", 0, first_bad) + 1)
    # Western text has its accents among plain letters. Other scripts run on for whole words.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", raw[first_bad : first_bad + 500_000])]
    if 2 * sum(n for n in runs if n >= 4) > sum(runs):
        cause = "this is neither UTF-8 nor Windows-1252 text. Save it as UTF-8, or name its `encoding:`"
        raise InputError(name, cause, raw.count(b"\n", 0, first_bad) + 1)
    return "cp1252", "not UTF-8, so read as Windows-1252; `encoding:` names another"


def _declared(raw: bytes) -> str:
    declaration = _DECLARED.search(raw[:2000])
    try:
        codec = codecs.lookup(declaration[1].decode()).name if declaration else ""
        b"a".decode(codec or "ascii", errors="ignore")
    except (LookupError, UnicodeError):
        return ""
    # Browsers and editors that say Latin-1 mean Windows-1252.
    return {"iso8859-1": "cp1252", "ascii": ""}.get(codec, "" if codec.startswith("utf") else codec)
