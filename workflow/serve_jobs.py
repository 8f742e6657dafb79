"""The job server, as `evalcore run` starts it beside Snakemake. Its argument is the descriptor of its socket."""

import sys

from evalcore.pipeline import job_server

if __name__ == "__main__":
    job_server.main(int(sys.argv[1]))
