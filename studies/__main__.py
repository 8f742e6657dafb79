"""Run studies. Each is a Snakemake workflow, and writes its findings to <output>/<study>/README.md."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from evalcore.cli.launch import job_server

HERE = Path(__file__).resolve().parent
STUDIES = ("worked", "probing", "binarisation", "retrieval", "estimates")

parser = argparse.ArgumentParser(prog="python -m studies", description=__doc__)
parser.add_argument("studies", nargs="*", help=f"some of {', '.join(STUDIES)} (default: all)")
parser.add_argument("--small", action="store_true", help="a quick version, as CI runs")
parser.add_argument("--output", type=Path, default=HERE / "results")
parser.add_argument("--cores", default="all")
flags = parser.parse_args()
if unknown := set(flags.studies) - set(STUDIES):
    parser.error(f"no such study: {', '.join(unknown)}")
for study in flags.studies or STUDIES:
    (folder := flags.output / (study + "-small" * flags.small)).mkdir(parents=True, exist_ok=True)
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--snakefile",
        str(HERE / study / "Snakefile"),
        "--cores",
        flags.cores,
    ]
    command += ["--quiet", "rules", "--workflow-profile", str(HERE.parent / "profiles/default")]
    # With this, `run:` rules need no second start of Snakemake.
    command += ["--force-use-threads"] * (study != "estimates") + ["--config", f"small={int(flags.small)}"]
    environment = {**os.environ, "PYTHONPATH": str(HERE.parent)}
    # evalcore's jobs then share their imports, as they do under `evalcore run`.
    with job_server(environment) as its_address:
        if subprocess.run(command, cwd=folder, env=environment | its_address, check=False).returncode:
            sys.exit(1)
    print((folder / "README.md").read_text("utf-8"), f"This is {folder / 'README.md'}.", sep="\n")
