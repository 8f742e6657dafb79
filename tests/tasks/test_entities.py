import pandas as pd
import pytest

from evalcore import InputError
from tests.helpers import evaluate, jobs, table, values, write

TOKENS = ["New", "York", "Bonn", "#", "Ada"]
BIO = "B-LOC I-LOC B-LOC O B-PER"
MICRO = ["SetP(avg=micro)", "SetR(avg=micro)"]


def conll(name, *columns, tokens=TOKENS):
    return write(name, "".join(" ".join(row) + "\n" for row in zip(tokens, *map(str.split, columns), strict=True)))


def entities(*arguments, **options):
    return list(values(evaluate(*arguments, task="entities", measures=MICRO, **options)).values())


@pytest.mark.parametrize(
    "tags", [BIO, "I-LOC I-LOC B-LOC O I-PER", "B-LOC E-LOC S-LOC O S-PER", "B-LOC L-LOC U-LOC O U-PER"]
)
def test_all_schemes_give_the_same_spans(tags):
    assert entities(conll("own", tags), conll("gold", BIO)) == [1, 1]


def test_truth_may_sit_in_the_same_file_and_columns_can_be_chosen():
    path = conll("both", BIO, "B-LOC I-LOC I-LOC O B-PER")
    assert entities(path, path) == entities(path, truth_column=2, column=3) == pytest.approx([1 / 2, 1 / 3])
    assert entities(path, path, column=-2, truth_column=-1) == pytest.approx([1 / 3, 1 / 2])


def test_a_sentence_break_ends_an_entity():
    assert entities(write("own", "a I-X\n\nb I-X\n"), write("gold", "a B-X\n\nb B-X\n")) == [1, 1]


def test_other_text_needs_a_bag_or_an_alignment():
    own = conll("own", "B-PER O B-LOC I-LOC B-LOC O", tokens=["Ada", "in", "New", "York", "B0nn", "."])
    with pytest.raises(InputError, match=r"6 and 5 tokens.*match: bag"):
        entities(own, conll("gold", BIO))
    assert entities(own, "gold", match="bag") == pytest.approx([2 / 3, 2 / 3])
    assert entities(own, "gold", match="aligned") == pytest.approx([1 / 3, 1 / 3])


@pytest.mark.parametrize(
    "text",
    [
        "York\tLOC\nYork\tLOC\n",
        "Entity,Type\nYork,LOC\nYork,LOC\n",
        '[{"text": "York", "label": "LOC"}, {"text": "York", "label": "LOC"}]',
    ],
)
def test_plain_lists_are_bags(text):
    assert entities(write("own", text), write("gold", "York\tLOC\nAda\tPER\nBo\tPER\nCy\tPER\n")) == [0.5, 0.25]


def test_a_bad_tag_is_named_with_its_line():
    with pytest.raises(InputError, match="own, line 3: expected a tag"):
        entities(conll("own", "B-LOC I-LOC LOC O B-PER"), conll("gold", BIO))


def counts(system):
    hits, trials = (values(table("summary.csv"), column=column) for column in ("successes", "trials"))
    keys = [(system, measure) if system else measure for measure in MICRO]
    return hits[keys[0]], trials[keys[0]], trials[keys[1]]


def test_the_conlleval_example(data):
    jobs({"task": "entities", "systems": data / "conlleval/output.txt", "truth": data / "conlleval/output.txt"})
    assert counts(None) == (371, 539, 459)


@pytest.mark.parametrize("column", [{"column": "NE-COARSE-LIT"}, {}])
def test_hipe(data, column):
    folder = data / "hipe-ajmc-en"
    settings = {"task": "entities", "systems": folder / "systems/*", **column}
    jobs(settings | {"truth": folder / "gold.tsv"})
    official = pd.read_csv(folder / "expected/ranking-ajmc-en-coarse-micro-strict-all.tsv", sep="\t")
    official = official[
        (official["Label"] == "ALL") & (official["Evaluation"] == "NE-COARSE-LIT-micro-strict-TIME-ALL-LED-ALL")
    ]
    assert len(official) == 5
    for row in official.itertuples():
        assert counts(row.System) == (row.TP, row.TP + row.FP, row.TP + row.FN)
    estimated = values(table("summary.csv"), "consensus")
    jobs(settings)
    assert estimated and values(table("summary.csv"), "consensus") == estimated
