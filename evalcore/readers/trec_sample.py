"""What a few hundred lines of TREC text show: its layout, and whether its scores follow its ranks."""

import re
from collections.abc import Sequence

import numpy as np

from evalcore.readers import run_order
from evalcore.readers.columns import NUMBER
from evalcore.readers.source import Source
from evalcore.readers.text_blocks import TextBlocks

_STRETCHES = 4
_STRETCH_BYTES = 4096
_FIRST_LINES = 30
# A query, 0 or Q0 and an item; then a grade, or a rank, a score and a tag.
_TREC_LINE = re.compile(rb"[\w.-]+\s+Q?0\s+\S+\s+-?\d+(\s+[-+\d.eE]+\s+\S+)?\s*")
_NUMBER = re.compile(NUMBER, re.ASCII)
# One match of all the sample's numbers takes a fraction of the time of a match of each.
_PLAIN_NUMBERS = re.compile(r"(?:-?[0-9]++(?:\.[0-9]++)?+(?: |$))*+")


def lines(data: bytes | TextBlocks) -> list[list[str]]:
    """The fields of the lines in a few stretches of the file, or of all lines of a small one."""
    if len(data) <= _STRETCHES * _STRETCH_BYTES:
        texts = data[:].decode(errors="replace").split("\n")
    else:
        texts = []
        for start in range(0, len(data), len(data) // _STRETCHES + 1):
            # A stretch may start and end within a line.
            texts += data[start : start + _STRETCH_BYTES].decode(errors="replace").split("\n")[min(start, 1) : -1]
    return [fields for fields in map(str.split, texts) if fields and fields[0][0] != "#"]


def starts_as_trec(source: Source) -> bool:
    """Whether the file starts with lines of a run or of qrels, and so with no title and no header."""
    texts = source.content[:_STRETCH_BYTES].split(b"\n")[:-1][:_FIRST_LINES]
    return bool(texts) and all(map(_TREC_LINE.fullmatch, texts))


def is_colbert(sample: list[list[str]]) -> bool:
    """Whether four fields are query, item, rank and score. In qrels the second is a constant, or a round's number."""
    if not sample or any(len(fields) != 4 or not fields[2].removesuffix(".0").isdecimal() for fields in sample):
        return False
    if all(fields[1] in ("0", "Q0") for fields in sample) or min(float(fields[2]) for fields in sample) > 1:
        return False
    n_items, n_ranks = (len({(fields[0], fields[column]) for fields in sample}) for column in (1, 2))
    has_scores = any(not fields[3].isdecimal() for fields in sample)
    return n_ranks == len(sample) and (n_items == len(sample) or has_scores)


def is_surely_colbert(sample: list[list[str]]) -> bool:
    """As `is_colbert`, where the file was given as qrels, whose grades may be fractions too."""
    return is_colbert(sample) and all("." in fields[3] for fields in sample) and len({f[1] for f in sample}) > 2


def doubt_order(source: Source, sample: list[list[str]], names: Sequence[str], role: str) -> None:
    """Warn if scores and ranks disagree. `names` are those of a line's fields, and `role` the one that is followed."""
    rank, score = names.index("rank"), names.index("score")
    whole = [fields for fields in sample if len(fields) >= len(names)]
    if not _PLAIN_NUMBERS.fullmatch(" ".join([fields[column] for column in (rank, score) for fields in whole])):
        whole = [fields for fields in whole if _NUMBER.match(fields[rank]) and _NUMBER.match(fields[score])]
    codes: dict[str, int] = {}
    query = np.array([codes.setdefault(fields[0], len(codes)) for fields in whole], np.int64)
    merits = {
        "rank": -np.array([fields[rank] for fields in whole], np.float64),
        "score": np.array([fields[score] for fields in whole], np.float64),
    }
    if not np.isfinite(list(merits.values())).all():
        return
    other = "rank" if role == "score" else "score"
    run_order.doubt_agreement(source, query, role, merits[role], other, merits[other])
    if role == "score" and len(whole) and (merits["rank"] == merits["rank"][0]).all():
        run_order.doubt_rising(source, query, merits["score"])
