"""The script of rule `convert`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.convert import convert_batch

if __name__ == "__main__":
    script.main(convert_batch)
