"""What is done again when something changes. These run the jobs in this process; `test_snakemake` runs Snakemake."""

import errno
import hashlib
import json
import os
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from evalcore import ConfigError, EvalcoreError
from evalcore.pipeline import parquet, plan, sizing
from tests.helpers import collection, evaluate, jobs, on_disk, run_text, table, tables_in, values, write


@pytest.fixture
def settings():
    found = on_disk(*collection())
    jobs(found)
    return found


def parsed_at():
    return {path.name: path.stat().st_mtime_ns for path in Path("results/b/systems").iterdir()}


def as_from_scratch(settings):
    jobs(b=settings)
    jobs(fresh=settings)
    ours, fresh = (tables_in(f"results/{name}") for name in ("b", "fresh"))
    # Captions name the benchmark.
    return ours.keys() == fresh.keys() and all(
        ours[name] == fresh[name] for name in ours if not name.endswith((".tex", ".md"))
    )


def test_an_input_replaced_by_an_older_file_of_the_same_size(settings):
    path, before = Path("runs/s1.txt"), parsed_at()
    status, scores = path.stat(), values(table("summary.csv"))
    path.write_text(path.read_text().replace(" d1", " x1"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert as_from_scratch(settings) and values(table("summary.csv")) != scores
    assert [name for name, time in parsed_at().items() if time != before[name]] == ["s1.parquet"]


@pytest.mark.parametrize(
    ("change", "spared"),
    [
        ({"depth": 4}, ["convert-0", "truth"]),
        ({"measures": ["RR"]}, ["convert-0", "truth"]),
        ({"significance": {"test": "wilcoxon"}}, ["convert-0", "truth", "score-0", "consensus"]),
        ({"consensus": {"method": "robust"}}, ["convert-0", "truth", "score-0"]),
        ({"consensus": False}, ["convert-0", "truth"]),
        ({"truth": None}, ["convert-0"]),
        ({"systems": ["runs/s0.txt"]}, ["truth"]),
        ({"systems": {"s0": "runs/s1.txt", "s1": "runs/s0.txt"}}, ["truth"]),
    ],
)
def test_a_changed_option_redoes_what_depends_on_it_and_leaves_nothing_stale(settings, change, spared):
    assert not set(spared) & set(jobs(settings | change))
    assert as_from_scratch(settings | change)
    original = tables_in("results/fresh")
    assert as_from_scratch(settings) and tables_in("results/fresh") != original


def test_an_upgrade_redoes_everything(settings, monkeypatch):
    before = parsed_at()
    assert jobs(settings) == []
    monkeypatch.setattr(plan, "code_version", lambda: "newer")
    jobs(settings)
    assert all(time != before[name] for name, time in parsed_at().items())


def test_a_deleted_output_comes_back_and_a_users_file_stays(settings):
    before, own = tables_in("results/b"), Path(write("results/b/tables/mine.tex", "mine"))
    for name in ("systems/s0.parquet", "consensus.parquet", "tables/leaderboard_truth.tex"):
        Path("results/b", name).unlink()
    jobs(settings)
    assert tables_in("results/b") == before | {"tables/mine.tex": own.read_bytes()}


def test_one_broken_system_costs_no_other_its_work():
    settings = on_disk(*collection())
    write("runs/s1.txt", "q0 Q0 d1\n")
    with pytest.raises(EvalcoreError, match=r"runs/s1\.txt, line 1"):
        jobs(settings)
    before = parsed_at()
    assert sorted(before) == ["s0.parquet", "s2.parquet"] and not Path("results/b/summary.csv").exists()
    write("runs/s1.txt", run_text(collection()[0]["s1"]))
    jobs(settings)
    assert before.items() < parsed_at().items()


def test_a_full_disk_leaves_no_partial_file_and_names_the_one_that_failed(settings, monkeypatch):
    before = tables_in("results/b")

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space left.*per_query\.parquet"):
        patch.setattr(pq.ParquetWriter, "write_table", full)
        jobs(settings | {"significance": {"seed": 1}})
    assert tables_in("results/b") == before and not list(Path("results/b/.work/tmp").iterdir())
    assert as_from_scratch(settings | {"significance": {"seed": 1}})


def test_inputs_are_never_written_to(settings):
    with pytest.raises(ConfigError, match="would be written to"):
        jobs(settings | {"systems": "results/b/systems/*.parquet"})
    jobs(again=settings | {"systems": "results/b/systems/*.parquet"})
    assert table("summary.csv", "again").equals(table("summary.csv"))


def test_files_carry_their_format_and_provenance(settings):
    for path in Path("results/b").rglob("*.parquet"):
        assert pq.read_schema(path).metadata[parquet.VERSION_KEY] == b"1"
    assert list(table("systems/s0.parquet").columns) == ["query", "item", "rank", "score"]
    provenance = json.loads(Path("results/b/provenance.json").read_text())
    checksums = {one["path"]: one["sha256"] for one in provenance["inputs"]}
    assert checksums == {
        str(path): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in Path().glob("**/*.txt")
        if "results" not in path.parts
    }
    assert provenance["config"]["consensus"]["depth"] == 100 and provenance["seeds"]["significance"] == 0
    assert {"evalcore", "numpy", "snakemake"} <= set(provenance["versions"])


def test_small_systems_share_jobs_and_a_new_one_disturbs_only_its_own():
    sizes = {f"s{n}": 2**21 for n in range(300)} | {"large": 2**28}
    before, after = sizing.batches(sizes), sizing.batches(sizes | {"new": 2**21})
    assert len(before) == 5 and ["large"] in before.values()
    assert sum(before[name] != after[name] for name in before) == 1


@pytest.mark.parametrize("depth", [10, 100, 101, None])
def test_the_consensus_of_long_lists_is_the_same_from_their_stored_tops(depth):
    runs, truth = collection(queries=3, items=500, depth=400)
    jobs(on_disk(runs, truth) | {"consensus": {"depth": depth}, "depth": 300})
    assert len(list(Path("results/b/.work/heads").iterdir())) == len(runs)
    whole = evaluate(runs, truth, consensus={"depth": depth}, depth=300)
    assert values(table("summary.csv"), "consensus") == pytest.approx(values(whole, "consensus"), abs=1e-12)
    assert table("consensus.parquet")["item"].tolist() == whole.consensus["item"].tolist()


def test_a_system_that_is_removed_or_shortened_leaves_no_cache_and_can_come_back():
    runs, truth = collection(queries=3, items=500, depth=400)
    removed, shortened, *others = runs

    def cached(folder):
        return {path.stem for path in Path("results/b/.work", folder).iterdir()}

    settings = on_disk(runs, truth)
    jobs(settings)
    first = table("summary.csv")
    short_runs, _ = collection(queries=3, items=500, depth=5)
    short_file = write(f"short/{shortened}.txt", run_text(short_runs[shortened]))
    files = [str(path) for name in others for path in Path("runs").glob(f"{name}.*")]
    jobs(settings | {"systems": [short_file, *files]})
    assert cached("heads") == set(others)
    assert cached("scores") == set(runs) - {removed}
    jobs(settings)
    assert cached("heads") == set(runs)
    assert table("summary.csv").equals(first)
