"""Where the workflow is, and what files are called."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

# What stands for the config's name where flags made it.
COMMAND_LINE = "the command line"
DEFAULT_OUTPUT = "results"
# How `evalcore run` tells the workflow what its user calls the config, and that it prints the leaderboards itself.
CONFIG_NAME_VARIABLE = "EVALCORE_CONFIG_NAME"
QUIET_VARIABLE = "EVALCORE_QUIET"
# How the workflow then tells it that there are jobs to do.
STARTED = "started"

# In the output folder, if there are several benchmarks: the files of rule `index`, by its stage's arguments.
INDEX_FILES = {
    "index": "index.html",
    "means": "across_benchmarks.csv",
    "significance": "across_benchmarks_significance.csv",
    "latex": "across_benchmarks.tex",
}
# In the working directory, beside Snakemake's own records.
RECORDS = ".snakemake/evalcore"
# In a benchmark's folder: what only the workflow reads.
WORK = ".work"
LOCK = f"{WORK}/lock"
LOGS = f"{WORK}/logs"
SCRATCH = f"{WORK}/tmp"
SHARDS = f"{WORK}/shards"
MEMOS = f"{WORK}/memos"
#: Each has a cache for a system, under the name of its Parquet file.
HEADS = f"{WORK}/heads"
SIDES = f"{WORK}/sides"
SCORES = f"{WORK}/scores"
LEDGERS = f"{WORK}/ledgers"
LEADERBOARD = f"{WORK}/leaderboard.txt"
# The checksums of the sheets to judge, as they were written.
BLANK_SHEETS = f"{WORK}/to_judge.json"


def workflow_root() -> Path:
    """The folder of the Snakefile: inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).parent
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parent


def output_of(config: Mapping[str, Any]) -> Path:
    return Path(str(config.get("output") or DEFAULT_OUTPUT)).expanduser()


def is_sheet_glob(path: str) -> bool:
    """Whether a pattern stands for the sheets of a judging loop, of which there may be none yet."""
    return Path(path).name.startswith("to_judge") and "*" in path


def digest(text: str, length: int = 12) -> str:
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:length]


def slug(name: str, *, always_marked: bool = False) -> str:
    """A name as a file name. An ordinary name stays as it is; any other ends in its digest, so none collide.

    >>> slug("Run.2"), slug("a/b")
    ('Run.2', 'a_b-c14cddc0')
    """
    safe = re.sub(r"[^\w. +-]|^[. -]|[. ]$", "_", name).encode()[:120].decode(errors="ignore")
    return safe if safe == name and name and not always_marked else f"{safe}-{digest(name, 8)}"


def slugs(names: list[str]) -> dict[str, str]:
    """Slugs that differ even where the file system ignores case."""
    spellings: dict[str, set[str]] = {}
    for name in names:
        spellings.setdefault(name.casefold(), set()).add(name)
    return {name: slug(name, always_marked=len(spellings[name.casefold()]) > 1) for name in names}
