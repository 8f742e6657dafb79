"""The script of rule `fit_consensus`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.scatter import fit_consensus

if __name__ == "__main__":
    script.main(fit_consensus)
