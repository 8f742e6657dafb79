"""Write `stored/` from the evalcore that this interpreter has installed.

    /path/to/release/.venv/bin/python -I tests/release/record.py

`-I` keeps PYTHONPATH, and so the checkout's own evalcore, out. `stored/` is from release 0.1.0 (commit a059e21).
To pin a later release, see that these tests pass on it, add cases for what it adds, and record under its interpreter.
Sheets, results folders and format 1 files that exist are kept, since users keep theirs: give new ones new names.
"""

import contextlib
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import pandas as pd

import evalcore

# Only after evalcore is imported, or the checkout's would stand in for the release's.
CHECKOUT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(CHECKOUT))

from tests.release import cases, commands, examples, folders, inputs, sheets, surface  # noqa: E402
from tests.release.snapshots import STORED, digest  # noqa: E402

# Well inside the tests' tolerance, and shorter than a float in full.
SIGNIFICANT_DIGITS = 11


def store(name, snapshots):
    """A line for each snapshot, so that a diff shows which ones changed."""
    rounded = json.loads(json.dumps(snapshots), parse_float=lambda text: float(f"{float(text):.{SIGNIFICANT_DIGITS}g}"))
    lines = [f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}" for key, value in rounded.items()]
    inputs.save(STORED / f"{name}.json", "{\n" + ",\n".join(lines) + "\n}\n")


def run(*arguments):
    subprocess.run(
        [sys.executable, "-I", "-m", "evalcore", "run", *map(str, arguments)], check=True, capture_output=True
    )


def true_grades(benchmark):
    """{(query, item): grade} for a benchmark's relevant items, under the ids that its sheet has."""
    if benchmark["task"] == "ranking":
        qrels = pd.read_csv(benchmark["truth"], sep=" ", names=["query", "iteration", "item", "grade"])
        return qrels.query("grade > 0").set_index(["query", "item"])["grade"].to_dict()
    if benchmark["task"] == "spotting":
        # Which of the systems' boxes overlap a true one is for the release's own matching to say.
        items = cases.evaluated(benchmark | {"partial_truth": benchmark["truth"]}).consensus.query("p_partial == 1")
    elif benchmark["task"] == "nbest":
        items = pd.read_csv(benchmark["truth"], dtype=str).set_axis(["query", "item"], axis=1)
    else:
        twins = dict.fromkeys("ab", benchmark["truth"])
        items = cases.evaluated(benchmark | {"systems": twins, "truth": None}).consensus
    return dict.fromkeys(zip(items["query"], items["item"], strict=True), "yes")


def write_sheet(name):
    """The `to_judge.csv` of a real run, answered from the truth."""
    benchmark = sheets.JUDGED[name]
    # The release picks mostly wrong hypotheses of N-best lists, so a short sheet would have no "yes".
    judge = {"total": 300 if name == "nbest" else 40}
    inputs.save("judge.json", json.dumps({"benchmarks": {name: benchmark | {"judge": judge}}}))
    run("--config", "judge.json", "--output", "judging")
    sheet = pd.read_csv(f"judging/{name}/to_judge.csv", dtype=str, keep_default_na=False)
    grades = true_grades(benchmark)
    asked = [(query, item.removeprefix("'")) for query, item in zip(sheet["query"], sheet["item"], strict=True)]
    if benchmark.get("match") == "aligned":
        # A column of the systems' alignment has no place in the truth, so a token is right if its page has it.
        grades = {(query, item.rpartition("#")[0]): grade for (query, item), grade in grades.items()}
        asked = [(query, item.rpartition("#")[0]) for query, item in asked]
    sheet["relevance"] = [grades.get(key, "no") for key in asked]
    inputs.save(sheets.sheet_path(name), sheet.to_csv(index=False))


def record_format_1():
    folder = STORED / "format-1"
    if not (folder / "systems").exists():
        run("--systems", *sorted(Path("graded/systems").iterdir()), "--output", "converted")
        shutil.copytree("converted/ranking/systems", folder / "systems")
        shutil.copy("graded/qrels.txt", folder)
    with contextlib.chdir(shutil.copytree(folder, "format-1")):
        run("--config", "config.yaml")
        tables = {name: examples.read_csv(f"scores/stored/{name}") for name in ("summary.csv", "significance.csv")}
    store("format-1", {name: digest(table) for name, table in tables.items()})


def record_results():
    """A real run's output folder, and what the release's own `evaluate` gives for the same benchmarks."""
    if folders.ARCHIVE.exists():
        return
    search = folders.BENCHMARKS["ranking"]
    sheet = cases.evaluated(search | {"partial_truth": None, "judge": {"total": 30}}).to_judge
    grades = true_grades(search)
    sheet["relevance"] = [grades.get(key, 0) for key in zip(sheet["query"], sheet["item"], strict=True)]
    sheet.to_csv(search["partial_truth"], index=False)
    inputs.save("folders.json", json.dumps({"output": "kept", "benchmarks": folders.BENCHMARKS}))
    run("--config", "folders.json")
    with tarfile.open(folders.ARCHIVE, "w:xz") as archive:
        for path in sorted(Path("kept").rglob("*")):
            if path.is_file() and folders.is_kept(path.as_posix()):
                archive.add(path)
    store("results", {name: folders.snapshot(cases.evaluated(keys)) for name, keys in folders.BENCHMARKS.items()})


def record():
    inputs.write_inputs()
    store("api", {name: part() for name, part in surface.PARTS.items()})
    store("commands", {line: commands.command_snapshot(line) for line in commands.COMMAND_LINES})
    store("cases", {name: cases.case_snapshot(name) for name in cases.CASES})
    store("formats", {name: cases.format_snapshot(name) for name in cases.FORMATS})
    store("examples", {name: examples.example_snapshot(name) for name in examples.EXAMPLES})
    for name in sheets.JUDGED:
        if not sheets.sheet_path(name).exists():
            write_sheet(name)
    store("sheet-columns", {name: sheets.columns_snapshot(name) for name in sheets.JUDGED})
    store("sheet-estimates", {name: sheets.estimates_snapshot(name) for name in sheets.JUDGED})
    record_format_1()
    record_results()
    run("--config", CHECKOUT / "config/config.yaml")
    store("outputs", examples.folder_snapshot("results"))


if __name__ == "__main__":
    print(f"Recording evalcore {evalcore.__version__} from {Path(evalcore.__file__).parent}")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record()
