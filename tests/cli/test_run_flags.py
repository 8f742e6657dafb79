"""What `evalcore run` does around the workflow. The jobs run in this process, in place of Snakemake."""

import contextlib
import json
import re
import shutil
from pathlib import Path

import pytest

from evalcore.cli import launch
from tests import in_process
from tests.helpers import collection, listed, on_disk, qrels_text, run_text, shell, table, write

FILES = ("--systems", "runs/*", "--truth", "qrels.txt")


@pytest.fixture
def launched(monkeypatch):
    """The configs with which the workflow would have been started."""
    configs = []

    def keep(config, *names, **options):
        configs.append(json.loads(json.dumps(config)))
        return 0

    monkeypatch.setattr(launch, "run_workflow", keep)
    return configs


@pytest.fixture
def with_jobs(monkeypatch):
    def run_jobs(config, name, *, extra, **options):
        if "-n" not in extra:
            with contextlib.chdir(extra[-1] if "-d" in extra else "."):
                in_process.run(config, figures=False)
        return 0

    monkeypatch.setattr(launch, "run_workflow", run_jobs)


def config_of(path="config.yaml", **benchmarks):
    return write(path, json.dumps({"benchmarks": benchmarks}))


def good_and_bad(n_queries=12):
    """`good` finds the relevant item sooner than `bad` on every query."""
    queries = [f"q{n}" for n in range(n_queries)]
    runs = {
        "good": {query: listed("hit", "a", "b", "c") for query in queries},
        "bad": {query: listed(*["a", "b", "c"][: 2 + n % 2], "hit") for n, query in enumerate(queries)},
    }
    return on_disk(runs, {query: {"hit": 1, "a": 0} for query in queries}) | {"measures": ["RR"]}


def test_flags_become_keys_with_and_without_a_config(command, launched):
    flags = ("--baseline", "007", "--test", "wilcoxon", "--min-relevance", "2", "--no-consensus")
    keys = {"task": "ranking", "systems": "runs/*", "significance": {"alpha": 0.01}}
    config_of(a=keys, b=keys)
    assert command("run", *flags)[0] == 0
    assert command("run", *FILES, *flags, "--set", "significance.alpha=1e-2")[0] == 0
    for keys in (*launched[0]["benchmarks"].values(), launched[1]["benchmarks"]["ranking"]):
        assert keys["significance"] == {"alpha": 0.01, "baseline": "007", "test": "wilcoxon"}
        assert keys["min_relevance"] == 2
        assert keys["consensus"] is False


def test_the_baseline_may_be_given_by_its_path(command, launched):
    command("run", "--systems", "runs/a.txt", "runs/b.v2.txt.gz", "--baseline", "runs/b.v2.txt.gz")
    assert launched[0]["benchmarks"]["ranking"]["significance"] == {"baseline": "b.v2"}


SET = {
    "significance.baseline=1.10": {"significance": {"baseline": "1.10"}},
    "significance={baseline: 007, seed: 010}": {"significance": {"baseline": "007", "seed": 10}},
    "positive=no": {"positive": "no"},
    "reject=[007, '?', 1.10]": {"reject": ["007", "?", "1.10"]},
    "chunk_separator=#": {"chunk_separator": "#"},
    'separator="': {"separator": '"'},
    "page_id=[0-9]+": {"page_id": "[0-9]+"},
    "model_judges=*.txt": {"model_judges": "*.txt"},
    "judge.instructions=Ask: is a=b?": {"judge": {"instructions": "Ask: is a=b?"}},
    "consensus.weights.bm25.v2=0": {"consensus": {"weights": {"bm25.v2": 0}}},
    "consensus.depth=null": {"consensus": {"depth": None}},
    "drop_query_id=true": {"drop_query_id": True},
    "measures=[AP, P(rel=2)@10]": {"measures": ["AP", "P(rel=2)@10"]},
    "replace.-=": {"replace": {"-": ""}},
    "limits.size_mb=5": {"limits": {"size_mb": 5}},
    "benchmarks.ranking.depth=5": {"depth": 5},
}


@pytest.mark.parametrize("assignment", SET)
def test_set_takes_values_as_typed(command, launched, assignment):
    assert command("run", "--systems", "a", "--set", assignment)[0] == 0
    assert launched[0]["benchmarks"]["ranking"] == {"task": "ranking", "systems": ["a"], **SET[assignment]}


def test_set_reaches_one_benchmark_of_two_that_share_keys(command, launched):
    write("config.yaml", "benchmarks:\n  v1: &keys {task: ranking, systems: a, depth: 5}\n  v1.2: *keys\n")
    command("run", "--set", "benchmarks.v1.2.depth=null", "--set", "output=2024")
    assert launched[0]["benchmarks"]["v1"]["depth"] == 5
    assert "depth" not in launched[0]["benchmarks"]["v1.2"]
    assert launched[0]["output"] == "2024"


REFUSED = {
    "--set dept=3": "--set dept=3: unknown key 'dept'. Did you mean 'depth'?",
    "--set dept=null": "Did you mean 'depth'?",
    "--set alpha=0.1": "It goes under `significance`",
    "--set significance.alpah=0.1": "Did you mean 'alpha'?",
    "--set depth=ten": "depth: expected a whole number, found 'ten'",
    "--set depth.x=1": "depth: expected a whole number",
    "--set depth": "expected KEY=VALUE",
    "--set truth=": "the value is empty",
    "--set measures=[AP": "invalid YAML",
    "--set systems.new=b": "`systems` is not a mapping here",
    "--set benchmarks.rankin.depth=1": "Did you mean 'ranking'?",
    "--no-consensus --set consensus.method=robust": "--no-consensus turns off",
    "--test wilcox": "Did you mean 'wilcoxon'?",
    "--min-relevance high": "--min-relevance: min_relevance: expected a number",
}


@pytest.mark.parametrize("flags", REFUSED)
def test_a_wrong_key_or_value_is_refused(command, launched, flags):
    status, _, errors = command("run", "--systems", "a", *flags.split())
    assert status == 1
    assert REFUSED[flags] in errors
    assert launched == []


def test_a_bare_run_reads_what_init_wrote(command, launched):
    assert "`evalcore init` writes one" in command("run")[2]
    assert command("init")[1].endswith("run: evalcore run\n")
    assert command("run")[0] == 0
    assert command("run", "--name", "second")[0] == 0
    assert [list(config["benchmarks"]) for config in launched] == [["ranking"], ["second"]]


def test_every_kind_of_path_is_tried_from_the_folder_of_the_config(command, launched):
    for name in ("runs/a.txt", "qrels", "few.csv", "llm.txt", "groups.csv", "topics.tsv", "scans/1.png", "map", "id"):
        write(f"paper/{name}", "")

    def keys(folder):
        return {
            "systems": [f"{folder}runs/*.txt", "nowhere/*"],
            "truth": f"{folder}qrels",
            "partial_truth": [f"{folder}few.csv"],
            "model_judges": {"llm": f"{folder}llm.txt"},
            "groups": f"{folder}groups.csv",
            "texts": {"queries": f"{folder}topics.tsv", "fields": {"id": "id"}},
            "images": f"{folder}scans",
            "replace": f"{folder}map",
        }

    texts = {"replace": {"a": "map"}}
    errors = command("run", "--config", config_of("paper/c.yaml", a=keys(""), b=texts))[2]
    assert launched[0] == {"benchmarks": {"a": keys("paper/"), "b": texts}}
    assert "note: not found from the working directory, and so read from the config's folder, paper: 'runs/*" in errors


def test_a_path_that_resolved_before_stays(command, launched):
    for name in ("qrels", "runs/a", "paper/qrels", "paper/runs/b", "paper/results/b/to_judge.csv", "other/few"):
        write(name, "")
    write("paper/few", "")
    keys = {"systems": "runs/*", "truth": "qrels", "partial_truth": "results/b/to_judge*.csv"}
    assert command("run", "--config", config_of("paper/c.yaml", b=keys))[2] == ""
    assert command("run", "--config", config_of("paper/c.yaml", b={"truth": "few"}), "--", "-d", "other")[2] == ""
    assert [config["benchmarks"]["b"] for config in launched] == [keys, {"truth": "few"}]


def test_brackets_in_the_folder_of_the_config_are_no_wildcards(command):
    keys = on_disk(*collection())
    Path("try[1]").mkdir()
    for name in ("runs", "qrels.txt"):
        shutil.move(name, "try[1]")
    write("try1/runs/stray.txt", "q0 Q0 d1 1 1 t\n")
    status, output, _ = command("check", "--config", config_of("try[1]/c.yaml", b=keys))
    assert status == 0
    assert "read 3 systems" in output


def test_a_run_tells_when_it_replaces_the_results_of_other_inputs(command, with_jobs):
    def warning(*flags):
        status, _, errors = command(*flags, "--no-consensus")
        assert status == 0
        return "".join(re.findall("this run replaces.*", errors))

    runs, truth = collection()
    on_disk(runs, truth)
    assert not warning("run", *FILES)
    write("runs/more.txt", run_text({"q0": listed("d1")}))
    write("runs/s0.txt", run_text({"q0": listed("d2")}))
    assert not warning("run", *FILES)
    shutil.move("runs", "moved")
    assert not warning("check", "--systems", "moved/*", "--truth", Path("qrels.txt").absolute())
    shutil.move("moved", "runs")
    assert "'runs/more.txt'" in warning("check", "--systems", "runs/s*", "--truth", "qrels.txt")
    other = ("--systems", "runs/*", "--truth", write("other.txt", qrels_text({"q0": truth["q0"]})))
    assert not warning("run", *other, "--name", "other")
    assert "results/ranking, which are of other inputs: 'qrels.txt'. To keep both, give --name" in warning(
        "run", *other
    )


def test_the_same_paths_from_another_folder_are_other_inputs(command, with_jobs):
    errors = []
    for name, n_queries in (("first", 4), ("second", 6)):
        Path(name).mkdir()
        with contextlib.chdir(name):
            on_disk(*collection(queries=n_queries))
            errors.append(command("run", *FILES, "--no-consensus", "--output", "../results")[2])
    assert ["this run replaces" in text for text in errors] == [False, True]


def test_a_worse_system_gives_status_3_also_when_all_is_up_to_date(command, with_jobs):
    config_of(b=good_and_bad())
    assert command("run", "--baseline", "good")[0] == 0
    status, _, errors = command("run", "--baseline", "good", "--fail-if-worse")
    assert status == 3
    assert "b: bad is significantly worse than good in RR on truth (difference -0.7083" in errors
    status, _, errors = command("run", "--baseline", "bad", "--fail-if-worse", "--slurm")
    assert status == 0
    assert "no system is significantly worse than bad (1 test on truth)" in errors


def test_a_higher_error_rate_is_worse(command, with_jobs):
    for n in range(8):
        for folder, text in (("truth", "one two three"), ("good", "one two three"), ("bad", "one tw" + "x" * n)):
            write(f"{folder}/{n}.txt", text)
    flags = ("run", "--task", "text", "--systems", "good", "bad", "--truth", "truth", "--measures", "CER")
    assert command(*flags, "--fail-if-worse", "--baseline", "good")[0] == 3
    assert command(*flags, "--fail-if-worse", "--baseline", "bad")[0] == 0


def test_the_adjusted_p_decides(command, with_jobs):
    config_of(b=good_and_bad(6) | {"significance": {"baseline": "good", "test": "randomization"}})
    for name in ("same", "too"):
        shutil.copy("runs/good.txt", f"runs/{name}.txt")
    assert command("run", "--fail-if-worse", "--set", "significance.correction=none")[0] == 3
    assert command("run", "--fail-if-worse", "--set", "significance.correction=bh")[0] == 0
    assert table("significance.csv").query("basis == 'truth'")["p_value"].min() == 2 / 2**6


def test_every_benchmark_is_checked(command, with_jobs):
    keys = good_and_bad()
    config_of(a=keys | {"significance": {"baseline": "bad"}}, b=keys | {"significance": {"baseline": "good"}})
    assert command("run", "--fail-if-worse", "--no-consensus")[0] == 3


def test_a_few_judgments_are_enough_to_check(command, with_jobs):
    config_of(b=good_and_bad() | {"truth": None, "partial_truth": "qrels.txt"})
    status, _, errors = command("run", "--baseline", "good", "--fail-if-worse")
    assert status == 3
    assert "in RR on partial" in errors


UNCHECKABLE = {
    "--set significance.baseline=null": "it has no baseline",
    "--set truth=null": "it has no `truth`",
    "--set truth=null --set model_judges=qrels.txt": "it has no `truth`",
    "--set truth=null --set partial_truth=blank.csv": "no person's judgment",
    "--set truth=null --set partial_truth=qrels.txt --set measures=[RR,Bpref]": "Bpref has no test",
    "--set systems=runs/good.txt": "the baseline is its only system",
    "--set truth=one.txt": "too few units",
    "--test bootstrap --set significance.resamples=10": "too few resamples",
    "-- -n": "not up to date",
    "-- --touch": "--touch only declares",
}


@pytest.mark.parametrize("flags", UNCHECKABLE)
def test_what_cannot_be_checked_is_an_error(command, with_jobs, flags):
    config_of(b=good_and_bad())
    write("one.txt", "q0 0 hit 1\n")
    write("blank.csv", "query,item,relevance\nq0,hit,\n")
    status, _, errors = command("run", "--baseline", "good", "--fail-if-worse", *flags.split())
    assert status == 1
    assert re.search(f"error: --fail-if-worse cannot check .*{UNCHECKABLE[flags]}", errors)


def test_results_of_an_earlier_input_do_not_pass(command, with_jobs):
    config_of(b=good_and_bad())
    flags = ("run", "--baseline", "bad", "--fail-if-worse")
    assert command(*flags)[0] == 0
    write("runs/good.txt", run_text({"q0": listed("a")}))
    assert command(*flags, "--", "-n")[0] == 1


def test_check_tells_what_would_keep_the_gate_from_working(command):
    config_of(b=good_and_bad())
    assert "it has no baseline" in command("check", "--fail-if-worse")[2]
    assert command("check", "--fail-if-worse", "--baseline", "good")[0] == 0


def test_one_command_makes_a_table_that_fits_a_column(command, with_jobs, data, need):
    files = ("--systems", *sorted(data.glob("dl19/runs/*")), "--truth", data / "dl19/qrels.txt")
    assert command("run", *files, "--baseline", "bm25base_p", "--min-relevance", 2, "--no-consensus")[0] == 0
    body = r"\input{results/ranking/tables/leaderboard_truth}"
    write(
        "paper.tex",
        rf"\documentclass[twocolumn]{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}",
    )
    log = shell(need("pdflatex"), "-halt-on-error", "-no-shell-escape", "paper.tex").stdout
    assert "Overfull" not in log
    assert "Float too large" not in log
    printed = shell(need("pdftotext"), "-layout", "paper.pdf", "-").stdout
    values = re.findall(r"\b0\.\d{4}", printed)
    assert len(values) >= 37 * 3
    # TREC's published nDCG@10 of the baseline, whose row is the first.
    assert values[1] == "0.5058"
    assert "(baseline)" in printed
