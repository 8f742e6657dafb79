"""The script of rule `summary`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.summary import summarise

if __name__ == "__main__":
    script.main(summarise, keeps_its_objects=True)
