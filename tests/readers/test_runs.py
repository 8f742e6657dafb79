import json
import random

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evalcore import InputError
from evalcore.readers import trec, trec_regular
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import ranking
from tests.helpers import qrels_text, run_text, write

RUN = {"007": {"1.10": 2.5, "NA": -0.001, "é": -3.0}, "b": {"null": 1000.25}}
ROWS = [(q, item, score) for q, own in RUN.items() for item, score in own.items()]
TRUTH = {"007": {"1.10": 2, "NA": 0}, "b": {"null": 1}}


def rows(items):
    return sorted(zip(items.query_ids().to_pylist(), items.item.to_pylist(), items.score.tolist(), strict=True))


def lines(form, source=ROWS):
    return "".join(form.format(*row) + "\n" for row in source)


@pytest.mark.parametrize(
    "text",
    [
        run_text(RUN),
        run_text(RUN).rstrip(),
        "# a comment\n\n" + lines("  {}\tanything   {} 0 \t{:e} tag more junk ", ROWS[::-1]) + "\n\n",
        "query,item,score\n" + lines("{},{},{}"),
        'My run\n\n" QID ";DocNo;Score\n\n'
        + lines('"{}";{};{}').replace(";2.5", ";2,5").replace(";-0.", ";-0,").replace("3.0", "3").replace(".25", ",25")
        + ";;\n",
        "score\tquery_id\tdoc_id\tnote\n" + lines('{2}\t{0}\t{1}\t5" disk'),
        json.dumps(RUN),
        "".join(json.dumps({"qid": q, "docno": item, "score": score}) + "\n" for q, item, score in ROWS),
        json.dumps([{"query": q, "item": item, "score": score} for q, item, score in ROWS]),
    ],
)
def test_every_text_form_of_a_run_reads_alike(text):
    assert rows(ranking.read_run(Source(write("run", text)))) == sorted(ROWS)


@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, pd.DataFrame.to_excel])
def test_binary_tables_read_alike(save):
    save(pd.DataFrame(ROWS, columns=["query", "item", "score"]), "run.xlsx", index=False)
    assert rows(ranking.read_run(Source("run.xlsx"))) == sorted(ROWS)


def test_ms_marco_ranks_give_the_order():
    items = ranking.read_run(Source(write("run", "1\tb\t2\n1\ta\t1\n1\tc\t3\n")))
    assert items.item.to_pylist() == ["a", "b", "c"]


@pytest.mark.parametrize(
    "text",
    [
        qrels_text(TRUTH),
        "query-id\tcorpus-id\tscore\n007\t1.10\t2\n007\tNA\t0\nb\tnull\t1\n",
        "007 1.10 2\n007 NA 0\nb null 1\n",
        json.dumps(TRUTH),
    ],
)
def test_every_form_of_truth_reads_alike(text):
    assert rows(ranking.read_truth(Source(write("qrels", text)))) == [
        ("007", "1.10", 2),
        ("007", "NA", 0),
        ("b", "null", 1),
    ]


GOOD = "t Q0 a 1 3 tag\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "\nt Q0 b 2\n", "run, line 3: expected 6 fields"),
        (GOOD + "t Q0 b 2 nan tag\n", "run, line 2: expected a finite number as the score, found 'nan'"),
        (GOOD + "t Q0 b 2 1e999 tag\n", "line 2: expected a finite number"),
        (GOOD + "t Q0 my doc 2 1.5 tag\n", "line 2: .*space inside an id"),
        (GOOD + "t Q0 doc 7 2 1.5 tag\n", "line 2: .*space inside an id"),
        ("t Q0 doc 7 2 1.5 tag\n" + GOOD, "line 1: .*space inside an id"),
        (GOOD + "t Q0 b 2 2 tag\nt Q0 a 3 1 tag\n", "duplicate item 'a' for query 't' at line 1 and line 3"),
        ("t 0 a 1\n", "swapped"),
        ("query,item,relevance\nt,a,1\n", "swapped"),
        ("", "run: the file is empty"),
        ("query,item,score\n", "empty"),
        ("query,item,score\nt,a,1\nt,b\n", "line 3: expected 3 fields"),
        ('query,item,score\nt,"a,1\nt,b,2\n', "line 2: a quoted field"),
        ('query,item,score\nt,a,"1,234"\n', "line 2: .*decimals or thousands"),
        ("query,item,weight\nt,a,1\n", "no score column"),
        ('{"t": {"a": 1, "a": 2}}', "duplicate item 'a'"),
        ('{"t": {"a": NaN}}', "query 't', entry 1: expected a number"),
        ('{"t": {"a": 1', "line 1, column 14: invalid or truncated JSON"),
    ],
)
def test_a_bad_run_is_named_with_its_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        ranking.read_run(Source(write("run", text)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD, "swapped"),
        ("t 0 a 1\nt 0 a 2\n", "line 1 and line 2, with the different grades 1 and 2"),
        ("t 0 a 1\nt 0 doc 7 1\n", "line 2: .*space inside an id"),
        ("t 0 a high\n", "line 1: expected a finite number as the grade"),
    ],
)
def test_bad_truth_is_named_with_its_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        ranking.read_truth(Source(write("qrels", text)))


def test_a_repeated_judgment_counts_once_with_a_warning():
    source = Source(write("qrels", "t 0 a 1\nt 0 a 1\n"))
    assert len(ranking.read_truth(source)) == 1
    assert "counted once" in source.notes[0].text


def test_lines_are_counted_across_blocks(monkeypatch):
    monkeypatch.setattr(trec, "BLOCK_BYTES", 40)
    text = "".join(f"t Q0 d{n} 1 {-n} tag\n" + "# note\n" * (n == 20) for n in range(50))
    with pytest.raises(InputError, match="at line 4 and line 52"):
        ranking.read_run(Source(write("run", text + "t Q0 d3 1 -99 tag\n")))


def _outcome(text, tuned):
    try:
        found = trec.read_run(Source("run", data=text), tuned=tuned)
    except InputError as error:
        return str(error)
    places = [found.place(row) for row in range(len(found.query))]
    return found.queries.take(found.query).to_pylist(), found.item.to_pylist(), found.value.tolist(), places


@settings(max_examples=400)
@given(
    st.randoms(use_true_random=True),
    st.sampled_from(" \t"),
    st.lists(st.sampled_from([*' \t\n#"\v\x01x.-+e,', "nan", "\xa0"]), max_size=3),
)
def test_the_tuned_path_gives_the_general_readers_result(rng, gap, damage):
    text = "".join(gap.join([f"q{n // 3}", "Q0", f"d{n}", str(n), repr(rng.gauss(0, 9)), "t"]) + "\n" for n in range(6))
    assert trec_regular.read(memoryview(text.encode()), 6, 2, 4)
    for piece in damage:
        at = rng.randrange(len(text))
        text = text[:at] + piece + text[at + rng.randrange(2) :]
    assert _outcome(text, tuned=True) == _outcome(text, tuned=False)


@pytest.mark.parametrize("ties", ["id", "file"])
def test_the_order_is_that_of_a_plain_sort(ties):
    rng = random.Random(0)
    scores = [0.0, -0.0, 1e-300, 1e300, -1e300, 1.0, 1.0000000000000002, 1.5, -2.0]
    given = [(f"q{rng.randrange(5)}", f"{rng.choice('aZé')}{n}", rng.choice(scores)) for n in range(2000)]
    items = ranking.read_run(Source(write("run", lines("{} Q0 {} 0 {!r} t", given)), Settings(ties=ties)))
    given.sort(key=lambda row: (row[2], row[1].encode() if ties == "id" else b""), reverse=True)
    for query in ("q0", "q4"):
        own = items.where(items.query == items.queries.to_pylist().index(query))
        assert own.item.to_pylist() == [item for q, item, _ in given if q == query]
        assert own.rank.tolist() == list(range(1, len(own) + 1))


def test_a_duplicate_is_found_in_a_large_run():
    text = "".join(f"q{n // 1000} Q0 {'x' * 140}{n % 1000} 0 {-n} t\n" for n in range(70_000))
    assert len(ranking.read_run(Source("run", data=text))) == 70_000
    with pytest.raises(InputError, match="line 65001 and line 70001"):
        ranking.read_run(Source("run", data=text + f"q65 Q0 {'x' * 140}0 0 -1e9 t\n"))


@pytest.mark.parametrize(
    "queries",
    [["1", "1", "2"], ["12345678", "12345679", "1234567"], ["123456789", "123456780", "123456780"], ["a"], ["é", "è"]],
)
def test_the_tuned_path_tells_queries_of_any_length_apart(queries):
    text = "\n".join(f"{query} doc 1" for query in queries)
    names, query, _, _ = trec_regular.read(memoryview(text.encode()), 3, 1, 2)
    assert names.to_pylist() == list(dict.fromkeys(queries))
    assert names.take(query).to_pylist() == queries
