"""One page in any format: tell which it is, and read its text, its tables or its graph."""

import re

from evalcore.readers import layout, lookalikes, page_formats
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Page
from evalcore.readers.page_formats import PageFormat, Utterance, markdown
from evalcore.readers.page_formats import text as plain_text
from evalcore.readers.source import Source, format_ending

# A string that starts with a word and has none of these is in no other format, and needs no decoding.
_MARKS = re.compile("[<>&|*#!`\t\0\x1a\x1b\ufeff\ud800-\udfff]")


def page_format(source: Source, *, transcripts: bool = True) -> PageFormat:
    """The format that the user chose, the content proves, the ending names or the content suggests, in that order.

    What is left is plain text, whose reader refuses a file that is something else. Without `transcripts`, a table
    that starts each row with an id stays a table.
    """
    formats = page_formats.declared()
    if source.format in formats:
        return formats[source.format]
    if not isinstance(source.data, str | bytes | None):
        return formats["json"]
    candidates = [candidate for candidate in formats.values() if transcripts or not candidate.read_utterances]
    for candidate in candidates:
        if candidate.recognise and candidate.recognise(source):
            return candidate
    if source.data is None:
        ending = format_ending(source.name)
        for candidate in candidates:
            if ending in candidate.endings and candidate is not plain_text.FORMAT:
                return candidate
    for candidate in candidates:
        if candidate.resembles and candidate.resembles(source):
            return candidate
    return plain_text.FORMAT


def format_of(source: Source) -> str:
    """The name of `page_format`."""
    return page_format(source).name


def read_text(source: Source) -> str:
    """The page's normalised text, in reading order."""
    return layout.normalise(_text_with_line_breaks(source))


def read_lines(source: Source) -> list[str]:
    """The same text, as its lines."""
    return [line.text for line in layout.lines_of(_text_with_line_breaks(source))]


def _text_with_line_breaks(source: Source) -> str:
    # Plain text is the commonest input, often as a great many short strings, and has no use for zones and lines.
    text = source.data
    if isinstance(text, str) and source.format in (None, "text") and text[:1].isalnum() and not _MARKS.search(text):
        source.reading.read_as(plain_text.FORMAT.name)
        return text
    its_format = page_format(source)
    if its_format.name == "trn" and source.format is None and format_ending(source.name) == ".txt":
        # Among a folder's pages, this is more likely one with numbered formulas or references. It gets a warning.
        its_format = plain_text.FORMAT
    if its_format.name == "markdown" and source.format is None:
        _doubt_fenced(source)
    if its_format is plain_text.FORMAT:
        source.reading.read_as(its_format.name)
        return plain_text.checked_text(source)
    return layout.text_of(read_layout(source, its_format), "\n")


def format_by_content(source: Source) -> PageFormat | None:
    """The format that the content proves, or the transcript that it resembles, whatever the file's ending."""
    for candidate in page_formats.declared().values():
        is_of_format = candidate.recognise or (candidate.resembles if candidate.read_utterances else None)
        if is_of_format and is_of_format(source):
            return candidate
    return None


def _doubt_fenced(source: Source) -> None:
    """A page may be a listing of code, so what a fence holds is never refused."""
    inside = markdown.inside_fence(source)
    if inside is None:
        return
    its_format = format_by_content(inside)
    what = f"the format {its_format.name}" if its_format else lookalikes.other_format(inside)
    if what:
        source.note(f"it is scored as Markdown, but its code fence holds {what}. `format: markdown` confirms it")
    elif records := lookalikes.sign_of_records(inside):
        source.note(f"it is scored as Markdown, but {records}. `format: markdown` confirms it")


def read_layout(source: Source, its_format: PageFormat) -> list[Page]:
    """The page's zones, lines and words. A transcript among the pages of a folder is one page."""
    source.reading.read_as(its_format.name)
    if _is_blank(source):
        return [[]]
    if its_format.read_layout:
        return its_format.read_layout(source)
    if not its_format.read_utterances:
        raise source.error(f"expected a page of text, found {its_format.name}")
    utterances = sorted(read_utterances(source, its_format))
    if len(utterances) > 1:
        source.note("its utterances are read as one page, in the order of their ids. Give it by itself to pair them")
    return layout.plain_pages("\n".join(utterance.text for utterance in utterances))


def read_tables(source: Source, its_format: PageFormat) -> list[list[Cell]]:
    """The page's tables: none, one or several."""
    source.reading.read_as(its_format.name)
    if _is_blank(source):
        return []
    if not its_format.read_tables:
        raise source.error(f"the format {its_format.name} does not mark table cells, so it cannot give `graph: table`")
    return its_format.read_tables(source)


def read_utterances(source: Source, its_format: PageFormat) -> list[Utterance]:
    """A transcript's entries. No two may have one id."""
    assert its_format.read_utterances
    source.reading.read_as(its_format.name)
    utterances = its_format.read_utterances(source)
    first_lines: dict[str, int] = {}
    for utterance in utterances:
        first_line = first_lines.setdefault(utterance.id, utterance.line)
        if first_line != utterance.line:
            raise source.error(f"the id {utterance.id!r} stands on line {first_line} too", utterance.line)
    return utterances


def _is_blank(source: Source) -> bool:
    return isinstance(source.data, str | bytes | None) and not source.first_character()
