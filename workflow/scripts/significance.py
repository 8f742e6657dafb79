"""The script of rule `significance`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.significance import compare_systems

if __name__ == "__main__":
    script.main(compare_systems, keeps_its_objects=True)
