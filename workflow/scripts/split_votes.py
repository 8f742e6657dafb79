"""The script of rule `split_votes`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.scatter import split_votes

if __name__ == "__main__":
    script.main(split_votes)
