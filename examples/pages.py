"""Tesseract, in five settings, on degraded pages: the text, entities, structure and spotting examples.

It needs Debian's tesseract-ocr.
"""

import re
from html import escape, unescape

from rapidfuzz import fuzz

from evalcore.readers.documents import read_text
from evalcore.readers.source import Source
from examples import extractor, rendering
from examples.digits import DATA, write

PAGES = 8
# The scale of the image, and Tesseract's arguments.
SETTINGS = {
    "default": (1.0, []),
    "one-block": (1.0, ["--psm", "6"]),
    "sauvola": (1.0, ["-c", "thresholding_method=2"]),
    "enlarged": (1.5, []),
    "reduced": (0.6, []),
}
KEYWORDS = (*rendering.PLACES, *rendering.MONTHS)
_WORD = re.compile(r"class='ocrx_word'[^>]*bbox (\d+) (\d+) (\d+) (\d+)[^>]*>([^<]*)<")
Box = tuple[str, str, int, int, int, int]


def true_hocr(sheet: rendering.Sheet) -> str:
    paragraphs = (
        "".join(f'<span class="ocr_line">{escape(line)}</span>\n' for line in lines) for lines in sheet.paragraphs
    )
    body = "".join(f'<p class="ocr_par">\n{lines}</p>\n' for lines in paragraphs)
    return f'<html><body><div class="ocr_page">\n{body}</div></body></html>\n'


def listing(root: str, tag: str, found: dict[str, list[Box]]) -> str:
    """ICFHR 2014 XML."""
    word = '    <word document="{1}" x="{2}" y="{3}" width="{4}" height="{5}" />\n'
    lists = (
        f'  <{tag} queryid="{query}">\n{"".join(word.format(*box) for box in boxes)}  </{tag}>\n'
        for query, boxes in found.items()
    )
    return f'<?xml version="1.0" encoding="utf-8"?>\n<{root}>\n{"".join(lists)}</{root}>\n'


def most_like(keyword: str, boxes: list[Box]) -> list[Box]:
    """Keyword spotting by recognition: the words whose reading is closest to the keyword."""
    return sorted(boxes, key=lambda box: -fuzz.ratio(keyword, box[0]))[:20]


def main() -> None:
    true_boxes: list[Box] = []
    boxes: dict[str, list[Box]] = {name: [] for name in SETTINGS}
    for n in range(1, PAGES + 1):
        page, sheet = f"page{n}", rendering.sheet(n)
        write(DATA / f"pages/truth/{page}.hocr", true_hocr(sheet))
        write(DATA / f"entities/truth/{page}.tsv", extractor.as_table(sheet.entities))
        true_boxes += [(box[0].strip(".,"), page, *box[1:]) for box in sheet.boxes]
        scan = rendering.degraded(sheet.image, n, stain=0.12, noise=0.125)
        for name, (scale, arguments) in SETTINGS.items():
            hocr = rendering.tesseract(scan, *arguments, "hocr", scale=scale)
            write(DATA / f"pages/systems/{name}/{page}.hocr.gz", hocr)
            text = read_text(Source(f"{page}.hocr", data=hocr))
            write(DATA / f"entities/systems/{name}/{page}.tsv", extractor.as_table(extractor.entities(text)))
            for *corners, word in _WORD.findall(hocr):
                left, top, right, bottom = (round(int(value) / scale) for value in corners)
                boxes[name].append((unescape(word), page, left, top, right - left, bottom - top))
    truth = {keyword: [box for box in true_boxes if box[0] == keyword] for keyword in KEYWORDS}
    write(DATA / "spotting/truth.xml", listing("GroundTruthRelevanceJudgements", "GTRel", truth))
    for name, own in boxes.items():
        found = {keyword: most_like(keyword, own) for keyword in KEYWORDS}
        write(DATA / f"spotting/systems/{name}.xml.gz", listing("RelevanceListings", "Rel", found))


if __name__ == "__main__":
    main()
