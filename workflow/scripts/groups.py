"""The script of rule `groups`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.groups import score_groups

if __name__ == "__main__":
    script.main(score_groups)
