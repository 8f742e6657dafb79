"""`save` writes what a run does, and `load` gives back what `evaluate` did."""

import dataclasses
import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import evalcore
from evalcore import ConfigError, InputError
from evalcore.pipeline.stages import figures
from tests.helpers import CHECKOUT, HOSTILE, collection, config_file, evaluate, jobs, on_disk, qrels_text, shell, write
from tests.release.folders import BENCHMARKS

RUNS, TRUTH = collection()
SMALL = {"measures": ["AP"]}


@pytest.fixture
def no_figures(monkeypatch):
    """They take most of a save's time."""
    monkeypatch.setattr(figures, "draw_figures", lambda job, **files: None)


def files_in(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file() and ".work" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def assert_same_results(loaded, evaluated):
    for field in dataclasses.fields(evaluated)[:-1]:
        found, expected = loaded[field.name], evaluated[field.name]
        if not isinstance(expected, pd.DataFrame):
            assert found == expected, field.name
        elif expected.empty:
            assert found.empty
            assert list(found) == list(expected)
        else:
            # A sheet's integers are narrower in memory.
            is_sheet = field.name == "to_judge"
            pd.testing.assert_frame_equal(found, expected, check_exact=True, check_dtype=not is_sheet, obj=field.name)
    assert repr(loaded) == repr(evaluated)
    for basis in set(evaluated.summary["basis"]):
        assert loaded.to_latex(basis=basis, order="given") == evaluated.to_latex(basis=basis, order="given")


def with_everything():
    """All four bases, with groups, texts and a sheet to judge."""
    few = {query: dict(list(grades.items())[:12]) for query, grades in TRUTH.items()}
    return on_disk(RUNS, TRUTH) | {
        "systems": ["runs/s2.txt", "runs/s0.txt", "runs/s1.txt"],
        "measures": ["AP", "P@5"],
        "partial_truth": write("few.txt", qrels_text(few)),
        "model_judges": write("llm.txt", qrels_text(collection(seed=1)[1])),
        "groups": write("kinds.csv", "query,kind\n" + "".join(f"q{n},{n % 2}\n" for n in range(8))),
        "texts": {
            "queries": write("topics.tsv", "".join(f"q{n}\t=topic {n}\n" for n in range(8))),
            "items": write("documents.tsv", "".join(f"d{n}\tdocument {n}\n" for n in range(40))),
        },
        "judge": {"total": 5},
        "significance": {"baseline": "s1"},
        "tables": {"digits": 3},
    }


def test_save_writes_the_files_of_evalcore_run():
    settings = with_everything()
    shell("evalcore", "run", "--config", config_file(settings))
    Path("results").rename("of_the_run")
    result = evaluate(**settings, name="b")
    saved, run = files_in(result.save("results/b")), files_in("of_the_run/b")
    assert saved.keys() == run.keys() > {"report.html", "figures/leaderboard.pdf", "judge.html", "groups.csv"}
    assert [name for name in run if saved[name] != run[name] and name != "provenance.json"] == []
    assert json.loads(saved["provenance.json"]) | {"created": ""} == json.loads(run["provenance.json"]) | {
        "created": ""
    }
    assert set(result.summary["basis"]) == {"truth", "partial", "model", "consensus"}
    assert_same_results(evalcore.load("of_the_run"), result)


@pytest.mark.parametrize("task", BENCHMARKS)
def test_every_task_comes_back_from_a_moved_folder_without_its_inputs_or_caches(task, no_figures):
    Path("examples").symlink_to(CHECKOUT / "examples")
    result = evaluate(**BENCHMARKS[task] | {"partial_truth": None})
    result.save("saved")
    Path("examples").unlink()
    shutil.rmtree("saved/.work")
    assert_same_results(evalcore.load(shutil.move("saved", "moved")), result)


def test_inputs_in_memory_are_saved_as_they_were_evaluated(no_figures):
    runs, truth = collection(len(HOSTILE))
    # A system may have the name of another input, or of a file.
    systems = dict(zip([*HOSTILE[:4], "truth", write("007", "")], runs.values(), strict=True))
    sheet = pd.DataFrame({"query": "q0", "item": list(truth["q0"]), "relevance": list(truth["q0"].values())})
    others = {
        "groups": {query: query < "q4" for query in truth},
        "texts": {"queries": dict.fromkeys(truth, "why?"), "items": dict.fromkeys(truth["q0"], "because")},
    }
    result = evaluate(
        systems, truth, partial_truth=sheet, model_judges={"truth": collection(seed=1)[1]}, judge={"total": 3}, **others
    )
    sheet["relevance"] = 0
    truth["q1"].clear()
    systems["truth"]["q0"]["d0"] = 99.0
    assert_same_results(evalcore.load(result.save("saved")), result)
    assert {entry["sha256"] for entry in json.loads(Path("saved/provenance.json").read_text())["inputs"]} == {None}


def test_a_second_save_replaces_the_results_and_keeps_the_users_files_and_judgments(no_figures):
    evaluate(RUNS, TRUTH, judge={"total": 4}, **SMALL).save("results/b")
    sheet = Path("results/b/to_judge.csv")
    sheet.write_text(sheet.read_text().replace(",,", ",yes,", 1))
    own = {name: write(f"results/b/{name}", "mine") for name in ("notes.txt", "tables/mine.tex", "../index.html")}
    write("results/.work/index.done", "")
    typed = sheet.read_bytes()
    assert evalcore.load("results/b").to_judge["relevance"].fillna("").tolist() == ["yes", "", "", ""]

    other = evaluate({"s0": RUNS["s0"]}, collection(seed=5)[1], **SMALL)
    other.save("results/b")
    assert_same_results(evalcore.load("results/b"), other)
    assert [path.name for path in Path("results/b/systems").iterdir()] == ["s0.parquet"]
    assert sheet.read_bytes() == typed
    assert all(Path(path).read_text() == "mine" for path in own.values())


def test_a_run_takes_up_a_saved_folder(no_figures):
    settings = on_disk(RUNS, TRUTH) | SMALL
    evaluate(settings["systems"], collection(seed=5)[1], name="b", **SMALL).save("results/b")
    # Another process can take the lock.
    shell(
        sys.executable, "-c", "import fcntl; fcntl.flock(open('results/b/.work/lock'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    )
    jobs(settings)
    assert_same_results(evalcore.load("results"), evaluate(**settings, name="b"))


def test_save_refuses_to_write_over_what_is_not_its_own():
    result = evaluate(**on_disk(RUNS, TRUTH), **SMALL)
    write("paper/summary.csv", "mine")
    with pytest.raises(ConfigError, match=r"paper has 'summary\.csv', which saving would write to"):
        result.save("paper")
    assert files_in("paper") == {"summary.csv": b"mine"}
    with pytest.raises(ConfigError, match="is a file"):
        result.save("qrels.txt")
    write("systems/a.txt", Path("runs/s0.txt").read_text())
    with pytest.raises(ConfigError, match=r"the input systems/a\.txt would be written to"):
        evaluate("systems/a.txt", TRUTH).save(".")


def test_save_refuses_an_input_that_has_changed():
    result = evaluate(**on_disk(RUNS, TRUTH), **SMALL)
    write("qrels.txt", qrels_text(collection(seed=5)[1]))
    with pytest.raises(InputError, match=r"qrels\.txt: it has changed or gone since `evaluate` read it"):
        result.save("saved")
    assert not Path("saved").exists()


def test_save_follows_a_change_of_directory(no_figures, monkeypatch):
    result = evaluate(**on_disk(RUNS, TRUTH), **SMALL)
    monkeypatch.chdir("runs")
    assert_same_results(evalcore.load(result.save("saved")), result)
    assert Path.cwd().name == "runs"


def test_save_imports_no_snakemake_and_prints_nothing():
    on_disk(RUNS, TRUTH)
    program = "import sys, evalcore; evalcore.evaluate('runs/*', 'qrels.txt').save('b'); print(*sys.modules)"
    done = shell(sys.executable, "-c", program)
    assert "evalcore.pipeline.in_process" in done.stdout.split()
    assert "snakemake" not in done.stdout.split()
    assert done.stderr == ""


def test_an_output_folder_with_several_benchmarks():
    settings = on_disk(RUNS, TRUTH) | SMALL
    jobs(**{"deep": settings, "a/b": settings | {"depth": 3}})
    both = evalcore.load("results")
    assert sorted(both) == ["a/b", "deep"]
    assert repr(evalcore.load("results", "a/b")) == repr(both["a/b"]) != repr(both["deep"])
    assert both.to_latex(digits=2).count(r"\begin{table}") == 2
    assert files_in(both.save("copy")) == files_in("results")
    with pytest.raises(AttributeError, match=r"choose one, as in \['a/b'\]\.summary"):
        _ = both.summary
    with pytest.raises(ConfigError, match="Did you mean 'deep'"):
        evalcore.load("results", "dep")
    with pytest.raises(ConfigError, match="choose another folder"):
        both["a/b"].save("copy/deep")
    with pytest.raises(ConfigError, match="look in its `figures/`"):
        both["deep"].plot("precision_at_k")


def test_a_benchmark_whose_run_has_not_finished_is_left_out_with_a_warning():
    jobs(on_disk(RUNS, TRUTH) | SMALL)
    Path("results/cut off/.work").mkdir(parents=True)
    with pytest.warns(evalcore.InputWarning, match="cut off is left out"):
        assert len(evalcore.load("results").leaderboard()) == len(RUNS)


def edited(name, change):
    return lambda: Path("results/b", name).write_bytes(change(Path("results/b", name).read_bytes()))


def newer_parquet():
    table = pq.read_table("results/b/per_query.parquet")
    pq.write_table(table.replace_schema_metadata({"evalcore.format_version": "2"}), "results/b/per_query.parquet")


DAMAGE = {
    "summary.csv: it is not as evalcore wrote it: it is cut short": edited("summary.csv", lambda text: text[:-9]),
    "summary.csv: .* it has been altered": edited("summary.csv", lambda text: text.replace(b",0.", b",0.1", 1)),
    "summary.csv: .* no column 'low'": edited("summary.csv", lambda text: text.replace(b"low", b"lo", 1)),
    "significance.csv: it is not as evalcore": edited("significance.csv", lambda text: text.replace(b"True", b"?")),
    "significance.csv: no such file": Path("results/b/significance.csv").unlink,
    "per_query.parquet: it is not as evalcore": edited("per_query.parquet", lambda content: content[:500]),
    "per_query.parquet: a newer evalcore": newer_parquet,
    "consensus.parquet: it is not as evalcore": edited("consensus.parquet", lambda content: b""),
    "provenance.json: .* it is not JSON": edited("provenance.json", lambda text: text[:40]),
    "provenance.json: no such file": Path("results/b/provenance.json").unlink,
    "provenance.json: a newer evalcore": edited("provenance.json", lambda text: text.replace(b'n": 1', b'n": 2')),
    "provenance.json: .* of a newer or an extended one": edited(
        "provenance.json", lambda text: text.replace(b'"AP"', b'"Future"')
    ),
    "results: it has no results": lambda: shutil.rmtree("results/b"),
    "results: no such folder": lambda: shutil.rmtree("results"),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_or_newer_folder_is_a_clear_error(message):
    jobs(on_disk(RUNS, TRUTH) | SMALL)
    DAMAGE[message]()
    with pytest.raises(InputError, match=message):
        evalcore.load("results")


def test_a_missing_file_that_no_score_needs_is_a_warning():
    jobs(on_disk(RUNS, TRUTH) | SMALL)
    Path("results/b/consensus.parquet").unlink()
    with pytest.warns(evalcore.InputWarning, match=r"consensus\.parquet is missing"):
        assert evalcore.load("results").consensus.empty


def test_a_table_too_large_to_hash_is_known_by_its_size(monkeypatch):
    monkeypatch.setattr("evalcore.pipeline.stages.report._LARGEST_HASHED", 0)
    jobs(on_disk(*collection()))
    assert len(evalcore.load("results/b").significance)
    edited("significance.csv", lambda text: text.replace(b"False", b"True", 1))()
    with pytest.raises(evalcore.InputError, match=r"significance\.csv: .* it has been altered"):
        evalcore.load("results/b")
