"""The script of rule `figures`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.figures import draw_figures

if __name__ == "__main__":
    script.main(draw_figures, keeps_its_objects=True)
