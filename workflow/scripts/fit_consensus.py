"""The script of rule `fit_consensus`."""

from evalcore import process

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.scatter import fit_consensus

if __name__ == "__main__":
    script.main(fit_consensus)
