"""The script of rule `pool_votes`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.scatter import pool_votes

if __name__ == "__main__":
    script.main(pool_votes)
