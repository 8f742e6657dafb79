"""The script of rule `index`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.index import write_index

if __name__ == "__main__":
    script.main(write_index)
