"""What the terminal hears when a run ends."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from evalcore.locations import WORK, slugs

LEADERBOARD = f"{WORK}/leaderboard.txt"


def closing_words(config: Mapping[str, Any]) -> str:
    """The leaderboards of a config's benchmarks, and where their reports are."""
    output, parts = Path(config.get("output") or "results").expanduser(), []
    for slug in slugs(list(map(str, config["benchmarks"]))).values():
        if (board := output / slug / LEADERBOARD).exists():
            text = board.read_text("utf-8") + "".join(_unlisted(output / slug))
            parts.append(f"{text}\nReport: {output / slug / 'report.html'}\n")
    if len(parts) > 1:
        parts.append(f"All benchmarks: {output / 'index.html'}\n")
    return "\n".join(parts)


def _unlisted(folder: Path) -> Iterator[str]:
    """A warning for each list that has been typed into but is not used. Typing alone starts no job."""
    for path in sorted(folder.glob("to_judge*.csv")):
        from evalcore.config.inputs import is_blank_list, same_file

        used = json.loads((folder / "provenance.json").read_bytes())["config"].get("partial_truth", [])
        if not is_blank_list(path) and not any(same_file(str(path), one) for one in used):
            yield f"warning: the answers in {path} are not used until you list it under `partial_truth`\n"
