import json
import random

import pytest

from evalcore import InputError
from tests.helpers import evaluate, jobs, table, values, write

CLASSES = [f"Agreement(probe={n})" for n in range(4)]


def structure(*arguments, **options):
    return evaluate(*arguments, task="structure", **options)


def graph(nodes, edges):
    return {
        "nodes": [{"id": name, "label": label, "content": content} for name, label, content in nodes],
        "links": [{"source": tail, "target": head} for tail, head in edges],
    }


def two_words(second):
    return graph(
        [(0, "Page", None), (1, "Line", None), (2, "Word", "a"), (3, "Word", second)], [(0, 1), (1, 2), (1, 3), (2, 3)]
    )


def test_the_worked_example_and_its_discriminating_probes():
    write("own/p.json", json.dumps(two_words("x"))), write("gt/p.json", json.dumps(two_words("b")))
    jobs({"task": "structure", "systems": "own", "truth": "gt"})
    assert table("summary.csv")["value"].fillna(-1).tolist() == [0.9, 1, 0.5, 1, -1]
    assert table("probes.csv")[["class", "probe", "only_in"]].to_numpy().tolist() == [
        [1, "Word|b", "truth"],
        [1, "Word|x", "system"],
    ]


def test_a_layout_file_and_graphml_give_that_same_graph():
    hocr = write("p.hocr", "<div class='ocr_page'><span class='ocr_line'>a b</span></div>")
    nodes = "".join(
        f'<node id="{n["id"]}"><data key="l">{n["label"]}</data><data key="c">{n["content"] or ""}</data></node>'
        for n in two_words("b")["nodes"]
    )
    edges = "".join(f'<edge source="{e["source"]}" target="{e["target"]}"/>' for e in two_words("b")["links"])
    graphml = write(
        "p.graphml",
        '<graphml xmlns="urn:g"><key id="l" attr.name="label"/><key id="c" attr.name="content"/>'
        f"<graph>{nodes}{edges}</graph></graphml>",
    )
    for path in (hocr, graphml):
        assert values(structure(path, two_words("b")))["Agreement"] == 1


def marking(asking, answering):
    """The paper's way: each probe marks one node of the other graph. Returns the agreeing and all probes."""
    unmarked, agreed = list(answering), 0
    for probe in asking:
        if probe in unmarked:
            unmarked.remove(probe)
            agreed += 1
    return agreed, len(asking)


def plain_probes(nodes, edges):
    degrees = [(sum(head == n for _, head in edges), sum(tail == n for tail, _ in edges)) for n, _, _ in nodes]
    return [label for _, label, _ in nodes], [(label, content) for _, label, content in nodes if content], degrees


def plain_look_ups(asking, answering):
    """Class 3, on graphs given as nodes and edges."""

    def lines(one, kind):
        nodes, edges = one
        content = {n: text or "" for n, label, text in nodes if label == "Cell"}
        return [
            [(cell, content[cell]) for cell in content if (n, cell) in edges] for n, label, _ in nodes if label == kind
        ]

    def holding(every, text):
        return [line for line in every if text in [content for _, content in line]]

    def key(every, cell):
        keys = (text for line in every if cell in line for _, text in line if text and len(holding(every, text)) == 1)
        return next(keys, None)

    (rows, columns), (other_rows, other_columns) = (
        [lines(one, kind) for kind in ("Row", "Column")] for one in (asking, answering)
    )
    marked, asked = set(), 0
    for cell in {cell for row in rows for cell in row}:
        if (row_key := key(rows, cell)) and (column_key := key(columns, cell)):
            asked += 1
            row, column = holding(other_rows, row_key), holding(other_columns, column_key)
            if len(row) == len(column) == 1:
                marked |= {other for other in set(row[0]) & set(column[0]) if other[1] == cell[1]}
    return len(marked), asked


def random_table(rng, cells):
    nodes = [(f"{r},{c}", "Cell", text) for r, row in enumerate(cells) for c, text in enumerate(row)]
    nodes += [(f"r{r}", "Row", None) for r in range(len(cells))] + [
        (f"c{c}", "Column", None) for c in range(len(cells[0]))
    ]
    edges = [(line, f"{r},{c}") for r, row in enumerate(cells) for c in range(len(row)) for line in (f"r{r}", f"c{c}")]
    extra = [(f"x{n}", rng.choice(["A", "A|b", "Cell"]), rng.choice(["", "b", "b|c", "c"])) for n in range(6)]
    return nodes + extra, edges + [(f"x{a}", f"x{b}") for b in range(6) for a in range(b) if rng.random() < 0.3]


@pytest.mark.parametrize("seed", range(15))
def test_probing_agrees_with_marking_one_node_at_a_time(seed):
    rng = random.Random(seed)
    words = [*"abcdefghijklmnopqrstuvwx", "", ""]
    cells = [rng.choices(words, k=4) for _ in range(5)]
    edited = [[text if rng.random() < 0.85 else rng.choice(words) for text in row] for row in cells[seed % 2 :]]
    one, other = random_table(rng, cells), random_table(rng, edited)
    both = [(marking(a, b), marking(b, a)) for a, b in zip(plain_probes(*one), plain_probes(*other), strict=True)]
    both.append((plain_look_ups(one, other), plain_look_ups(other, one)))
    counts = [(there[0] + back[0], there[1] + back[1]) for there, back in both]
    expected = {name: agreed / asked for name, (agreed, asked) in zip(CLASSES, counts, strict=True)}
    expected["Agreement"] = sum(agreed for agreed, _ in counts) / sum(asked for _, asked in counts)
    found = structure({"s": graph(*one)}, graph(*other))
    assert values(found) == pytest.approx(expected)
    assert found.view["count"].sum() == sum(asked - agreed for agreed, asked in counts)

    renumbered = [rng.sample(part, len(part)) for part in one]
    assert set(values(structure({"s": graph(*renumbered)}, graph(*one))).values()) == {1}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.md", "Text\n\n| k | **a** b |\n|---|:-:|\n| x | 1 \\| 2 |\n\nMore"),
        ("t.md", "<table>\n\n    <tr><td>k<td>a<br>b\n    <tr><td>x<td>1 | 2</table>"),
        ("t.csv", 'k;a b\nx;"1 | 2"\n'),
        (
            "t",
            "<html><table><thead><tr><th>k</th><th>a\n b</th></thead><tr><td>x</td><td>1 &#124; 2</td></table></html>",
        ),
    ],
)
def test_a_table_is_the_same_in_every_format(name, content):
    assert set(values(structure(write(name, content), write("gt.csv", "k,a b\nx,1 | 2\n"))).values()) == {1}


def test_a_spanning_cell_is_in_each_row_and_column_that_it_covers():
    html = write("t.html", "<table><tr><td rowspan=2>a<td colspan=2>b<tr><td>c<td>d</table>")
    lines = {"r0": "ab", "r1": "acd", "c0": "a", "c1": "bc", "c2": "bd"}
    nodes = [(n, "Cell", n) for n in "abcd"] + [(n, "Row" if n[0] == "r" else "Column", None) for n in lines]
    assert (
        values(structure(html, graph(nodes, [(n, cell) for n, own in lines.items() for cell in own])))["Agreement"] == 1
    )


def test_files_with_several_tables_or_none():
    one = "| a | b |\n|---|---|\n\n"
    for folder, pages in (("gt", [one * 2, one, "prose"]), ("own", [one, "prose", "other prose"])):
        for n, page in enumerate(pages):
            write(f"{folder}/{n}.md", page)
    assert structure("own", "gt", measures=CLASSES[:1]).per_query["value"].fillna(-1).tolist() == [2 / 3, 0, -1]
    assert structure("own", "gt", measures=CLASSES[:1], graph="entity").per_query["value"].notna().all()


@pytest.mark.parametrize(
    ("edges", "message"), [([(0, 1), (1, 0)], "cycle: '1' → '0' → '1'"), ([(0, 1), (0, 7)], "edge 2: a dangling edge")]
)
def test_a_cycle_or_a_dangling_edge_is_an_error(edges, message):
    with pytest.raises(InputError, match=message):
        structure(write("g.json", json.dumps(graph([(0, "A", ""), (1, "B", "")], edges))), two_words("b"))


def test_dpbench(data):
    jobs({"task": "structure", "systems": data / "dpbench/*", "truth": data / "dpbench/gt"})
    estimated = values(table("summary.csv"), "consensus")
    assert table("summary.csv")["system"].nunique() == 7 and table("validation.csv")["kendall_tau"][0] > 0.8
    jobs({"task": "structure", "systems": [path for path in data.glob("dpbench/*/") if path.name != "gt"]})
    assert values(table("summary.csv"), "consensus") == estimated


def test_pubtabnet_agrees_fully_where_teds_does(data):
    jobs(
        {
            "task": "structure",
            "systems": data / "pubtabnet/sample_pred.json",
            "truth": data / "pubtabnet/sample_gt.json",
        }
    )
    rows = table("per_query.parquet").query("measure == 'Agreement'").set_index("query")["value"]
    teds = dict(line.split("\t") for line in (data / "pubtabnet/expected_teds.tsv").read_text().splitlines()[1:])
    perfect = [name for name, value in teds.items() if float(value) == 1]
    assert len(rows) == 20 and perfect and (rows[perfect] == 1).all() and rows.min() < 0.9
