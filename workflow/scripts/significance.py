"""The script of rule `significance`."""

from evalcore import process

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.significance import compare_systems

if __name__ == "__main__":
    script.main(compare_systems)
