"""What the terminal hears when a run ends."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evalcore.locations import WORK, slugs

LEADERBOARD = f"{WORK}/leaderboard.txt"


def closing_words(config: Mapping[str, Any]) -> str:
    """The leaderboards of a config's benchmarks, and where their reports are."""
    output, parts = Path(config.get("output") or "results").expanduser(), []
    for slug in slugs(list(map(str, config["benchmarks"]))).values():
        if (board := output / slug / LEADERBOARD).exists():
            parts.append(f"{board.read_text('utf-8')}\nReport: {output / slug / 'report.html'}\n")
    if len(parts) > 1:
        parts.append(f"All benchmarks: {output / 'index.html'}\n")
    return "\n".join(parts)
