"""Parquet → P(δ), the scores against it, and the items to judge. No rule here has the truth as an input.

A small benchmark needs only rule `consensus`. A large one is scattered, and that rule gathers it:

    split_votes (a batch) → pool_votes (a shard) → fit_consensus → score_shard (a shard) → consensus

These jobs keep to one thread, since the rounding of matrix products can depend on the number.
"""


rule split_votes:
    """A batch's votes, dealt into the shards."""
    input:
        converted=CONVERTED,
    output:
        votes=temp(directory(SHARD_VOTES)),
    log:
        f"{LOGS}/split_votes-{{batch}}.log",
    resources:
        mem_mb=memory(for_consensus),
        runtime=minutes(to_convert),
    params:
        script=script("split_votes"),
        job=job_params("split_votes-{batch}"),
    shell:
        "{params.script} --converted {input.converted:q} --votes {output.votes:q} --log {log:q} <<< {params.job:q}"


rule pool_votes:
    """All systems' votes on one shard, with the sums that the fit needs."""
    input:
        converted=each_batch(CONVERTED),
        votes=each_batch(SHARD_VOTES),
    output:
        pools=temp(directory(SHARD_POOLS)),
    log:
        f"{LOGS}/pool_votes-{{shard}}.log",
    resources:
        mem_mb=memory(for_consensus),
        runtime=minutes(for_consensus),
    params:
        script=script("pool_votes"),
        job=job_params("pool_votes-{shard}"),
    shell:
        "{params.script} --converted {input.converted:q} --votes {input.votes:q}"
        " --pools {output.pools:q} --log {log:q} <<< {params.job:q}"


rule fit_consensus:
    """What must see all shards: the systems' weights, and the model of the judgments."""
    input:
        converted=each_batch(CONVERTED),
        pools=each_shard(SHARD_POOLS),
        partial_truth=partial_truth_files,
        model_judges=model_judge_files,
    output:
        fit=temp(FIT),
    log:
        f"{LOGS}/fit_consensus.log",
    resources:
        mem_mb=memory(for_consensus),
        runtime=minutes(for_consensus),
    params:
        script=script("fit_consensus"),
        job=job_params("fit_consensus"),
    shell:
        "{params.script} --converted {input.converted:q} --pools {input.pools:q}"
        " --fit {output.fit:q} --log {log:q} <<< {params.job:q}"


rule score_shard:
    """Every system's estimated scores on one shard."""
    input:
        converted=each_batch(CONVERTED),
        pools=SHARD_POOLS,
        fit=FIT,
    output:
        scores=temp(directory(SHARD_SCORES)),
    log:
        f"{LOGS}/score_shard-{{shard}}.log",
    resources:
        mem_mb=memory(for_consensus),
        runtime=minutes(for_consensus),
    params:
        script=script("score_shard"),
        job=job_params("score_shard-{shard}"),
    shell:
        "{params.script} --converted {input.converted:q} --pools {input.pools:q} --fit {input.fit:q}"
        " --scores {output.scores:q} --log {log:q} <<< {params.job:q}"


rule consensus:
    """The consensus table and the estimated scores; also `consensus_text/` and the files for judges, where they apply."""
    input:
        converted=each_batch(CONVERTED),
        partial_truth=partial_truth_files,
        model_judges=model_judge_files,
        pools=each_shard(SHARD_POOLS),
        fit=only_if("shards", FIT),
        shards=each_shard(SHARD_SCORES),
        material=only_if("material", MATERIAL),
    output:
        consensus=f"{FOLDER}/consensus.parquet",
        diagnostics=f"{FOLDER}/diagnostics.csv",
        estimates=ESTIMATES,
    log:
        f"{LOGS}/consensus.log",
    # The longest job of a sweep starts first, and those that score on the truth fill the other cores.
    priority: 1
    resources:
        mem_mb=memory(for_consensus),
        runtime=minutes(for_consensus),
    params:
        script=script("consensus"),
        job=job_params("consensus"),
    shell:
        "{params.script} --converted {input.converted:q}"
        " --pools {input.pools:q} --fit {input.fit:q} --shards {input.shards:q} --material {input.material:q}"
        " --consensus {output.consensus:q} --diagnostics {output.diagnostics:q} --estimates {output.estimates:q}"
        " --log {log:q} <<< {params.job:q}"
