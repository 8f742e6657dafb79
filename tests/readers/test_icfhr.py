from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evalcore import InputError, progress
from evalcore.readers import icfhr, icfhr_regular, streams
from evalcore.readers.source import Source
from evalcore.settings import Limits, Settings
from evalcore.tasks import spotting
from tests.helpers import write

WORD = '    <word document="pR{}" x="{}" y="20" width="30" height="40" />\n'
REGULAR = (
    '<?xml version="1.0" encoding="utf-8"?><RelevanceListings xmlns:xsd="http://www.w3.org/2001/XMLSchema">\n'
    + "".join(
        f'  <Rel queryid="k{q}">\n{"".join(WORD.format(n, 10 * n) for n in range(q))}  </Rel>\n' for q in (2, 0, 3)
    )
    + "</RelevanceListings>\n"
)
DAMAGE = [*"<>\"'& \n\t0/-.Ré", "&amp;", "<!--", "-->", "<!-- x -->", "</Rel>", '<Rel queryid="k2">', WORD.format(7, 7)]


def outcome(text, tuned):
    try:
        found = icfhr.read_results(Source("f", data=text), tuned=tuned)
    except InputError as error:
        return str(error)
    places = [found.place(row) for row in range(len(found.query))]
    return found.queries.to_pylist(), found.query.tolist(), found.item.to_pylist(), found.value.tolist(), places


@settings(max_examples=600)
@given(st.randoms(use_true_random=True), st.lists(st.sampled_from(DAMAGE), max_size=2))
def test_the_tuned_path_gives_the_general_readers_result(rng, damage):
    text = REGULAR
    assert icfhr_regular.read(Source("f", data=text))
    for piece in damage:
        at = rng.choice([rng.randrange(len(text)), text.index("\n", rng.randrange(len(text) - 5)) + 1])
        text = text[:at] + piece + text[at + rng.randrange(2) :]
    assert outcome(text, tuned=True) == outcome(text, tuned=False)


@pytest.fixture
def every_file_is_large(monkeypatch):
    monkeypatch.setattr(streams, "_HARMLESS_BYTES", 0)


@settings(max_examples=300)
@given(
    st.randoms(use_true_random=True),
    st.lists(st.sampled_from([*DAMAGE, "\r", "\0", "\ufeff"]), max_size=2),
    st.sampled_from(["\n", "\r\n"]),
    st.integers(40, 400),
)
def test_a_file_read_in_blocks_gives_the_general_readers_result(every_file_is_large, rng, damage, line_end, size):
    text = REGULAR.replace("\n", line_end)
    for piece in damage:
        at = rng.choice([rng.randrange(len(text)), text.index("\n", rng.randrange(len(text) - 5)) + 1])
        text = text[:at] + piece + text[at + rng.randrange(2) :]
    write("f", text)
    with mock.patch.object(icfhr_regular, "BLOCK_BYTES", size):
        assert outcome(None, tuned=True) == outcome(None, tuned=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_large_file_is_read_in_blocks_with_progress(every_file_is_large, monkeypatch, encoding):
    monkeypatch.setattr(icfhr_regular, "BLOCK_BYTES", 150)
    monkeypatch.setattr(progress, "SILENT_SECONDS", 0)
    monkeypatch.setattr(progress, "LINE_SECONDS", 0)
    said = []
    path = write("f", REGULAR.replace("\n", "\r\n").encode(encoding))
    source = Source(path, progress=progress.Progress(say=said.append))
    assert icfhr.is_xml(source)
    assert icfhr_regular.read(source).item.to_pylist() == outcome(REGULAR, tuned=False)[2]
    assert ("content" in vars(source)) == (encoding == "utf-16")
    assert len(said) > 2
    assert said[-1].startswith("reading f: 5 rows, 100%")


@pytest.mark.parametrize("key", ["size_mb", "markup_line_mb"])
def test_a_large_file_is_held_to_the_limits(every_file_is_large, key):
    with pytest.raises(InputError, match=key):
        icfhr.read_results(Source(write("f", REGULAR), Settings(limits=Limits(**{key: 1e-5}))))


def test_any_layout_of_the_xml_reads_alike():
    text = """<r xmlns="urn:x"><!-- <word/> --><Rel queryid='a&amp;b'><word height='4' width="3.0"
        y="2" x="1" document="p 1"></word></Rel></r>"""
    assert outcome(text, True)[:3] == (["a&b"], [0], ["p 1 1 2 3 4"])


def test_no_external_entity_is_loaded(tmp_path):
    secret = tmp_path / write("secret", '<word document="leak" x="1" y="1" width="1" height="1"/>')
    text = f'<!DOCTYPE r [<!ENTITY e SYSTEM "{secret.as_uri()}">]><r><Rel queryid="a">&e;</Rel></r>'
    assert "Entity 'e' not defined" in outcome(text, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (REGULAR[:200], "truncated XML"),
        (REGULAR.replace("Rel ", "GTRel ").replace("/Rel>", "/GTRel>"), "swapped"),
        (REGULAR.replace(' y="20"', ""), "line 3: .* y"),
    ],
)
def test_bad_xml_is_an_error(text, message):
    with pytest.raises(InputError, match=message):
        icfhr.read_results(Source("f", data=text))


@pytest.mark.parametrize(("track", "queries", "boxes"), [("I", 320, 4164), ("II", 290, 2850)])
def test_the_bentham_truth_loads_whole(data, track, queries, boxes):
    truth = spotting.read_truth(
        Source(str(data / f"icfhr2014/TRACK_{track}_Bentham_ICFHR2014.RelevanceJudgements.xml"))
    )
    assert (len(truth.queries), len(truth)) == (queries, boxes)
