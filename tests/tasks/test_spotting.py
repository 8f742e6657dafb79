import itertools
import random

import pytest

from evalcore import InputError
from tests.helpers import evaluate, jobs, listed, table, values, write


def xml(tag, *boxes):
    words = "".join('<word document="{}" x="{}" y="{}" width="{}" height="{}"/>'.format(*box.split()) for box in boxes)
    return write(f"{tag}.xml", f'<r><{tag} queryid="k">{words}</{tag}></r>')


def test_the_icfhr_sample_by_the_command_and_by_the_pipeline(data, command):
    truth, result = (
        data / "icfhr2014/GroundTruthRelevanceJudgementsSample.xml",
        data / "icfhr2014/WordSpottingResultsSample.xml",
    )
    status, out, err = command("spot", truth, result)
    assert [line.split() for line in out.splitlines()[1:]] == [
        ["sb0000", "1.00000", "0.55556", "0.55556"],
        ["sb0001", "0.80000", "0.44444", "0.48148"],
        ["MEAN", "0.90000", "0.50000", "0.51852"],
    ]
    assert status == 0 and "line 15: the unknown attribute 'elevance'" in err
    jobs({"task": "spotting", "systems": result, "truth": truth, "measures": ["Pcap@5", "Pcap@10", "AP", "Rprec"]})
    assert values(table("summary.csv")) == pytest.approx(
        {"Pcap@5": 0.9, "Pcap@10": 0.5, "AP": 0.51852, "Rprec": 0.5}, abs=5e-6
    )


def test_spot_reads_trec_pairs(command):
    out = command("spot", write("qrels", "k 0 a 1\nk 0 b 0.5\n"), write("run", "k 0 b 0 2 t\nk 0 x 1 1 t\n"))[1]
    assert out.split()[-4:] == ["MEAN", "0.50000", "0.50000", "0.50000"]


def test_the_page_counts_and_a_truth_box_is_found_once():
    box, other = "p 0 0 10 10", "p 50 0 10 10"
    found = evaluate(
        xml("Rel", "z 0 0 10 10", box, box, other), xml("GTRel", box, other), task="spotting", measures=["AP"]
    )
    assert values(found) == {"AP": (1 / 2 + 2 / 4) / 2}
    assert "counted as misses" in found.notes[0]


@pytest.mark.parametrize(
    ("flags", "found"),
    [
        ([], 0),
        (["--overlap", "union"], 0),
        (["--overlap", "union", "--threshold", "0.25"], 1),
        (["--overlap", "area"], 1),
    ],
)
def test_overlap_is_over_the_union_or_the_truth_boxs_area(command, flags, found):
    assert (
        float(command("spot", xml("GTRel", "p 0 0 10 10"), xml("Rel", "p 0 0 20 20"), *flags)[1].split()[-1]) == found
    )


def test_matching_is_that_of_a_plain_greedy_loop():
    rng = random.Random(0)

    def boxes(n):
        return list(
            {(rng.choice("pq"), rng.uniform(0, 60), rng.uniform(0, 20), rng.uniform(15, 30), 20): 0 for _ in range(n)}
        )

    def overlap(a, b):
        sides = [max(0, min(a[n] + a[n + 2], b[n] + b[n + 2]) - max(a[n], b[n])) for n in (1, 2)]
        return (a[0] == b[0]) * sides[0] * sides[1] / (a[3] * a[4] + b[3] * b[4] - sides[0] * sides[1])

    own, true = boxes(40), boxes(25)
    free, hits = list(true), []
    for rank, box in enumerate(own, 1):
        best = max(free, key=lambda one: overlap(box, one))
        if overlap(box, best) >= 0.4:
            free.remove(best)
            hits.append(rank)
    run, truth = ({"k": listed(*(" ".join(map(str, box)) for box in one))} for one in (own, true))
    found = evaluate(
        run, {"k": dict.fromkeys(truth["k"], 1)}, task="spotting", measures=["AP"], overlap={"threshold": 0.4}
    )
    assert 10 < len(hits) < 25
    assert values(found)["AP"] == pytest.approx(sum(n / rank for n, rank in enumerate(hits, 1)) / 25)


def test_the_consensus_merges_boxes_of_one_word_in_any_order_of_systems():
    lists = [["p 0 0 10 10", "p 1 1 10 10"], ["p 1 0 10 10", "p 90 0 10 10"], ["p 0 1 10 10", "q 0 0 10 10"]]
    seen = set()
    for order in itertools.permutations(lists):
        systems = {f"s{n}": {"k": listed(*own)} for n, own in enumerate(order)}
        found = evaluate(systems, task="spotting", measures=["SetP"], overlap={"over": "union"})
        seen.add(tuple(zip(found.consensus["item"], found.consensus["votes"], strict=True)))
        # The second box on one word is a miss.
        assert values(found, "consensus")[f"s{order.index(lists[0])}", "SetP"] == pytest.approx(0.8 / 2)
    assert seen == {(("p 0 0 10 10", 3), ("p 90 0 10 10", 1), ("q 0 0 10 10", 1))}


def test_overlap_needs_boxes():
    with pytest.raises(InputError, match="overlap needs boxes"):
        evaluate({"k": {"token": 1}}, {"k": {"token": 1}}, task="spotting", overlap={})
