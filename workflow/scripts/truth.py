"""The script of rule `truth`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.convert import convert_truth

if __name__ == "__main__":
    script.main(convert_truth)
