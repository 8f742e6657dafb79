"""Topic files: TREC's SGML, whose fields have no end tags, and the XML of later tracks and of CLEF."""

import html
import re
from collections.abc import Iterator

from evalcore.ids import Ids
from evalcore.readers.source import Source
from evalcore.readers.texts.columns import Batch

_FIELD = re.compile(r"<([A-Za-z][\w-]*)(?:\s[^<>]*)?>((?:[^<]|<(?![A-Za-z/]))*)")
_NUMBER_ATTRIBUTE = re.compile(r"""\b(?:number|num|id)\s*=\s*["']([^"']+)""", re.I)
_CDATA = re.compile(r"<!\[CDATA\[(.*?)\]\]>", re.S)
_COMMENT = re.compile(r"<!--.*?-->", re.S)
# In SGML a field starts with its own name: "<desc> Description:".
_LABEL = re.compile(r"^(?:Number|Topic|Description|Narrative):\s*")
_ID_TAGS = ("num", "number", "id", "identifier", "qid")
_TEXT_TAGS = ("title", "query", "en", "question", "desc", "description", "summary", "narr", "narrative")


def are_topics(opening: bytes) -> bool:
    """A TSV file may start with `<` too, if its ids are DBpedia's."""
    return re.match(rb"<(?:[?!]|[\w-]+[\s>])", opening) is not None


def read(source: Source, text: str, wanted: Ids) -> Iterator[Batch]:
    """A topic's text is its title, its description and its narrative, a line each."""
    source.reading.read_as("topics")
    text = _CDATA.sub(lambda section: html.escape(section[1]), _COMMENT.sub("", text))
    tag = next((tag for tag in ("top", "topic", "query") if re.search(rf"<{tag}[\s>]", text, re.I)), None)
    if tag is None:
        raise source.error("expected topics in <top>, <topic> or <query> elements. Give documents as TSV or JSON Lines")
    known = set(wanted.to_pylist())
    names, texts = [], []
    for topic in re.finditer(rf"<{tag}(\s[^<>]*)?>(.*?)(</{tag}\s*>|\Z)", text, re.I | re.S):
        # CLEF puts the language before a field's name, as in <EN-title>.
        fields = [(name.lower().rpartition("-")[2], _cleaned(value)) for name, value in _FIELD.findall(topic[2])]
        numbers = _NUMBER_ATTRIBUTE.findall(topic[1] or "") + [value for name, value in fields if name in _ID_TAGS]
        if not numbers or not topic[3]:
            cause = f"the topic has no {'number' if topic[3] else f'</{tag}>'}"
            raise source.error(cause, text.count("\n", 0, topic.start()) + 1)
        # The first TREC topics are 051 in their file, and 51 in runs and qrels.
        names.append(numbers[0] if numbers[0] in known else numbers[0].lstrip("0") or "0")
        texts.append("\n".join(value for name, value in fields if name in _TEXT_TAGS and value))
    yield Batch.of_lists(names, texts)


def _cleaned(value: str) -> str:
    return _LABEL.sub("", " ".join(html.unescape(value).split()))
