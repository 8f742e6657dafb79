"""Raw files → Parquet → scores on the truth. Small systems share a job: see `evalcore/pipeline/sizing.py`."""


rule convert:
    """A batch of systems → `systems/*.parquet`. One that has not changed is not parsed again."""
    input:
        systems=batch_files,
        pages=pages_that_rules_may_make,
    output:
        converted=CONVERTED,
    log:
        f"{LOGS}/convert-{{batch}}.log",
    threads: threads_for(to_convert)
    resources:
        mem_mb=memory(to_convert),
        runtime=minutes(to_convert),
    params:
        script=script("convert"),
        job=job_params("convert-{batch}"),
    shell:
        "{params.script} --converted {output.converted:q} --log {log:q} <<< {params.job:q}"


rule truth:
    """The truth, parsed once for all batches."""
    input:
        truth=truth_file,
        pages=pages_that_rules_may_make,
    output:
        truth=TRUTH,
    log:
        f"{LOGS}/truth.log",
    # Every `score` job waits for it.
    priority: 2
    resources:
        mem_mb=memory(to_read_truth),
        runtime=minutes(to_read_truth),
    params:
        script=script("truth"),
        job=job_params("truth"),
    shell:
        "{params.script} --truth {output.truth:q} --log {log:q} <<< {params.job:q}"


rule score:
    """A batch of systems, scored on the truth."""
    input:
        converted=CONVERTED,
        truth=TRUTH,
    output:
        scored=SCORED,
    log:
        f"{LOGS}/score-{{batch}}.log",
    resources:
        mem_mb=memory(to_score),
        runtime=minutes(to_score),
    params:
        script=script("score"),
        job=job_params("score-{batch}"),
    shell:
        "{params.script} --converted {input.converted:q} --truth {input.truth:q}"
        " --scored {output.scored:q} --log {log:q} <<< {params.job:q}"


rule material:
    """The texts and the pictures of what the systems return. A corpus is read here, and nowhere else."""
    input:
        converted=each_batch(CONVERTED),
        files=material_files,
    output:
        material=MATERIAL,
    log:
        f"{LOGS}/material.log",
    resources:
        mem_mb=memory(for_material),
        runtime=minutes(for_material),
    params:
        script=script("material"),
        job=job_params("material"),
    shell:
        "{params.script} --converted {input.converted:q} --material {output.material:q}"
        " --log {log:q} <<< {params.job:q}"
