"""The script of rule `score_shard`."""

from evalcore import job_client, process

job_client.hand_over()

with process.lasting_imports():
    from evalcore.pipeline import script
    from evalcore.pipeline.stages.scatter import score_shard

if __name__ == "__main__":
    script.main(score_shard)
