import gzip

import pytest

from evalcore import tasks
from tests.helpers import shell, write

PARAMETERS = (
    "-q -miprec_at_recall..10,.20,.25,.75,.50 -m P.5,7,3 -m recall.20,2000 -m "
    "Rprec_mult.5.0,0.2,0.35 -mutility.2,-1,0,0 "
    "-m 11pt_avg..25,.5,.75 -mndcg.1=3,2=9,4=4.5 -mndcg_cut.10,20,23.4 -msuccess.2,5,20"
)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("qrels.test results.test", "out.test"),
        ("qrels.test.with-comments results.test", "out.test"),
        ("qrels.comment.test results.comment.test", "out.comment.test"),
        ("-m all_trec qrels.test results.test", "out.test.a"),
        ("-m all_trec -q qrels.test results.test", "out.test.aq"),
        ("-m all_trec -q -c qrels.test results.trunc", "out.test.aqc"),
        ("-m all_trec -q -c -M100 qrels.test results.trunc", "out.test.aqcM"),
        ("-m all_trec -mrelstring.20 -q -l2 qrels.rel_level results.test", "out.test.aql"),
        (f"{PARAMETERS} qrels.test results.test", "out.test.meas_params"),
        ("-q -m all_trec -Z zscores_file qrels.test results.test", "out.test.aqZ"),
        ("-m all_prefs -q -R prefs prefs.test prefs.results.test", "out.test.prefs"),
        ("-m all_prefs -q -R prefs prefs.comment.test prefs.results.test", "out.test.prefs"),
        ("-m all_prefs -q -R qrels_prefs qrels.test results.test", "out.test.qrels_prefs"),
        ("-m qrels_jg -q -R qrels_jg qrels.123 results.test", "out.test.qrels_jg"),
        ("-m qrels_jg -q -R qrels_jg qrels.comments.123 results.test", "out.test.qrels_jg"),
        (
            "--measure all_trec --query_eval_wanted --complete_rel_info_wanted "
            "--Max_retrieved_per_topic=100 qrels.test results.trunc",
            "out.test.aqcM",
        ),
    ],
)
def test_trec_evals_own_suite_byte_for_byte(data, command, monkeypatch, arguments, expected):
    monkeypatch.chdir(data / "trec_eval-suite")
    assert command("trec", *arguments.split())[:2] == (0, (data / "trec_eval-suite" / expected).read_bytes().decode())


def test_all_trec_on_robust03_byte_for_byte(data, command):
    runs = sorted(data.glob("robust03/runs/*.gz"))
    assert len(runs) == 17
    for run in runs:
        expected = gzip.decompress((data / f"robust03/expected/{run.stem}.all_trec.gz").read_bytes()).decode()
        assert command("trec", "-q", "-m", "all_trec", data / "robust03/qrels.txt", run)[1] == expected, run


@pytest.fixture
def pair():
    return write("qrels", "t 0 a 1\nu 0 b 1\n"), write("run", "t Q0 x 1 2 r\nt Q0 a 2 1 r\n")


@pytest.mark.parametrize(
    ("flags", "printed"),
    [
        ("-m map", "map all 0.5000"),
        ("-m map -c", "map all 0.2500"),
        ("-m map -J", "map all 1.0000"),
        ("-m yaap -m map", "map all 0.5000 yaap all 0.0000"),
        ("-m yaap -J", "yaap all 0.6931"),
        ("-m map -M 1", "map all 0.0000"),
        ("-m map -q -n", "map t 0.5000"),
        ("-m utility.0,0,0,1 -N 10", "utility_0,0,0,1 all 8.0000"),
        ("-m RR@1 -m P.2 -m P.1", "P_1 all 0.0000 P_2 all 0.5000 RR@1 all 0.0000"),
    ],
)
def test_flags(command, pair, flags, printed):
    status, out, err = command("trec", *flags.split(), *pair)
    assert (status, " ".join(out.split())) == (0, printed)
    assert "1 of the 2 judged queries have no results" in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-R prefs", "-m all_prefs gives those"),
        ("-R qrels_jg -m prefs", "-m qrels_jg gives those"),
        ("-R prefs -m prefs", "line 1: expected 5 fields"),
        ("-R pref", "-R takes qrels, prefs"),
        ("-T other", "only trec_results"),
        ("-m mpa", "Did you mean"),
    ],
)
def test_refusals(command, pair, flags, cause):
    status, out, err = command("trec", *flags.split(), *pair)
    assert (status, out) == (1, "") and cause in err


def test_standard_input_and_pipes(pair):
    for script in ("gzip -c run | evalcore trec -m map qrels -", "evalcore trec -m map <(cat qrels) <(cat run)"):
        assert shell("bash", "-c", script).stdout.split() == ["map", "all", "0.5000"]


def test_an_ascii_locale_prints_ids_as_they_are():
    files = write("qrels", "é 0 a 1\n"), write("run", "é Q0 a 1 1 r\n")
    assert "\té\t" in shell("env", "PYTHONIOENCODING=ascii", "evalcore", "trec", "-q", *files).stdout


def test_it_starts_without_the_heavy_packages(pair):
    imported = shell("python", "-X", "importtime", "-m", "evalcore", "trec", *pair).stderr
    assert "pyarrow.compute" in imported
    assert not [name for name in ("pandas.core", "scipy", "snakemake", "matplotlib") if f" {name}" in imported]


def test_it_loads_no_task_but_its_own(pair):
    program = "import sys; from evalcore.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    modules = shell("python", "-c", program, "trec", *pair).stdout.split()
    assert [name for name in tasks.NAMES if f"evalcore.tasks.{name}" in modules] == ["ranking"]


def test_a_parameter_without_effect_gets_a_warning(command, pair):
    status, out, err = command("trec", "-m", "nDCG(rel=2)", *pair)
    assert status == 0
    assert out.startswith("nDCG(rel=2)")
    assert "warning: nDCG(rel=2): `rel` has no effect" in err


@pytest.fixture
def runs(pair):
    return ["run", write("my runs/b.gz", gzip.compress(b"u Q0 b 1 2 r\n")), write("c.json", '{"t": {"a": 1}}')]


def test_many_runs_give_each_runs_lines_with_its_file(command, runs):
    alone = [command("trec", "-q", "qrels", run) for run in runs]
    status, out, err = command("trec", "-q", "qrels", *runs)
    assert status == 0
    assert out == "".join(own[1].replace("\n", f"\t{run}\n") for run, own in zip(runs, alone, strict=True))
    assert err == "".join(own[2] for own in alone)


def test_one_run_can_have_its_file_too(command, pair):
    assert command("trec", "--with-filename", "-m", "map", *pair)[1].split() == ["map", "all", "0.5000", "run"]


def test_a_bad_run_costs_the_others_nothing(command, runs):
    good = command("trec", "qrels", *runs)[1]
    status, out, err = command("trec", "qrels", write("short", "t Q0 a 1 1 r\nt Q0\n"), *runs, "absent")
    assert (status, out) == (1, good)
    assert "error: short, line 2: expected 6 fields" in err
    assert "error: absent: no such file" in err
    assert err.endswith("error: no result for 2 of the 5 runs: 'short', 'absent'\n")


def test_the_truth_is_read_once_for_many_runs(runs):
    done = shell("evalcore", "trec", "-m", "num_ret", "-", *runs, input="t 0 a 1\nt 0 a 1\nu 0 b 1\n")
    assert [line.split("\t")[2] for line in done.stdout.splitlines()] == ["2", "1", "1"]
    assert done.stderr.count("repeated judgment") == 1


@pytest.mark.parametrize(
    ("files", "cause"),
    [(["run", "run"], "given 2 times"), (["run", "a\tb"], "has a tab"), (["-", "run", "-"], "standard input")],
)
def test_runs_whose_lines_could_not_be_told_apart_are_refused(command, pair, files, cause):
    status, out, err = command("trec", "qrels", *files)
    assert (status, out) == (1, "")
    assert cause in err
