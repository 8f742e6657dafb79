"""TEDS against PubTabNet's published values, against APTED, and from each format of tables."""

import json
import random

import openpyxl
import pandas as pd
import pytest
import table_recognition_metric

from evalcore import InputError
from tests.helpers import evaluate, jobs, table, values, write

STRUCTURE = "TEDS(structure=True)"
SHOWN = "TEDS(markup=False)"
GRID = "<table><tr><td>k</td><td>v</td></tr><tr><td>a</td><td>1234</td></tr></table>"
OTHER = "<table><tr><td>x</td></tr></table>"
SPANNED = "<table><tr><td colspan=2>k</td></tr><tr><td>a</td><td>1234</td></tr></table>"


def by_page(system, truth, measure="TEDS", **options):
    rows = evaluate({"s": system}, truth, task="structure", measures=[measure], **options).per_query
    return dict(zip(rows["query"], rows["value"], strict=True))


def teds(system, truth, measure="TEDS", **options):
    return by_page({"p": system}, {"p": truth}, measure, **options)["p"]


def test_pubtabnet_has_its_published_values(data):
    folder = data / "pubtabnet"
    published = pd.read_csv(folder / "expected_teds.tsv", sep="\t")
    ours = by_page(folder / "sample_pred.json", folder / "sample_gt.json")
    assert len(published) == 20
    assert ours == pytest.approx(dict(zip(published["table"], published["teds"], strict=True)), abs=1e-8)


def random_table(rng):
    """Its HTML, its nodes, and the elements within its cells."""

    def cell():
        text = "".join(rng.choices("ab ", k=rng.randint(0, 4)))
        span = rng.choice(["", "", "", ' colspan="2"', ' rowspan="2"'])
        return f"<td{span}>{rng.choice(['{}', '{}', '<b>{}</b>', '<i>a</i>{}']).format(text)}</td>"

    def rows(least):
        return "".join(
            f"<tr>{''.join(cell() for _ in range(rng.randint(least, 4)))}</tr>" for _ in range(rng.randint(least, 3))
        )

    body = rng.choice(["{0}{1}", "<thead>{0}</thead><tbody>{1}</tbody>", "<tbody>{1}{0}</tbody>"]).format(
        rows(0), rows(1)
    )
    n_inline = body.count("<b>") + body.count("<i>")
    return f"<html><body><table>{body}</table></body></html>", 1 + body.count("<t"), n_inline


@pytest.mark.parametrize("structure", [False, True], ids=["with text", "structure"])
def test_the_edit_distance_is_that_of_apted(structure):
    """table-recognition-metric divides by the nodes, and PubTabNet by the elements below the table."""
    rng = random.Random(0)
    pairs = {f"p{page}": (random_table(rng), random_table(rng)) for page in range(150)}
    system, truth = ({page: pair[side][0] for page, pair in pairs.items()} for side in (0, 1))
    peer = table_recognition_metric.TEDS(structure_only=structure)
    expected = {}
    for page, pair in pairs.items():
        distance = (1 - peer(system[page], truth[page])) * max(n_nodes for _, n_nodes, _ in pair)
        expected[page] = max(0, 1 - distance / max(n_nodes - 1 + n_inline for _, n_nodes, n_inline in pair))
    assert len(set(expected.values())) > 50
    assert by_page(system, truth, f"TEDS(structure={structure})") == pytest.approx(expected, abs=1e-8)


def page_xml(cells):
    regions = "".join(
        f'<TextRegion id="c{row}{column}"><Roles><TableCellRole rowIndex="{row}" columnIndex="{column}"/></Roles>'
        f"<TextEquiv><Unicode>{text}</Unicode></TextEquiv></TextRegion>"
        for row, column, text in cells
    )
    return f'<PcGts><Page><TableRegion id="t">{regions}</TableRegion></Page></PcGts>'


MISREAD = GRID.replace("1234", "1235")
WITH_WORDS = MISREAD.replace(">k<", "><span class=ocrx_word>k</span><")
FORMATS = {
    "p.html": MISREAD,
    "p.htm": MISREAD.replace("<td>", "\n  <th>\n   ").replace("</td>", "\n  </th>"),
    "p.csv": "k,v\na,1235\n",
    "p.tsv": "k\tv\r\na\t1235",
    "p.txt": f"Some prose.\n\n{MISREAD}",
    "p.hocr": f"<html><body><div class='ocr_page'>{WITH_WORDS}</div></body></html>",
    "p.xml": page_xml([(1, 1, "1235"), (0, 0, "k"), (0, 1, "v"), (1, 0, "a")]),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_table_has_one_value_in_every_format(name):
    write(f"s/{name}", FORMATS[name])
    result = evaluate({"s": "s"}, {"p": GRID}, task="structure", graph="table", measures=["TEDS", SHOWN, STRUCTURE])
    assert values(result) == pytest.approx({"TEDS": 1 - 0.25 / 6, SHOWN: 1 - 0.25 / 6, STRUCTURE: 1})


def test_a_workbooks_merged_cells_span():
    workbook = openpyxl.Workbook()
    workbook.active.append(["k"])
    workbook.active.append(["a", 1234])
    workbook.active.merge_cells("A1:B1")
    write("s/.keep", "")
    workbook.save("s/p.xlsx")
    assert by_page("s", {"p": SPANNED}) == {"p": 1}
    assert by_page("s", {"p": GRID}) == pytest.approx({"p": 1 - 2 / 6})


def test_markup_counts_unless_it_is_left_out_and_there_is_a_warning():
    markdown = {"s": {"p": "| k | v |\n|---|---|\n| a | 1234 |"}}
    result = evaluate(markdown, {"p": GRID}, task="structure", measures=["TEDS", SHOWN])
    assert values(result) == {"TEDS": 1 - 2 / 8, SHOWN: 1}
    assert any("only one has <tbody> or <thead>" in note for note in result.notes)
    assert not any(
        "only one" in note for note in evaluate(markdown, {"p": GRID}, task="structure", measures=[SHOWN]).notes
    )


def test_markdowns_bold_is_that_of_html():
    assert teds("| **k** |\n|---|", "<table><thead><tr><td><b>k</b></td></tr></thead></table>") == 1


def test_pages_with_no_one_or_several_tables():
    truth = {
        "none": "prose",
        "missed": GRID,
        "invented": "prose",
        "swapped": GRID + OTHER,
        "half": OTHER + GRID,
        "lacking": GRID,
    }
    system = {"none": "prose", "missed": "prose", "invented": GRID, "swapped": OTHER + GRID, "half": GRID}
    pages = {page: value for page, value in by_page(system, truth).items() if not pd.isna(value)}
    assert pages == {"missed": 0, "invented": 0, "swapped": 1, "half": 0.5, "lacking": 0}
    result = evaluate({"s": system}, truth, task="structure", measures=["TEDS", "TEDS(avg=micro)"])
    assert values(result) == pytest.approx({"TEDS": 1.5 / 5, "TEDS(avg=micro)": 3 / 7})


def test_a_system_without_any_table_has_0():
    assert teds("prose", GRID) == 0


@pytest.mark.parametrize("measure", ["TEDS", SHOWN, "Agreement"])
def test_cells_are_normalised(measure):
    system = GRID.replace(">k<", ">K.<").replace("1234", "1,234")
    assert teds(system, GRID, measure) < 1
    assert teds(system, GRID, measure, normalize=["case", "punctuation"]) == 1


def test_a_table_past_the_limit_is_refused_for_teds_alone():
    with pytest.raises(InputError, match=r"7 cells and rows, and TEDS takes at most 6.*table_nodes"):
        teds(OTHER, GRID, limits={"table_nodes": 6})
    with pytest.raises(InputError, match="101 tables, and TEDS pairs at most 100"):
        teds(OTHER * 101, GRID)
    assert teds(GRID, GRID, limits={"table_nodes": 7}) == 1
    assert teds(GRID, GRID, "Agreement", limits={"table_nodes": 6}) == 1


@pytest.mark.parametrize(
    ("page", "message"),
    [
        pytest.param(FORMATS["p.xml"], "Set `graph: table`", id="layout"),
        pytest.param(json.dumps({"nodes": [{"id": 1, "label": "a"}], "links": []}), "marks none", id="graph"),
    ],
)
def test_a_page_that_is_not_read_for_its_tables_is_refused(page, message):
    write("s/p", page)
    with pytest.raises(InputError, match=message):
        by_page("s", {"p": GRID})


def test_the_workflow_reads_again_for_teds_and_leaves_it_out_of_estimates():
    for name, pages in {"a": [GRID] * 3, "b": [MISREAD, OTHER, SPANNED], "truth": [GRID, GRID, SPANNED]}.items():
        write(f"{name}.json", json.dumps({f"p{number}": page for number, page in enumerate(pages)}))
    settings = {"task": "structure", "systems": ["a.json", "b.json"], "truth": "truth.json"}
    jobs(settings)
    jobs(settings | {"measures": ["TEDS", "Agreement"]})
    summary = table("summary.csv").query("measure == 'TEDS'")
    assert set(summary["basis"]) == {"truth"}
    assert values(summary)["a", "TEDS"] == pytest.approx((2 + 4 / 6) / 3)
    assert summary["low"].notna().all()
    assert table("significance.csv").query("measure == 'TEDS'")["p_value"].notna().tolist() == [True]


def test_a_model_judges_tables_stand_as_a_truth():
    result = evaluate({"s": {"p": MISREAD}}, task="structure", measures=["TEDS"], model_judges={"j": {"p": GRID}})
    assert values(result, "model") == pytest.approx({"TEDS": 1 - 0.25 / 6})
