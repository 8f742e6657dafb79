"""A run that is read in pieces gives what it gives whole: the same output, warnings and errors."""

import errno
import gzip
import io
import random
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evalcore.measures import doubts, excerpts, joining
from evalcore.readers import text_blocks, trec, trec_large, whole_queries
from evalcore.readers.source import Source
from evalcore.tasks import ranking
from evalcore.tasks.items import Excerpt
from tests.helpers import write

LAYOUTS = {
    "trec": "{query} Q0 {item} {rank} {score} tag{rank}",
    "tabs": "{query}\tQ0\t{item}\t{rank}\t{score}\ttag",
    "ragged": "  {query} \t Q0  {item} {rank}   {score} tag ",
    "ranks": "{query}\t{item}\t{rank}",
    "scores": "{query} {item} {score:.1f}",
    "colbert": "{query}\t{item}\t{rank}\t{score:.2f}",
}
ORDERS = {
    "grouped": lambda rows, rng: rows,
    "reversed": lambda rows, rng: rows[::-1],
    "shuffled": lambda rows, rng: rng.sample(rows, len(rows)),
    "one comes back": lambda rows, rng: rows[1:] + rows[:1],
    "two runs joined": lambda rows, rng: rows[::2] + rows[1::2],
}
SAVED = {
    "plain": lambda text: text.encode(),
    "CRLF with a mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
FLAGS = ["-c", "-M 3", "-l 2", "-J", "--ties file", "--duplicates best", "--duplicates miss"]
FLAGS += [f"--order-by {key}" for key in ("rank", "file", "distance")]
BAD_LINES = ["q1 Q0 x", "q1 Q0 x 1 nan tag", "q1 Q0 my doc 1 2 tag", "q1 x 1.5", "q1 x 1", "# a note", "", "q1\0"]


@pytest.fixture
def in_pieces(monkeypatch):
    """Have even the smallest run read in pieces."""

    def shrink(patch=monkeypatch, block_bytes=64):
        patch.setattr(trec, "BLOCK_BYTES", block_bytes)
        patch.setattr(text_blocks, "SMALL_BYTES", 1)
        patch.setattr(whole_queries, "PARTITION_BYTES", 6 * block_bytes)
        patch.setattr(whole_queries, "BORDER_ROWS", block_bytes // 8)

    return shrink


@pytest.fixture
def both_ways(command, in_pieces):
    """The status, output and errors of a command, which must be the same whole and in pieces."""

    def run(*arguments, block_bytes=64):
        whole = command("trec", *arguments)
        with pytest.MonkeyPatch.context() as patch:
            in_pieces(patch, block_bytes)
            assert command("trec", *arguments) == whole
        return whole

    return run


def random_rows(rng):
    """Lists of very different lengths, with ties. The truth has q0 to q7."""
    rows = []
    for query in rng.sample(range(10), rng.randint(1, 9)):
        items = rng.sample(range(40), rng.choice([1, 2, 5, 30]))
        scores = sorted((rng.randrange(rng.choice([3, 99])) / 2 for _ in items), reverse=True)
        for rank, (item, score) in enumerate(zip(items, scores, strict=True), 1):
            rows.append({"query": f"q{query}", "item": f"dé{item}", "rank": rank, "score": score})
    return rows


def random_truth(rng):
    judged = [(query, item) for query in range(8) for item in rng.sample(range(40), 12)]
    return write("qrels", "".join(f"q{query} 0 dé{item} {rng.randint(-1, 2)}\n" for query, item in judged))


def as_text(rows, layout="trec"):
    return "".join(LAYOUTS[layout].format(**row) + "\n" for row in rows)


def read(run):
    return excerpts.read_run(Source(run), joining.truth_basis(ranking.read_truth(Source("qrels", is_truth=True))))


@settings(max_examples=120)
@given(rng=st.randoms(use_true_random=True))
def test_any_run_gives_what_it_gives_whole(both_ways, rng):
    rows = random_rows(rng)
    rows += [{**row, "score": rng.choice([0, 99])} for row in rng.choices(rows, k=rng.choice([0, 0, 1, 3]))]
    rows.sort(key=lambda row: row["query"][::-1])
    lines = as_text(rng.choice(list(ORDERS.values()))(rows, rng), rng.choice(list(LAYOUTS))).splitlines(keepends=True)
    if rng.random() < 0.3:
        lines.insert(rng.randint(0, len(lines)), rng.choice(BAD_LINES) + "\n")
    run = write("run", rng.choice(list(SAVED.values()))("".join(lines)))
    flags = " ".join(rng.sample(FLAGS, rng.randint(0, 3))).split()
    measures = [f"-m{name}" for name in ("runid", "num_ret", "map", "bpref", "ndcg", "set_P", "relstring.30")]
    both_ways("-q", *measures, *flags, random_truth(rng), run, block_bytes=rng.choice([1, 60, 200, 900]))


@pytest.mark.parametrize(
    ("layout", "order", "saved"),
    [
        *((layout, "grouped", "plain") for layout in LAYOUTS),
        *(("trec", order, "plain") for order in ORDERS),
        *(("ranks", "shuffled", saved) for saved in SAVED),
    ],
)
def test_these_are_never_loaded_whole(in_pieces, layout, order, saved):
    rng = random.Random(1)
    random_truth(rng)
    rows = random_rows(rng)
    in_pieces()
    items = read(write("run", SAVED[saved](as_text(ORDERS[order](rows, rng), layout))))
    assert isinstance(items, Excerpt)
    assert items.n_returned == len(rows)


def test_all_measures(both_ways):
    rng = random.Random(2)
    files = random_truth(rng), write("run", as_text(random_rows(rng)))
    assert both_ways("-q", "-m", "all_trec", "-m", "Judged@5", "-m", "alpha_nDCG@5", *files)[0] == 0
    assert both_ways("-q", "-R", "qrels_prefs", "-m", "all_prefs", *files)[0] == 0


def test_trec_evals_suite(both_ways, data):
    suite = data / "trec_eval-suite"
    arguments = "-m", "all_trec", "-q", "-c", suite / "qrels.test", suite / "results.trunc"
    assert both_ways(*arguments, block_bytes=3000)[1] == (suite / "out.test.aqc").read_text()


def grid(item="d{n}", score="{falling}", n_queries=30, depth=30):
    form = f"q{{query}} Q0 {item} {{n}} {score} tag\n"
    rows = ((query, n) for query in range(n_queries, 0, -1) for n in range(1, depth + 1))
    return "".join(form.format(query=query, n=n, falling=100 - n, grade=n % 3) for query, n in rows)


def grid_truth(grade="1", items=(9, 25)):
    return "".join(f"q{query} 0 d{n} {grade.format(query=query)}\n" for query in range(1, 25) for n in items)


@pytest.mark.parametrize(
    ("truth", "run", "message"),
    [
        (grid_truth(), grid(item="D{n}"), "differ only in case: 'D9' and 'd9'"),
        (grid_truth(), grid(item="x{n}"), "it has 'x1', 'x2', 'x3' for 'q24'"),
        (grid_truth(items=range(40, 70)), grid() + "q1 Q0 d40 31 0 tag\n", "only 1 of its 901 items"),
        (grid_truth(), grid(score="{n}"), "its ranks run against that order"),
        (grid_truth(), grid(score="7"), "mostly tied (870 of 870)"),
        (grid_truth("{query}.5"), grid(score="{grade}"), "error: run: its scores look like grades"),
        (grid_truth("{query}.5"), grid(score="{grade}").replace("q29 Q0 d28 28 1", "q29 Q0 d28 28 0.5"), "mostly tied"),
        (grid_truth(items=(1, 2)), grid(score="1", n_queries=24, depth=2), "it is the truth"),
        (grid_truth(), grid().replace("q", "Q"), "no query in common"),
        (grid_truth(), grid() + "q30 Q0 d2 1 1 tag\n", "line 901: duplicate item 'd2' for query 'q30' at line 2 and"),
        (grid_truth(), "#\n\n" + grid() + "q1 Q0 x\n", "line 903: expected 6 fields"),
        (grid_truth(), b"q1 Q0 x\n" + grid().encode() + b"\0", "line 902: found a NUL byte"),
        (grid_truth(), (grid() + "q1 Q0 é 1 1 tag\n").encode("cp1252"), "read as Windows-1252"),
        (grid_truth(), grid().encode("utf-16"), "6 queries not in the truth"),
        (grid_truth(), gzip.compress(grid().encode())[:-20], "gzip data is truncated"),
        (grid_truth(), "query,item,score\n" + "".join(f"q1,d{n},{n}\n" for n in range(99)), "scores rise"),
        (grid_truth(), "q1 a 3\nq1 b 2\nq1 c 1\n", "should be ranks"),
    ],
    ids=lambda value: value if len(value) < 70 and "\n" not in str(value) else "",
)
@pytest.mark.parametrize("is_shuffled", [False, True], ids=["grouped", "shuffled"])
def test_each_doubt_and_error(both_ways, monkeypatch, truth, run, message, is_shuffled):
    # With fewer queries sampled than there are, most rows are dropped.
    monkeypatch.setattr(doubts, "_QUERIES_SAMPLED", 3)
    if is_shuffled and isinstance(run, str):
        run = "".join(ORDERS["two runs joined"](run.splitlines(keepends=True), None))
    errors = both_ways("-m", "map", write("qrels", truth), write("run", run), block_bytes=2000)[2]
    assert is_shuffled or message in errors


@pytest.mark.parametrize("run", [grid(), gzip.compress(grid().encode()), grid().encode("utf-16")], ids=type)
def test_standard_input_is_read_only_once(command, in_pieces, monkeypatch, run):
    expected = command("trec", write("qrels", grid_truth()), write("run", run))[:2]
    in_pieces(block_bytes=2000)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("run").read_bytes())))
    assert command("trec", "qrels", "-")[:2] == expected


@pytest.mark.parametrize(
    ("limit", "message"), [("size_mb=0", "size is over 0 MB"), ("line_mb=1", "line 901: the line")]
)
def test_the_limits_hold(both_ways, limit, message):
    run = write("run", grid() + f"q1 Q0 {'x' * 3_000_000} 1 1 tag\n")
    assert message in both_ways("--limit", limit, write("qrels", grid_truth()), run, block_bytes=2000)[2]


def test_a_file_that_grows_while_it_is_read_is_refused(command, in_pieces, monkeypatch):
    facts = trec_large.LargeRun.facts
    monkeypatch.setattr(trec_large.LargeRun, "facts", lambda run: write("run", grid() + "\n") and facts(run))
    in_pieces(block_bytes=2000)
    status, out, err = command("trec", write("qrels", grid_truth()), write("run", grid()))
    assert (status, out) == (1, "")
    assert "run: it changed while it was read" in err


def test_a_full_temporary_folder_is_named(command, in_pieces, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    in_pieces(block_bytes=2000)
    status, out, err = command("trec", write("qrels", grid_truth()), write("run", grid() + "q30 Q0 x 1 1 tag\n"))
    assert (status, out) == (1, "")
    assert "run: it needs a temporary file" in err
    assert "TMPDIR" in err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
@pytest.mark.parametrize("saved", ["plain", "gzip"])
def test_a_temporary_file_that_cannot_be_flushed_costs_only_its_own_run(command, in_pieces, monkeypatch, saved):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: Path("/dev/full").open("w+b"))  # noqa: SIM115
    in_pieces()
    Path("spilled").write_bytes(SAVED[saved]("".join(f"q{row % 3} Q0 d{row} 1 {row} tag\n" for row in range(30))))
    status, out, err = command("trec", write("qrels", "q1 0 d1 1\n"), "spilled", write("other", "q1 Q0 d1 1 1 tag\n"))
    assert status == 1
    assert "spilled: it needs a temporary file" in err
    assert "\tother\n" in out


@pytest.mark.parametrize("order", ["grouped", "shuffled"])
def test_what_is_held_is_far_less_than_the_run(in_pieces, monkeypatch, order):
    lines = grid(n_queries=400, depth=300).splitlines(keepends=True)
    run = write("run", "".join(ORDERS[order](lines, random.Random(0))))
    write("qrels", "q1 0 d9 1\n")
    in_pieces(block_bytes=16_000)
    monkeypatch.setattr(trec_large, "_HEAD_BYTES", 16_000)
    items = read(run)
    assert items.n_returned == len(lines)
    assert len(items) < len(lines) / 100
