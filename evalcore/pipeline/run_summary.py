"""What the terminal hears when a run ends."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from evalcore.locations import LEADERBOARD, LOGS


def leaderboards(output: Path, folders: Sequence[str]) -> str:
    """The leaderboard of the benchmark in each folder, and where the reports are."""
    parts = []
    for folder in (output / name for name in folders):
        if (folder / LEADERBOARD).exists():
            text = (folder / LEADERBOARD).read_text("utf-8") + "".join(_unused_answers(folder))
            parts.append(f"{text}\nReport: {folder / 'report.html'}\n")
    if len(parts) > 1 and (output / "index.html").exists():
        parts.append(f"All benchmarks: {output / 'index.html'}\n")
    return "\n".join(parts)


def _unused_answers(folder: Path) -> Iterator[str]:
    """A warning for each sheet that has been typed into but is not used. Typing alone starts no job."""
    if any(folder.glob("to_judge*.csv")):
        # This is slow to import, and most runs have no sheet.
        from evalcore.pipeline import sheets

        config = json.loads((folder / "provenance.json").read_bytes())["config"]
        used = [*config.get("partial_truth", []), *config.get("model_judges", {}).values()]
        for path in sheets.unlisted(folder, used):
            yield f"warning: the answers in {path} are not used until you list it under `partial_truth`\n"


def logged_errors(folders: Iterable[Path]) -> list[str]:
    """What the jobs of this run logged as faults. On a cluster, the terminal has not seen them."""
    logs = (log for folder in folders for log in sorted((folder / LOGS).glob("*.log")))
    lines = (line for log in logs for line in log.read_text("utf-8", "replace").splitlines())
    return list(dict.fromkeys(line for line in lines if line.startswith("error: ")))
