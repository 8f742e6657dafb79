"""One module a rule. Its `run` takes the job, and returns what later jobs need to know."""
