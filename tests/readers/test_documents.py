import gzip

import pytest

from evalcore import InputError
from evalcore.readers import documents
from evalcore.readers.source import Source
from evalcore.tasks import structure
from examples import rendering
from tests.helpers import evaluate, values, write


def text_of(content, name="page"):
    return documents.read_text(Source(write(name, content)))


def equiv(text, index=None):
    return f"<TextEquiv{'' if index is None else f' index={str(index)!r}'}><Unicode>{text}</Unicode></TextEquiv>"


def page(inside):
    return f'<PcGts xmlns="urn:any-version"><Page>{inside}</Page></PcGts>'


def one_line(*parts):
    return page(f"<TextRegion><TextLine>{''.join(parts)}</TextLine></TextRegion>")


@pytest.mark.parametrize(
    "content",
    [
        "A &  b\n\n cafe\u0301 ",
        page("<TextRegion>" + equiv("A &amp; b\ncafé") + "</TextRegion>"),
        one_line(equiv("wrong", 2), equiv("A &amp; b café", 1)),
        one_line(*(f"<Word>{equiv(word)}</Word>" for word in ("A", "&amp;", "b", "café"))),
        '<alto><Layout><Page><TextBlock><TextLine><String CONTENT="A"/><String CONTENT="&amp;"/></TextLine>'
        '<TextLine><String CONTENT="b"/><SP/><String CONTENT="café"/></TextLine></TextBlock></Page></Layout></alto>',
        "<html><title/><div class=ocr_page><span class='ocr_line'><span class=ocrx_word>A</span>"
        "<span class=ocrx_word>&amp;</span></span><br><span class='ocr_line'>b&nbsp;<em>caf</em>&eacute;",
    ],
)
def test_every_format_gives_the_same_text(content):
    assert text_of(content) == "A & b café"


def test_regions_that_are_nested_unordered_or_outside_the_order_are_read():
    order = (
        '<OrderedGroup><RegionRefIndexed index="10" regionRef="b"/><UnorderedGroupIndexed index="9">'
        '<RegionRef regionRef="a"/></UnorderedGroupIndexed></OrderedGroup>'
    )
    regions = (
        f'<TextRegion id="d">{equiv("4")}</TextRegion><TableRegion id="b">'
        f'<TextRegion id="x">{equiv("2")}</TextRegion><TextRegion id="y">{equiv("3")}</TextRegion>'
        f'</TableRegion><TextRegion id="a">{equiv("1")}</TextRegion>'
    )
    assert text_of(page(f"<ReadingOrder>{order}</ReadingOrder>{regions}")) == "1 2 3 4"


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("table-order-0001", "123456789"),
        ("table-region", "123456789"),
        ("table-unordered", "123456789"),
        ("table-order-0002", "147258369"),
        ("table-no-reading-order", "567891234"),
    ],
)
def test_the_reference_reading_orders(data, name, order):
    assert documents.read_text(Source(str(data / f"page-pairs/table-order/{name}.xml"))) == " ".join(order)


def test_every_reference_page_reads(data):
    folders = [data / name for name in ("page-pairs", "page-formats", "ocr-cis")]
    paths = [
        path for folder in folders for path in folder.rglob("*") if path.suffix in (".xml", ".alto", ".hocr", ".html")
    ]
    assert len(paths) > 230
    for path in paths:
        source = Source(str(path))
        assert documents.format_of(source) in ("page", "alto", "hocr"), path
        words = structure.read_page(source)[0].label.to_pylist().count("Word")
        assert bool(words) == bool(documents.read_text(source)), path
        assert words or not any(mark in source.content for mark in (b"<String ", b"</Unicode></TextEquiv></Word>")), (
            path
        )


def test_one_tesseract_run_agrees_with_itself_as_hocr_and_alto(need):
    need("tesseract")
    scan = rendering.degraded(rendering.sheet(0, paragraphs=2, columns=2).image, 0, stain=0.05, noise=0.1)
    hocr, alto = (write(f"{kind}/p", rendering.tesseract(scan, kind)) for kind in ("hocr", "alto"))
    assert len(documents.read_text(Source(hocr)).split()) > 50
    assert values(evaluate("hocr", "alto", task="structure"))["Agreement"] == 1
    assert documents.read_text(Source(hocr)) == documents.read_text(Source(alto))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.xml", page("<TextRegion>")[:-9], "truncated XML"),
        ("p.xml", "<TEI/>", "expected PAGE, ALTO"),
        ("p.html", "<div>" * 100_000, "nesting"),
        ("p.txt", gzip.compress(b"text", mtime=0)[:-4], "truncated"),
    ],
)
def test_a_bad_page_is_an_error(name, content, message):
    with pytest.raises(InputError, match=message):
        text_of(content, name)
