"""The script of rule `score`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.score import score_batch

if __name__ == "__main__":
    script.main(score_batch)
