"""Raw files → scores. Files that depend on the data, such as `systems/*.parquet`, are listed in the receipts."""


rule convert:
    """A batch of systems → Parquet. A system that has not changed is not parsed again."""
    input:
        inputs("convert-{batch}"),
    output:
        FOLDER + "/.work/convert-{batch}.done",
    log:
        FOLDER + "/.work/logs/convert-{batch}.log",
    threads: threads_of("convert-{batch}")
    resources:
        mem_mb=memory("convert-{batch}"),
        runtime=minutes("convert-{batch}"),
    shell:
        JOB


rule truth:
    """The truth → Parquet."""
    input:
        inputs("truth"),
    output:
        FOLDER + "/.work/truth.done",
    log:
        FOLDER + "/.work/logs/truth.log",
    threads: threads_of("truth")
    resources:
        mem_mb=memory("truth"),
        runtime=minutes("truth"),
    shell:
        JOB


rule score:
    """A batch of systems, scored on the truth."""
    input:
        inputs("score-{batch}"),
    output:
        FOLDER + "/.work/score-{batch}.done",
    log:
        FOLDER + "/.work/logs/score-{batch}.log",
    threads: threads_of("score-{batch}")
    resources:
        mem_mb=memory("score-{batch}"),
        runtime=minutes("score-{batch}"),
    shell:
        JOB


rule consensus:
    """P(δ), the scores against it, and the items to judge."""
    input:
        inputs("consensus"),
    output:
        FOLDER + "/.work/consensus.done",
    log:
        FOLDER + "/.work/logs/consensus.log",
    threads: threads_of("consensus")
    resources:
        mem_mb=memory("consensus"),
        runtime=minutes("consensus"),
    shell:
        JOB
