"""The script of rule `html_report`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.report import write_report

if __name__ == "__main__":
    script.main(write_report, keeps_its_objects=True)
