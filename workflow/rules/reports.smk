"""Scores → tables, figures and reports."""


rule summary:
    """Per-query values, and summary values with intervals; with truth, also `validation.csv` and the task's view."""
    input:
        converted=each_batch(CONVERTED),
        scored=only_if("truth", each_batch(SCORED)),
        estimates=only_if("has_consensus", ESTIMATES),
    output:
        summary=report(f"{FOLDER}/summary.csv", category="{benchmark}", labels={"file": "summary.csv"}),
        per_query=f"{FOLDER}/per_query.parquet",
        tables=REPORT_TABLES,
    log:
        f"{LOGS}/summary.log",
    resources:
        mem_mb=memory(for_tables),
        runtime=minutes(for_tables),
    params:
        script=script("summary"),
        job=job_params("summary"),
    shell:
        "{params.script} --converted {input.converted:q} --scored {input.scored:q} --estimates {input.estimates:q}"
        " --summary {output.summary:q} --per-query {output.per_query:q} --tables {output.tables:q}"
        " --log {log:q} <<< {params.job:q}"


rule significance:
    """Paired and exact tests."""
    input:
        scored=only_if("truth", each_batch(SCORED)),
        estimates=only_if("has_consensus", ESTIMATES),
    output:
        significance=report(f"{FOLDER}/significance.csv", category="{benchmark}", labels={"file": "significance.csv"}),
        pairs=REPORT_PAIRS,
    log:
        f"{LOGS}/significance.log",
    threads: threads_for(for_significance)
    resources:
        mem_mb=memory(for_significance),
        runtime=minutes(for_significance),
    params:
        script=script("significance"),
        job=job_params("significance"),
    shell:
        "{params.script} --scored {input.scored:q} --estimates {input.estimates:q}"
        " --significance {output.significance:q} --pairs {output.pairs:q} --log {log:q} <<< {params.job:q}"


rule groups:
    """Values, intervals and tests for each group of queries, pages or samples."""
    input:
        groups=groups_file,
        converted=each_batch(CONVERTED),
        truth=only_if("truth", TRUTH),
        scored=only_if("truth", each_batch(SCORED)),
        estimates=only_if("has_consensus", ESTIMATES),
    output:
        summary=report(f"{FOLDER}/groups.csv", category="{benchmark}", labels={"file": "groups.csv"}),
        significance=f"{FOLDER}/groups_significance.csv",
        tables=REPORT_GROUPS,
    log:
        f"{LOGS}/groups.log",
    resources:
        mem_mb=memory(for_tables),
        runtime=minutes(for_tables),
    params:
        script=script("groups"),
        job=job_params("groups"),
    shell:
        "{params.script} --converted {input.converted:q} --truth {input.truth:q} --scored {input.scored:q}"
        " --estimates {input.estimates:q} --summary {output.summary:q} --significance {output.significance:q}"
        " --tables {output.tables:q} --log {log:q} <<< {params.job:q}"


rule figures:
    """Figures for a paper: the leaderboard, and whichever others the benchmark has."""
    input:
        tables=REPORT_TABLES,
    output:
        pdf=f"{FOLDER}/figures/leaderboard.pdf",
        png=report(f"{FOLDER}/figures/leaderboard.png", category="{benchmark}", labels={"file": "figures/leaderboard.png"}),
    log:
        f"{LOGS}/figures.log",
    resources:
        mem_mb=memory(for_tables),
        runtime=minutes(for_tables),
    params:
        script=script("figures"),
        job=job_params("figures"),
    shell:
        "{params.script} --tables {input.tables:q}"
        " --leaderboard-pdf {output.pdf:q} --leaderboard-png {output.png:q} --log {log:q} <<< {params.job:q}"


rule html_report:
    """The report, the provenance, and what was read; also `tables/`, with a leaderboard for each basis."""
    input:
        converted=each_batch(CONVERTED),
        truth=only_if("truth", TRUTH),
        scored=only_if("truth", each_batch(SCORED)),
        estimates=only_if("has_consensus", ESTIMATES),
        consensus=only_if("has_consensus", f"{FOLDER}/consensus.parquet"),
        material=only_if("material", MATERIAL),
        groups=only_if("groups", REPORT_GROUPS),
        tables=REPORT_TABLES,
        pairs=REPORT_PAIRS,
    output:
        report=report(f"{FOLDER}/report.html", category="{benchmark}", labels={"file": "report.html"}),
        provenance=report(f"{FOLDER}/provenance.json", category="{benchmark}", labels={"file": "provenance.json"}),
        inputs=f"{FOLDER}/inputs.csv",
        leaderboard=LEADERBOARD,
    log:
        f"{LOGS}/report.log",
    resources:
        mem_mb=memory(for_tables),
        runtime=minutes(for_tables),
    params:
        script=script("html_report"),
        job=job_params("html_report"),
    shell:
        "{params.script} --converted {input.converted:q} --truth {input.truth:q} --scored {input.scored:q}"
        " --estimates {input.estimates:q} --tables {input.tables:q} --pairs {input.pairs:q}"
        " --consensus-table {input.consensus:q} --material {input.material:q} --groups {input.groups:q}"
        " --report {output.report:q} --provenance {output.provenance:q} --inputs {output.inputs:q}"
        " --leaderboard {output.leaderboard:q} --log {log:q} <<< {params.job:q}"


rule index:
    """A page and tables that compare systems across benchmarks."""
    input:
        tables=tables_of_all_benchmarks,
        scored=of_all_benchmarks(only_if("truth", each_batch(SCORED))),
        estimates=of_all_benchmarks(only_if("has_consensus", ESTIMATES)),
    output:
        page=INDEX,
        means=INDEX_FILES["means"],
        significance=INDEX_FILES["significance"],
        latex=INDEX_FILES["latex"],
    log:
        f"{ROOT}{locations.LOGS}/index.log",
    resources:
        mem_mb=lambda wildcards, attempt: attempt * for_index().mem_mb,
        runtime=lambda wildcards, attempt: attempt * for_index().minutes,
    params:
        script=script("index"),
        job=lambda wildcards: rule_params.index(PLAN).as_json(),
    shell:
        "{params.script} --tables {input.tables:q} --scored {input.scored:q} --estimates {input.estimates:q}"
        " --index {output.page:q} --means {output.means:q} --significance {output.significance:q}"
        " --latex {output.latex:q} --log {log:q} <<< {params.job:q}"
