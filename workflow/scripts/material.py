"""The script of rule `material`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.material import find_material

if __name__ == "__main__":
    script.main(find_material)
