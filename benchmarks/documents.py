"""The document tasks against their peers, as calls in one process, from the same inputs to the same figures."""

import json
import os
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import jiwer
import numpy as np
import pandas as pd
import table_recognition_metric
from lxml import html
from sklearn.metrics import classification_report

import evalcore
from benchmarks import generators
from benchmarks.timing import Command, Timing, agree, call, in_turn, process, show, tool
from evalcore import measures, tasks
from evalcore.measures import joining, probing
from evalcore.measures.judged_run import JudgedRun
from evalcore.readers.graphs import Graph
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.shapes import SHAPES
from evalcore.stats import resampling
from evalcore.tasks import alignment, probes
from evalcore.tasks.items import Items
from evalcore.tasks.task import as_truth


def _case(task: str, system: Items, truth: Items) -> JudgedRun:
    pairing = joining.Pairing(tasks.get(task), Settings(task=task), "system", notes=[])
    return SHAPES[pairing.task.shape].join(system, joining.truth_basis(truth), pairing)


def _scores(task: str, system: Source, truth: Source, names: list[str]) -> list[float]:
    """Reading, joining and scoring: what the peer does too, with no interval or test."""
    case = _case(task, tasks.get(task).read_systems(system)[""], tasks.get(task).read_truth(truth))
    return [spec(case).value for spec in measures.parse(names, task)]


def _numbers(timing: Timing) -> list[float]:
    return [float(one) for one in timing.output.strip("[]\n").split(",")]


def _probe(one: dict[str, Graph], other: dict[str, Graph]) -> int:
    case = _case("structure", probes.probe_items(one), as_truth(probes.probe_items(other)))
    return int(probing.probe_counts(case)[1].sum())


def probing_rate(work: Path, scale: float, repeats: int) -> None:
    timings = []
    for size in (int(50_000 * scale), int(500_000 * scale)):
        text = generators.words(size)
        true, own = (
            {f"page{n}": generators.page_graph(make(text[n : n + 500])) for n in range(0, size, 500)}
            for make in (list, partial(generators.misread, rate=0.1, seed=0))
        )
        timings += in_turn(repeats, partial(call, partial(_probe, own, true)))
    rate = int(timings[1].output) / timings[1].seconds / 1e6
    show(
        f"{int(timings[1].output):,} probes on built graphs: {rate:.1f} million a second",
        timings[1],
        "a tenth of the nodes",
        timings[0],
    )


def error_rates(work: Path, scale: float, repeats: int) -> None:
    text = generators.words(int(300_000 * scale))
    true = {f"page{n}": " ".join(text[n : n + 300]) for n in range(0, len(text), 300)}
    own = {page: " ".join(generators.misread(one.split(), 0.1, n)) for n, (page, one) in enumerate(true.items())}
    lists = list(true.values()), list(own.values())
    ours, theirs = in_turn(
        repeats,
        partial(call, lambda: _scores("text", Source("system", data=own), Source("truth", data=true), ["CER", "WER"])),
        partial(call, lambda: [jiwer.cer(*lists), jiwer.wer(*lists)]),
    )
    agree("jiwer", _numbers(ours), _numbers(theirs), 1e-12)
    show(f"CER and WER of {len(true):,} pages", ours, "jiwer", theirs)


def tree_edits(work: Path, scale: float, repeats: int) -> None:
    """PubTabNet's 20 sample tables, from the reference data that the tests read."""
    folder = Path(os.environ.get("EVALCORE_DATA", Path(__file__).parents[2] / "shared/data"), "pubtabnet")
    if not folder.exists():
        print(f"| TEDS: not run, as there is no {folder} | | | | |")
        return
    system_file, truth_file = folder / "sample_pred.json", folder / "sample_gt.json"
    predictions = json.loads(system_file.read_text())
    pairs = [(predictions[name], table["html"]) for name, table in json.loads(truth_file.read_text()).items()]

    def peer(*, structure: bool) -> list[float]:
        """It divides the edit distance by the nodes, where PubTabNet has the elements below the table."""
        teds = table_recognition_metric.TEDS(structure_only=structure)
        similarities = []
        for pair in pairs:
            tables = [html.fromstring(page).find("body/table") for page in pair]
            n_nodes = max(len(table.xpath(". | .//thead | .//tbody | .//tr | .//td")) for table in tables)
            n_elements = max(len(table.xpath(".//*")) for table in tables)
            similarities.append(1 - (1 - teds(*pair)) * n_nodes / n_elements)
        return [sum(similarities) / len(similarities)]

    def own(name: str) -> Any:
        return evalcore.evaluate(system_file, truth_file, task="structure", measures=[name]).summary["value"].tolist()

    for name, structure in (("TEDS", False), ("TEDS(structure=True)", True)):
        ours, theirs = in_turn(
            repeats, partial(call, partial(own, name)), partial(call, partial(peer, structure=structure))
        )
        agree("table-recognition-metric", _numbers(ours), _numbers(theirs), 1e-8)
        show(f"{name} of {len(pairs)} tables by `evaluate`, from their files", ours, "table-recognition-metric", theirs)


def _readings(size: int) -> tuple[list[str], list[list[str]]]:
    text = generators.words(size)
    return text, [generators.misread(text, 0.04 + 0.03 * n, n) for n in range(7)]


def aligning(work: Path, scale: float, repeats: int) -> None:
    text, systems = _readings(size := int(10_000 * scale))
    joined = [" ".join(one) for one in (text, *systems)]
    ours, theirs = in_turn(
        repeats,
        partial(call, lambda: len(alignment.align(systems))),
        partial(call, lambda: [jiwer.wer(joined[0], one) for one in joined[1:]]),
    )
    script = f"from benchmarks.documents import _readings, alignment; alignment.align(_readings({size})[1])"
    peak = process([sys.executable, "-c", script]).megabytes
    show(f"aligning 7 systems of {size:,} words", Timing(ours.seconds, peak), "jiwer's WER of the 7", theirs)


def _reported(system: Any, truth: Any) -> list[float]:
    """scikit-learn's accuracy, and its macro precision, recall and F."""
    found: Any = classification_report(truth, system, output_dict=True)
    return [found["accuracy"], *(found["macro avg"][key] for key in ("precision", "recall", "f1-score"))]


def labelling(work: Path, scale: float, repeats: int) -> None:
    truth, system = generators.labels(work / "labels", n := int(1_000_000 * scale))
    frames = [pd.read_csv(path) for path in (system, truth)]
    names = ["Accuracy", "SetP", "SetR", "SetF"]

    def peer() -> list[float]:
        return _reported(frames[0]["label"].to_numpy(str), frames[1]["label"].to_numpy(str))

    ours, whole, theirs = in_turn(
        repeats,
        partial(call, lambda: _scores("labels", Source(str(system)), Source(str(truth)), names)),
        partial(
            call, lambda: evalcore.evaluate(system, truth, task="labels", measures=names).summary["value"].tolist()
        ),
        partial(call, peer),
    )
    for one in (ours, whole):
        agree("scikit-learn", _numbers(one), _numbers(theirs), 1e-12)
    show(f"{n:,} labels, from CSV files", ours, "`classification_report` on the labels in memory", theirs)
    show(
        "the same by `evaluate`, with intervals and all tables",
        whole,
        "`classification_report` on the labels in memory",
        theirs,
    )


def integer_labels(work: Path, scale: float, repeats: int) -> None:
    """A user's default call, with its intervals and every table."""
    truth, system = generators.integer_labels(n := int(1_000_000 * scale), n_classes=20, n_systems=1)

    def own(system: Any, truth: Any) -> Any:
        # No call may use the resamples that the one before it drew.
        resampling.blocks.cache_clear()
        resampling.bootstrap_weights.cache_clear()
        return evalcore.evaluate(system, truth, task="labels").summary["value"].tolist()[:4]

    forms: dict[str, Any] = {"NumPy arrays": np.asarray, "lists": np.ndarray.tolist, "Series": pd.Series}
    for name, form in forms.items():
        labels = form(system), form(truth)
        ours, theirs = in_turn(
            3 * repeats, partial(call, partial(own, *labels)), partial(call, partial(_reported, *labels))
        )
        agree("scikit-learn", _numbers(ours), _numbers(theirs), 1e-12)
        show(f"{n:,} integer labels in {name}, by `evaluate`", ours, "`classification_report` on the same", theirs)


# Each is a process that loads the truth and the systems, and prints each system's macro F.
_LOAD_LABELS = "import sys, numpy; truth, *systems = numpy.load(sys.argv[1])\n"
_EVALUATE = """
import evalcore
print(evalcore.evaluate(dict(enumerate(systems)), truth, task="labels").leaderboard()["SetF"].tolist())
"""
_REPORT = """
from sklearn.metrics import classification_report
print([classification_report(truth, one, output_dict=True)["macro avg"]["f1-score"] for one in systems])
"""


def many_classes(work: Path, scale: float, repeats: int) -> None:
    """The memory for three systems, with the consensus, intervals and tests, of which the peer has none."""
    n = int(200_000 * scale)
    n_classes = int(20_000 * scale)
    labels = generators.integer_labels(n, n_classes, n_systems=3)
    folder = work / "classes"
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "labels.npy", labels)
    files = [folder / f"{name}.csv" for name in ("truth", "a", "b", "c")]
    for file, column in zip(files, labels, strict=True):
        pd.DataFrame({"item": np.arange(n), "label": column}).to_csv(file, index=False)

    def python(script: str) -> Timing:
        return process([sys.executable, "-c", _LOAD_LABELS + script, folder / "labels.npy"])

    def pipeline() -> Timing:
        command: Command = [tool("evalcore"), "run", "--task", "labels", "--truth", files[0], "--systems", *files[1:]]
        with tempfile.TemporaryDirectory(dir=folder) as empty:
            return process(command, Path(empty))

    ours, jobs, theirs = in_turn(repeats, partial(python, _EVALUATE), pipeline, partial(python, _REPORT))
    agree("scikit-learn", _numbers(ours), _numbers(theirs), 1e-12)
    peer = "`classification_report` of each"
    show(f"{n_classes:,} classes, 3 systems of {n:,} labels, by `evaluate`", ours, peer, theirs)
    show("the same by `evalcore run`, with its largest job's memory", jobs, peer, theirs)
