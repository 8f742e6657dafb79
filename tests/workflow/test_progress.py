"""What a long run says of itself."""

import itertools
from pathlib import Path

import pytest

from evalcore import progress
from evalcore.pipeline import job, plan, sizing, sweep_progress
from tests.helpers import collection, jobs, on_disk, write


def sweep_of(settings, said):
    planned = plan.make({"benchmarks": {"b": settings}}).benchmarks["b"]
    clock = itertools.count(step=progress.LINE_SECONDS).__next__
    return sweep_progress.SweepProgress(planned, progress.Progress(say=said.append, clock=clock))


def test_a_sweep_counts_the_rows_of_all_batches_and_only_the_jobs_that_are_due(monkeypatch):
    monkeypatch.setattr(sizing, "LARGE_BYTES", 1)
    settings = on_disk(*collection(systems=4, queries=8, depth=15))
    said = []
    sweep = sweep_of(settings, said)
    sweep.look()
    assert (len(sweep.pending), said) == (8, [])
    jobs(settings)
    sweep.look()
    assert said[0].startswith("b: reading and scoring: 120 rows, 17%, about ")
    assert said[-1].startswith("b: reading and scoring: 480 rows, 100%")
    write("runs/s1.txt", Path("runs/s0.txt").read_text())
    assert [pending.rule for pending in sweep_of(settings, said).pending] == ["convert", "score"]


def test_the_tests_of_pairs_count_up_to_their_number(monkeypatch, capsys):
    monkeypatch.setattr(progress, "SILENT_SECONDS", 0)
    monkeypatch.setattr(progress, "LINE_SECONDS", 0)
    jobs(on_disk(*collection(systems=4)) | {"measures": ["AP", "Bpref"]})
    # Six pairs: two measures on the truth, and one on the consensus.
    assert "b: testing pairs: 18 rows, 100%" in capsys.readouterr().err


def test_a_step_that_says_nothing_is_spoken_for(monkeypatch):
    monkeypatch.setattr(job, "LONGEST_SILENCE_SECONDS", 0.01)
    silent = job.Job(job.JobParams("consensus", "b", "results/b", {}), Path("log"))
    silent.progress("fitting")
    said = []

    def say_once(text):
        said.append(text)
        raise InterruptedError

    silent.say = say_once
    with pytest.raises(InterruptedError):
        silent.break_long_silences()
    assert said[0].startswith("b: fitting (")
    assert said[0].endswith(" s so far)")
