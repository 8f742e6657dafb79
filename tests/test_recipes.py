"""The recipes of CONTRIBUTING.md, followed to the letter in a copy of evalcore."""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.helpers import CHECKOUT, ENVIRONMENT, shell, table, values, write

RECIPES = dict(re.findall(r"```python\n# (\S+)\n(.*?)```", (CHECKOUT / "CONTRIBUTING.md").read_text(), re.S))


@pytest.fixture
def extended_with(tmp_path):
    """Adds one recipe's file to a copy, and returns a function that runs Python there."""

    def extend(folder):
        copy = tmp_path / "copy"
        for part in ("evalcore", "workflow", "profiles"):
            shutil.copytree(CHECKOUT / part, copy / part)
        shutil.copy(CHECKOUT / "Snakefile", copy)
        (path,) = [path for path in RECIPES if path.startswith(f"evalcore/{folder}/")]
        write(copy / path, RECIPES[path])
        environment = {**ENVIRONMENT, "PYTHONPATH": str(copy)}
        return lambda *arguments, **options: shell("python", *arguments, env=environment, **options)

    return extend


def test_a_measure(extended_with):
    python = extended_with("measures")
    files = write("qrels", "q 0 a 1\nq 0 c 1\n"), write("run", "q Q0 a 1 3 t\nq Q0 b 2 2 t\nq Q0 c 3 1 t\n")
    printed = python("-m", "evalcore", "trec", "-m", "DecayedHits", "-m", "DecayedHits(decay=0.1)", *files).stdout
    assert [line.split()[-1] for line in printed.splitlines()] == ["1.2500", "1.0100"]
    refused = python("-m", "evalcore", "trec", "-m", "DecayedHits(decay=2)", *files, check=False)
    assert "decay must be a number from 0 to 1" in refused.stderr
    assert "the weight of each rank" in python("-m", "evalcore.measures.reference").stdout


def test_a_format(extended_with):
    python = extended_with("readers")
    write("run.ltsv", "score:1\tqid:q\tdocno:a\nqid:q\tdocno:b\tscore:2\n")
    write("truth.ltsv", "qid:q\tdocno:a\trelevance:1\n")
    assert python("-m", "evalcore", "trec", "-m", "RR", "truth.ltsv", "run.ltsv").stdout.split()[-1] == "0.5000"
    write("labels.ltsv", "item:x\tlabel:cat\n")
    write("broken.ltsv", "item:x\tlabel:cat\noops\n")
    flags = "--task", "labels", "--systems", "labels.ltsv", "broken.ltsv"
    checked = python("-m", "evalcore", "check", *flags, check=False)
    assert "labels.ltsv (system labels): ltsv" in checked.stdout
    assert "broken.ltsv, line 2: expected heading:value" in checked.stderr


def test_a_task_gets_estimates_judging_tests_and_a_report(extended_with):
    python = extended_with("tasks")
    write("runs/a.txt", "d1 Sea ship\nd2 port\nd3 rope knot\n")
    write("runs/b.txt", "d1 sea\nd2 wine\nd3 rope knot\n")
    write("truth.txt", "d1 sea ship\nd2 port\nd3 rope\n")
    write("judged.csv", "query,item,relevance\nd1,ship,yes\nd2,wine,no\n")
    settings = {"task": "keywords", "systems": "runs/*", "truth": "truth.txt", "partial_truth": "judged.csv"}
    settings |= {"judge": {"total": 2}, "ignore_case": True}
    python("-m", "evalcore", "run", write("config.json", json.dumps({"benchmarks": {"b": settings}})))
    summary = table("summary.csv")
    assert values(summary)["a", "SetP"] == pytest.approx((1 + 1 + 1 / 2) / 3)
    assert values(summary)["b", "SetR"] == pytest.approx((1 / 2 + 0 + 1) / 3)
    assert set(summary["basis"]) == {"truth", "partial", "consensus"}
    assert len(table("to_judge.csv")) == 2
    assert len(table("significance.csv")) >= 9
    assert "on 3 documents" in Path("results/b/report.html").read_text()

    wrong = {"benchmarks": {"b": settings | {"ignore_case": "maybe"}}}
    refused = python("-m", "evalcore", "check", write("config.json", json.dumps(wrong)), check=False)
    assert "ignore_case: expected true or false" in refused.stderr
    assert "task: keywords" in python("-m", "evalcore", "init", "--task", "keywords", "-").stdout
