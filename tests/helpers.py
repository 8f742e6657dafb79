"""Small inputs, and three ways to evaluate them: the API, the workflow's jobs, and Snakemake itself."""

import atexit
import json
import os
import random
import subprocess
import sys
import warnings
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import evalcore
from evalcore import ids
from evalcore.cli import launch
from evalcore.measures import joining
from evalcore.measures.class_counts import ClassCounts, Entries
from evalcore.shapes import SHAPES
from tests import in_process

CHECKOUT = Path(__file__).parent.parent
ENVIRONMENT = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
# Snakemake's own command, less the garbage collector's passes, which take a fifth of a short run.
SNAKEMAKE_WITHOUT_COLLECTIONS = (
    "import atexit, gc; gc.disable(); atexit.register(gc.freeze); from snakemake import cli; cli.main()"
)
HOSTILE = ["<script>alert(1)</script>", "a_b & 50% \\x {y} #$ ^~", "=1+1", "|*bold*|`x`", '[1], "q" --é', "系统 α $x$"]


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return str(path)


def run_text(run):
    return "".join(
        f"{q} Q0 {item} {n} {score} tag\n" for q, own in run.items() for n, (item, score) in enumerate(own.items())
    )


def qrels_text(truth):
    return "".join(f"{q} 0 {item} {grade}\n" for q, own in truth.items() for item, grade in own.items())


def listed(*items):
    """Scores that put the items in this order."""
    return {str(item): float(-n) for n, item in enumerate(items)}


def collection(systems=3, queries=8, items=40, depth=15, seed=0):
    """Runs of falling quality, and graded truth for every item."""
    rng = random.Random(seed)
    truth = {f"q{q}": {f"d{n}": rng.choice([0, 0, 0, 1, 2]) for n in range(items)} for q in range(queries)}
    runs = {}
    for s in range(systems):
        scored = {
            q: {d: round(grade + rng.gauss(0, 0.6 + 2 * s / systems), 3) for d, grade in own.items()}
            for q, own in truth.items()
        }
        runs[f"s{s}"] = {q: dict(sorted(own.items(), key=lambda pair: -pair[1])[:depth]) for q, own in scored.items()}
    return runs, truth


def on_disk(runs, truth):
    """A benchmark's settings for these inputs, written as TREC files."""
    for name, run in runs.items():
        write(f"runs/{name}.txt", run_text(run))
    return {"task": "ranking", "systems": "runs/*.txt", "truth": write("qrels.txt", qrels_text(truth))}


def evaluate(*arguments, **options):
    """Tests look for warnings in `notes`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return evalcore.evaluate(*arguments, **options)


def joined(system, truth, task, settings, file="system"):
    """A system's items on the truth's, as kernels take them."""
    pairing = joining.Pairing(task, settings, file, notes=[])
    pairing.check_fit(system, truth)
    return SHAPES[task.shape].join(system, joining.truth_basis(truth), pairing)


def class_counts(classes, true, given):
    """Of samples that each have one true and one given class."""
    unit, ones = np.arange(len(true)), np.ones(len(true))
    hits = Entries(unit, given, (given == true).astype(float))
    return ClassCounts(ids.as_ids(classes), hits, Entries(unit, given, ones), Entries(unit, true, ones))


def values(summary, basis="truth", column="value"):
    """By (system, measure); or by measure alone, if there is one system."""
    summary = getattr(summary, "summary", summary)
    rows = summary[summary["basis"] == basis]
    keys = rows["measure"] if rows["system"].nunique() == 1 else zip(rows["system"], rows["measure"], strict=True)
    return dict(zip(keys, rows[column], strict=True))


def table(name, benchmark="b"):
    path = Path("results", benchmark, name)
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    return pd.read_csv(
        path,
        dtype=dict.fromkeys(["system", "query", "item", "system_a", "system_b"], str),
        keep_default_na=False,
        na_values=[""],
    )


def jobs(settings=None, *, figures=False, **benchmarks):
    """Run the jobs that Snakemake would, in this process, which is far quicker. Returns their names."""
    config = json.loads(json.dumps({"benchmarks": benchmarks or {"b": settings}}, default=str))
    return in_process.run(config, figures=figures)


def config_file(settings, name="config.json", **more):
    return write(name, json.dumps({"benchmarks": {"b": settings}, **more}, default=str))


def shell(*command, check=True, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **{"env": ENVIRONMENT, **options})
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


@cache
def _address_of_job_server():
    """One server for all of this process's tests. It has only imports, so no job can leave anything in it."""
    server = ExitStack()
    atexit.register(server.close)
    return server.enter_context(launch.job_server(ENVIRONMENT))


def snakemake(config, *more, cold=False, **options):
    """The jobs share their imports, as under `evalcore run`. With `cold` each starts by itself, as on a cluster."""
    options.setdefault("env", ENVIRONMENT if cold else ENVIRONMENT | _address_of_job_server())
    program = ["snakemake"] if cold else [sys.executable, "-P", "-c", SNAKEMAKE_WITHOUT_COLLECTIONS]
    flags = ["--snakefile", CHECKOUT / "Snakefile", "--configfile", config, "--cores", 2]
    return shell(*program, *flags, *more, **options)


def tables_in(folder):
    """The bytes of every table of a benchmark."""
    paths = (path for pattern in ("*.csv", "*.parquet", "tables/*", "systems/*") for path in Path(folder).glob(pattern))
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}
