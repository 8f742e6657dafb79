"""Snakemake's own flags and directives do what they say."""

import json
import os
import re
import shutil
import time
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import CHECKOUT, collection, config_file, jobs, on_disk, shell, snakemake, table, values, write

NOTHING = "Nothing to be done"
# What `snakemake --lint` may say, and why.
LINT_EXCEPTIONS = {
    "Specify a conda environment or container for each rule.": (
        "Jobs must run the very evalcore that planned them, so they use the interpreter that runs Snakemake. "
        "constraints.txt pins that environment."
    ),
}
LINT_EXCEPTIONS_OF_RULES = {
    ("optional_output", "No log directive defined"): "It only looks whether a file exists.",
}


def snapshot(folder="."):
    """Every file's time and content, apart from Snakemake's own."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and ".snakemake" not in path.parts)
    return {str(path): (path.stat().st_mtime_ns, path.read_bytes()) for path in files}


def rules_in(done):
    return set(re.findall(r"^(?:local)?rule (\w+):", done.stdout + done.stderr, re.M))


def is_up_to_date(config, *more):
    done = snakemake(config, "-n", *more)
    return NOTHING in done.stdout + done.stderr


def test_dry_runs_touch_and_the_summary_after_a_run():
    settings = on_disk(*collection())
    config = config_file(settings)
    before = snapshot()
    assert {"convert", "truth", "score", "consensus", "html_report"} <= rules_in(snakemake(config, "-n"))
    assert snapshot() == before
    assert not Path("results").exists()

    snakemake(config)
    config = config_file(settings | {"significance": {"test": "wilcoxon"}})
    before = snapshot()
    assert any("logs" in name for name in before)
    dry = shell("evalcore", "run", "--config", config, "--", "-np")
    assert rules_in(dry) == {"summary", "significance", "figures", "html_report", "all"}
    assert "workflow/scripts/significance.py --scored results/b/.work/scored/0.arrow" in dry.stdout + dry.stderr
    assert "highest AP" not in dry.stdout + dry.stderr
    listed = [line.split("\t") for line in snakemake(config, "--summary").stdout.splitlines()]
    plans = {fields[0]: fields[-1] for fields in listed}
    assert plans["results/b/summary.csv"] == "update pending"
    assert plans["results/b/consensus.parquet"] == "no update"
    assert plans["results/b/systems/s0.parquet"] == "no update"
    assert "results/b/tables/leaderboard_truth.tex" in plans
    assert snapshot() == before

    Path("runs/s0.txt").touch()
    snakemake(config, "--touch")
    assert is_up_to_date(config)
    assert Path("results/b/significance.csv").read_bytes() == before["results/b/significance.csv"][1]


def test_any_output_is_a_target_and_all_can_be_deleted_but_judgments():
    settings = on_disk(*collection()) | {"judge": {"per_query": 1}}
    config = config_file(settings)
    assert rules_in(snakemake(config, "--", "results/b/consensus.parquet", "results/b/to_judge.csv")) == {
        *("convert", "consensus", "optional_output")
    }
    assert not Path("results/b/summary.csv").exists()
    targets = ["validation.csv", "tables/leaderboard_truth.tex", "figures/differences.pdf", "systems/s1.parquet"]
    targets = [f"results/b/{name}" for name in targets]
    snakemake(config, "--", *targets)
    outputs = [name for name in snapshot("results") if ".work" not in name]
    assert set(targets) < set(outputs)
    assert is_up_to_date(config, "--", *outputs)
    missing = snakemake(config, "--", "results/b/tables/leaderboard_partial.tex", check=False)
    assert missing.returncode
    assert "has no such output" in missing.stderr

    sheet = Path("results/b/to_judge.csv")
    answers = sheet.read_text().replace(",,", ",yes,", 3)
    sheet.write_text(answers)
    write("results/b/tables/mine.tex", "mine")
    # What is deleted does not hang on the results' being current.
    snakemake(config_file(settings | {"depth": 5}), "--delete-all-output")
    left = {name for name in snapshot("results") if ".work" not in name}
    assert left == {"results/b/to_judge.csv", "results/b/tables/mine.tex"}
    assert sheet.read_text() == answers


def test_forcing_every_job_keeps_the_judgments_that_it_reads():
    settings = on_disk(*collection()) | {"judge": {"per_query": 1}, "partial_truth": "results/b/to_judge*.csv"}
    answers = "query,item,relevance\nq0,d0,yes\nq0,d1,no\n"
    write("results/b/to_judge.csv", answers)
    config = config_file(settings)
    snakemake(config, "--forceall", "--", "results/b/summary.csv")
    assert "partial" in set(table("summary.csv")["basis"])
    assert Path("results/b/to_judge_2.csv").exists()
    snakemake(config, "--delete-all-output")
    assert [path.name for path in Path("results/b").glob("*.csv")] == ["to_judge.csv"]
    assert Path("results/b/to_judge.csv").read_text() == answers


def test_changes_that_snakemake_would_miss_by_itself():
    settings = on_disk(*collection())
    config = config_file(settings)
    snakemake(config)
    assert is_up_to_date(config)

    stored = Path("results/b/systems/s1.parquet")
    content = stored.read_bytes()
    stored.write_bytes(content[:100] + bytes(50) + content[150:])
    snakemake(config, "--", "results/b/summary.csv")
    assert stored.read_bytes() == content
    assert is_up_to_date(config, "--", "results/b/summary.csv")

    run = Path("runs/s1.txt")
    status = run.stat()
    run.write_text(run.read_text().replace(" d1", " x1"))
    os.utime(run, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert {"convert", "summary"} <= rules_in(snakemake(config, "-n"))
    shutil.rmtree(".snakemake")
    assert {"convert", "summary"} <= rules_in(snakemake(config, "-n"))


def test_stale_results_of_which_snakemake_has_no_record_or_evalcore_no_ledger():
    settings = on_disk(*collection(1))
    target = ("--", "results/b/summary.csv")
    snakemake(config_file(settings), "--drop-metadata", *target)
    assert is_up_to_date(config_file(settings), *target)
    config = config_file(settings | {"measures": ["P@2"]})
    assert rules_in(snakemake(config, *target)) == {"score", "summary"}
    assert set(table("summary.csv")["measure"]) == {"P@2"}
    assert is_up_to_date(config, *target)
    shutil.rmtree("results/b/.work/ledgers")
    assert rules_in(snakemake(config, "-n", *target)) == {"convert", "truth", "score", "summary"}


def test_a_stale_index_of_which_snakemake_has_no_record():
    settings = on_disk(*collection(1))
    jobs(kept=settings, also_kept=settings, removed=settings)
    target = ("--", "results/index.html")
    benchmarks = dict.fromkeys(["kept", "also_kept", "removed"], settings)
    assert is_up_to_date(write("config.json", json.dumps({"benchmarks": benchmarks})), *target)
    del benchmarks["removed"]
    config = write("config.json", json.dumps({"benchmarks": benchmarks}))
    assert rules_in(snakemake(config, "-n", *target)) == {"index"}


def test_stale_shards_of_which_snakemake_has_no_record():
    settings = on_disk(*collection())
    target = ("--", "results/b/consensus.parquet")
    config = config_file(settings | {"consensus": {"shards": 2}})
    snakemake(config, "--notemp", "--drop-metadata", *target)
    assert is_up_to_date(config, "--notemp", *target)
    config = config_file(settings | {"consensus": {"shards": 2, "method": "robust"}})
    rerun = rules_in(snakemake(config, "-n", "--notemp", *target))
    assert rerun == {"split_votes", "pool_votes", "fit_consensus", "score_shard", "consensus"}


def test_the_working_directory_as_output():
    done = snakemake(config_file(on_disk(*collection()), output="."), "-n", "--", "b/validation.csv")
    assert "summary" in rules_in(done)
    assert "./" not in done.stdout + done.stderr


def test_another_directory_with_an_input_dated_in_the_future():
    Path("elsewhere").mkdir()
    os.chdir("elsewhere")
    settings = on_disk(*collection())
    next_year = time.time() + 365 * 86400
    for name in ("runs/s0.txt", "qrels.txt"):
        os.utime(name, (next_year, next_year))
    os.chdir("..")
    config = config_file(settings)
    done = shell("evalcore", "run", "--config", config, "--", "--directory", "elsewhere")
    assert "s0 has the highest AP" in done.stdout
    assert Path("elsewhere/results/b/report.html").exists()
    assert not Path("results").exists()
    assert is_up_to_date(config, "--directory", "elsewhere")


def test_the_examples_in_another_directory():
    done = shell("snakemake", "-n", "--snakefile", CHECKOUT / "Snakefile", "--directory", "elsewhere")
    assert str(CHECKOUT / "examples/data/ranking/qrels.txt.gz") in done.stdout + done.stderr
    assert "index" in rules_in(done)


MODULE = """
from evalcore.locations import workflow_root

rule mine:
    input: "sub/results/b/tables/leaderboard_truth.md"
    output: "mine.md"
    shell: "cp {{input}} {{output}}"

rule make_a_run:
    input: "runs/s0.txt"
    output: "sub/made.txt"
    shell: "cp {{input}} {{output}}"

module evalcore:
    snakefile: str(workflow_root() / "Snakefile")
    prefix: "sub"
    config: {{"benchmarks": {{"b": {settings!r}}}}}

use rule * from evalcore as evalcore_*
"""


def test_as_a_module_with_a_prefix_and_inputs_that_a_rule_makes():
    on_disk(*collection())
    shutil.copy("runs/s1.txt", write("sub/moved.txt", ""))
    settings = {"task": "ranking", "systems": ["made.txt", "mov*.txt", "runs/s2.txt"], "truth": "qrels.txt"}
    write("Snakefile", MODULE.format(settings=settings))
    done = shell("snakemake", "--cores", 2)
    assert "evalcore_figures" not in rules_in(done)
    assert "| made |" in Path("mine.md").read_text()
    assert "| moved |" in Path("mine.md").read_text()
    assert not Path("results").exists()
    assert NOTHING in shell("snakemake", "--cores", 2).stderr
    write("Snakefile", MODULE.format(settings=settings | {"measures": ["RR"]}))
    assert {"evalcore_score", "mine"} <= rules_in(shell("snakemake", "-n"))
    shutil.rmtree(".snakemake")
    assert {"evalcore_score", "mine"} <= rules_in(shell("snakemake", "-n"))


MODULE_WITH_AN_ENGINE = """
from evalcore.locations import workflow_root

rule engine:
    output: directory("made")
    shell: "sleep 1; mkdir made; cp gt/p1.gt.txt made/p1.tess.txt; cp gt/p2.gt.txt made/p2.tess.txt"

module evalcore:
    snakefile: str(workflow_root() / "Snakefile")
    config: {"benchmarks": {"b": {"task": "text", "systems": ["made"], "truth": "gt", "measures": ["CER"]}}}

use rule * from evalcore as evalcore_*
"""


def test_pages_that_a_rule_makes_pair_in_the_first_run():
    write("gt/p1.gt.txt", "north wind")
    write("gt/p2.gt.txt", "south pole")
    write("Snakefile", MODULE_WITH_AN_ENGINE)
    shell("snakemake", "--cores", 2, "results/b/summary.csv")
    assert values(table("summary.csv")) == {"CER": 0}
    assert NOTHING in shell("snakemake", "-n", "results/b/summary.csv").stdout


def test_a_plain_install_has_what_snakemakes_report_needs():
    """`test_snakemake` makes the report. This sees that a test tool did not bring its one optional dependency."""
    declared = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert any(requirement.startswith("pygments") for requirement in declared)


def test_the_linter_has_only_the_explained_objections():
    done = snakemake(config_file(on_disk(*collection())), "--lint", check=False)
    sections = re.split(r"^Lints for (?:rule|snakefile) (\S+).*$", done.stdout + done.stderr, flags=re.M)[1:]
    objections = {
        (subject, title)
        for subject, text in zip(sections[::2], sections[1::2], strict=True)
        for title in re.findall(r"^    \* (.*):$", text, re.M)
    }
    assert {title for _, title in objections} >= set(LINT_EXCEPTIONS)
    assert {pair for pair in objections if pair[1] not in LINT_EXCEPTIONS} == set(LINT_EXCEPTIONS_OF_RULES)


@pytest.mark.parametrize("executor", ["local", "cluster"])
def test_a_scattered_consensus_gives_the_single_jobs_tables(executor):
    runs, truth = collection(systems=6, queries=20)
    write("judged.txt", "".join(f"{query} 0 d{n} {own[f'd{n}']}\n" for query, own in truth.items() for n in range(4)))
    settings = on_disk(runs, truth) | {"partial_truth": "judged.txt", "judge": {"per_query": 2}}
    settings |= {"truth": None, "measures": ["AP", "nDCG@10"]}
    jobs(single=settings | {"consensus": {"method": "robust"}})
    config = config_file(settings | {"consensus": {"method": "robust", "shards": 4}})
    flags = []
    if executor == "cluster":
        submit = write("submit.sh", 'bash "$1" > /dev/null 2>&1 &\necho $!\n')
        flags = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", f"bash {submit}", "--jobs", 4]
        flags += ["--seconds-between-status-checks", 1]
    done = snakemake(config, *flags, "--", "results/b/summary.csv", cold=executor == "cluster")
    assert len(re.findall(r"^(?:local)?rule score_shard:", done.stderr, re.M)) == 4
    assert done.stderr.count("Submitted job") == (13 if executor == "cluster" else 0)
    assert values(table("summary.csv"), "partial")
    for name in ("summary.csv", "per_query.parquet", "consensus.parquet", "diagnostics.csv", "to_judge.csv"):
        pd.testing.assert_frame_equal(table(name), table(name, "single"), atol=1e-9, rtol=0, obj=name)
    assert not list(Path("results/b/.work").glob("shards/*"))
    assert is_up_to_date(config, "--", "results/b/summary.csv")
