"""`load` opens what the release wrote, though its inputs are gone."""

import shutil
import tarfile
from pathlib import Path

import pytest

import evalcore
from tests.release import folders
from tests.release.snapshots import assert_holds, recorded


@pytest.fixture(autouse=True)
def unpacked(in_a_folder_of_its_own):
    Path("examples").unlink(missing_ok=True)
    with tarfile.open(folders.ARCHIVE) as archive:
        for member in archive:
            Path(member.name).parent.mkdir(parents=True, exist_ok=True)
            Path(member.name).write_bytes(archive.extractfile(member).read())


@pytest.mark.filterwarnings("error::evalcore.InputWarning")
@pytest.mark.parametrize("task", folders.BENCHMARKS)
def test_a_folder_opens_as_what_the_release_evaluated(task):
    loaded = evalcore.load(f"kept/{task}")
    assert_holds(recorded("results")[task], folders.snapshot(loaded))
    a, b, *_ = loaded.leaderboard().index
    value = f"{loaded.leaderboard().iloc[0, 0]:.4f}"
    for shown in (repr(loaded), loaded._repr_html_(), loaded.to_latex(), loaded.to_markdown()):
        assert value in shown
    assert loaded.compare(a, b)["difference"].abs().max() > 0
    assert a in [
        text.get_text().removesuffix(" (baseline)") for text in loaded.plot().artists if hasattr(text, "get_text")
    ]
    assert set(loaded.inputs["names"]) == {"", *loaded.leaderboard().index}
    assert_holds(recorded("results")[task], folders.snapshot(evalcore.load(loaded.save("copy"))))


def test_the_root_has_every_benchmark():
    assert sorted(evalcore.load("kept")) == sorted(folders.BENCHMARKS)


def test_the_tables_have_the_marks_that_the_release_gave():
    def rows(markdown):
        return sorted(
            line.split(" | ", 1)[1] for line in markdown.splitlines() if line[2:3].isdigit() and line[0] == "|"
        )

    for task in folders.BENCHMARKS:
        today = evalcore.load("kept", task).to_markdown().replace(" (baseline)", "")
        assert rows(today) == rows(Path(f"kept/{task}/tables/leaderboard_truth.md").read_text()), task


def test_without_its_work_folder_only_the_overall_diagnostics_are_lost():
    whole = evalcore.load("kept/ranking")
    shutil.rmtree("kept/ranking/.work")
    pinned = recorded("results")["ranking"] | {"diagnostics": {"systems": whole.diagnostics["systems"]}}
    assert_holds(pinned, folders.snapshot(evalcore.load("kept/ranking")))


@pytest.mark.parametrize("name", ["summary.csv", "significance.csv"])
def test_a_table_that_lost_its_last_line_is_refused(name):
    path = Path("kept/ranking", name)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(evalcore.InputError, match=f"{name}: it is not as evalcore wrote it"):
        evalcore.load("kept/ranking")
