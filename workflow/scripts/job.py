"""Run one job: `job.py FOLDER_THAT_HOLDS_EVALCORE ORDER_FILE`."""

import sys

if __name__ == "__main__":
    # The job must run the copy of evalcore that planned it, installed or not.
    if sys.argv[1] not in sys.path:
        sys.path.insert(0, sys.argv[1])
    from evalcore import process

    process.keep_pandas_out()
    process.allow_any_script()
    from evalcore.pipeline import job

    sys.exit(job.main(sys.argv[2]))
