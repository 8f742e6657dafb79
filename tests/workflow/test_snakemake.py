"""The whole workflow, as users start it."""

import gzip
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pandas as pd
import pytest

from evalcore.pipeline import locks
from tests.helpers import (
    CHECKOUT,
    ENVIRONMENT,
    collection,
    config_file,
    jobs,
    listed,
    on_disk,
    run_text,
    shell,
    snakemake,
    table,
    tables_in,
    values,
    write,
)


def test_the_papers_three_systems_from_files_then_a_rerun_then_one_more():
    for name, items in {"S1": "1245", "S2": "123", "S3": "126"}.items():
        write(f"runs/{name}.txt.gz", gzip.compress(run_text({"q": listed(*items)}).encode()))
    config = config_file(
        {"task": "ranking", "systems": "runs/*", "measures": ["SetP", "SetR"], "consensus": {"universe": 7}}
    )
    printed = snakemake(config, cold=True).stdout
    assert "S2      0.6667  0.5882" in printed and "Report: results/b/report.html" in printed
    assert [path.name for path in Path("results").iterdir()] == ["b"], "the examples leaked in"
    assert table("consensus.parquet")["p"].tolist() == [0.8, 0.8, 0.4, 0.4, 0.4, 0.4]
    expected = {("S1", "SetP"): 0.6, ("S1", "SetR"): 12 / 17}
    expected |= {
        (name, measure): value for name in ("S2", "S3") for measure, value in (("SetP", 2 / 3), ("SetR", 10 / 17))
    }
    assert values(table("summary.csv"), "consensus") == pytest.approx(expected)

    def times(folder):
        return {path: path.stat().st_mtime_ns for path in Path(folder).rglob("*.*") if ".work" not in path.parts}

    every, converted = times("results"), times("results/b/systems")
    assert "Nothing to be done" in snakemake(config).stderr and times("results") == every
    snakemake(config, "--report", "snakemake.html")
    assert "summary.csv" in Path("snakemake.html").read_text()
    write("runs/S4.txt", run_text({"q": listed(1)}))
    snakemake(config, "--", "results/b/summary.csv")
    assert converted.items() < times("results/b/systems").items() and table("summary.csv")["system"].nunique() == 4


def robust03(data):
    measures = ["SetP", "SetR", "SetF", "AP", "P@10"]
    return {
        "task": "ranking",
        "systems": data / "robust03/runs/*.gz",
        "truth": data / "robust03/qrels.txt",
        "measures": measures,
    }


def test_robust03_per_query_values_are_trec_evals(data):
    snakemake(config_file(robust03(data) | {"measures": ["all_trec"], "consensus": False}))
    ours = table("per_query.parquet").set_index(["system", "measure", "query"])["value"].map("{:.4f}".format)
    theirs = pd.concat(
        {
            path.name.split(".")[0]: pd.read_csv(path, sep=r"\s+", names=["measure", "query", "value"], dtype=str)
            for path in data.glob("robust03/expected/*.gz")
        }
    ).query("query != 'all' and measure != 'relstring'")
    theirs = (
        theirs.droplevel(1).set_index(["measure", "query"], append=True)["value"].astype(float).map("{:.4f}".format)
    )
    assert len(theirs) > 160_000 and ours[theirs.index].tolist() == theirs.tolist()


def test_robust03_consensus_with_and_without_truth(data):
    expected = (
        pd.read_csv(data / "robust03/expected/uniform-consensus-depth100.csv", index_col="system").stack().to_dict()
    )
    jobs(robust03(data) | {"depth": 100})
    assert values(table("summary.csv"), "consensus") == pytest.approx(expected, abs=6e-7)
    assert table("validation.csv").set_index("measure")["kendall_tau"]["AP"] == pytest.approx(0.35, abs=0.005)
    jobs(robust03(data) | {"truth": None})
    assert values(table("summary.csv"), "consensus") == pytest.approx(expected, abs=6e-7)
    report = Path("results/b/report.html").read_text()
    assert "estimated SetP runs from" in report
    assert "highest estimated" not in report


def test_awkward_paths_and_no_config():
    runs, truth = collection()
    paths = [write(f"my runs, {{v2}}/{name} {{x}}, 系统.txt", run_text(run)) for name, run in runs.items()]
    on_disk({}, truth)
    flags = ["--truth", "qrels.txt", "--output", "out {1}, é", "--measures", "AP,SetF(beta=2,avg=micro),RR"]
    done = shell("evalcore", "run", "--task", "ranking", "--systems", *paths, *flags)
    assert set(pd.read_csv("out {1}, é/ranking/summary.csv")["measure"]) == {"AP", "SetF(beta=2,avg=micro)", "RR"}
    assert "s0 {x}, 系统 has the highest AP" in done.stdout and "Report: out {1}, é/ranking/report.html" in done.stdout
    assert all(line.startswith("evalcore: ") for line in done.stderr.splitlines()) and "read 3 systems" in done.stderr
    assert len(list(Path("out {1}, é/ranking/systems").iterdir())) == 3


def test_bad_input_and_a_bad_config_are_one_message_each():
    settings = on_disk(*collection())
    done = shell("evalcore", "run", "--config", config_file(settings | {"measures": ["nDGC@10"]}), check=False)
    assert (done.returncode, done.stderr.count("\n")) == (
        1,
        1,
    ) and "config.json: benchmarks.b: unknown measure" in done.stderr
    assert not Path("results").exists()
    write("runs/s1.txt", "q0 Q0 d1 1 nan t\n")
    done = shell("evalcore", "run", "--config", config_file(settings), check=False)
    assert (done.returncode, done.stderr) == (
        1,
        "evalcore: error: runs/s1.txt, line 1: expected a finite number as the score, found 'nan'\n",
    )
    done = snakemake("config.json", cold=True, check=False)
    assert done.returncode and "runs/s1.txt, line 1" in done.stderr and "Traceback" not in done.stderr
    assert not Path("results/b/summary.csv").exists()


def test_a_flag_that_snakemake_refuses_is_one_message():
    done = shell("evalcore", "run", "--config", config_file(on_disk(*collection())), "--cores", "many", check=False)
    assert done.returncode == 1
    assert done.stderr.startswith("evalcore: error: ")
    assert "--cores" in done.stderr
    assert "Traceback" not in done.stderr


def test_snakemakes_own_yaml_parser_does_not_change_a_label():
    write("truth.csv", "item,label\nx,1.10\ny,1.1\nz,1.1\n")
    write("mine.csv", "item,label\nx,1.10\ny,1.10\nz,1.1\n")
    keys = "task: labels, systems: mine.csv, truth: truth.csv, measures: [SetP], consensus: no, positive: 1.10"
    config = write("config.yaml", f"benchmarks: {{b: {{{keys}, significance: {{alpha: 1e-3}}}}}}")
    snakemake(config, "--", "results/b/summary.csv")
    assert values(table("summary.csv")) == {"SetP": 0.5}


def test_a_run_that_is_really_active_is_respected():
    config = config_file(on_disk(*collection()))
    locks.hold(Path("results/b"))
    assert "another run is active" in shell("evalcore", "run", "--config", config, check=False).stderr


def test_killed_runs_resume_to_the_tables_of_an_undisturbed_run_on_one_core():
    settings = on_disk(*collection(12, 30)) | {"significance": {"test": "randomization"}, "judge": {"total": 9}}
    snakemake(config_file(settings, output="calm"), "--cores", 1, cold=True)
    command, rng = ["evalcore", "run", "--config", config_file(settings), "--cores", "2"], random.Random(0)
    # Each kill comes a seeded moment after a stage has begun, so that it falls inside the run on any machine.
    for marker in (".work/lock", "systems/s1.parquet", "consensus.parquet", "summary.csv"):
        shutil.rmtree("results", ignore_errors=True)
        with subprocess.Popen(command, env=ENVIRONMENT, start_new_session=True, stderr=subprocess.DEVNULL) as run:
            while not Path("results/b", marker).exists():
                assert run.poll() is None
                time.sleep(0.002)
            time.sleep(rng.random() * 0.2)
            os.killpg(run.pid, signal.SIGKILL)
        assert not Path("results/b/.work/ledgers/figures.json").exists()
        shell(*command)
        assert tables_in("results/b") == tables_in("calm/b"), marker


def test_a_cluster_executor_gives_the_tables_of_a_local_run():
    settings = on_disk(*collection())
    submit = write("submit.sh", 'echo "$1" >> submitted; bash "$1" > /dev/null 2>&1 &\necho $!\n')
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", f"bash {submit}", "--jobs", 2]
    shell(
        "evalcore",
        "run",
        "--config",
        config_file(settings, output="far"),
        "--",
        *cluster,
        "--seconds-between-status-checks",
        1,
    )
    jobs(settings)
    assert len(Path("submitted").read_text().splitlines()) == 8
    assert tables_in("far/b") == tables_in("results/b")


def test_the_wheel_carries_the_workflow(tmp_path):
    shell("python", "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", CHECKOUT)
    shell(
        "python",
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--target",
        "site packages",
        *Path("dist").iterdir(),
    )
    environment = {**ENVIRONMENT, "PYTHONPATH": str(tmp_path / "site packages")}
    where = shell(
        "python", "-c", "from evalcore.locations import workflow_root; print(workflow_root())", env=environment
    )
    assert where.stdout.strip() == str(tmp_path / "site packages/evalcore/_workflow")
    shell("python", "-m", "evalcore", "run", "--config", config_file(on_disk(*collection())), env=environment)
    assert Path("results/b/figures/leaderboard.pdf").exists() and len(table("summary.csv")) == 24
