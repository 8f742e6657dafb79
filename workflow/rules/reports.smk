"""Scores → tables, figures and reports."""


rule summary:
    """Per-query values, summary values with intervals, and validation."""
    input:
        inputs("summary"),
    output:
        FOLDER + "/per_query.parquet",
        report(FOLDER + "/summary.csv", category="{benchmark}", labels={"file": "summary.csv"}),
        FOLDER + "/.work/summary.done",
    log:
        FOLDER + "/.work/logs/summary.log",
    threads: threads_of("summary")
    resources:
        mem_mb=memory("summary"),
        runtime=minutes("summary"),
    shell:
        JOB


rule significance:
    """Paired and exact tests."""
    input:
        inputs("significance"),
    output:
        report(FOLDER + "/significance.csv", category="{benchmark}", labels={"file": "significance.csv"}),
        FOLDER + "/.work/significance.done",
    log:
        FOLDER + "/.work/logs/significance.log",
    threads: threads_of("significance")
    resources:
        mem_mb=memory("significance"),
        runtime=minutes("significance"),
    shell:
        JOB


rule figures:
    """Figures for a paper."""
    input:
        inputs("figures"),
    output:
        report(FOLDER + "/figures/leaderboard.png", category="{benchmark}", labels={"file": "figures/leaderboard.png"}),
        FOLDER + "/.work/figures.done",
    log:
        FOLDER + "/.work/logs/figures.log",
    threads: threads_of("figures")
    resources:
        mem_mb=memory("figures"),
        runtime=minutes("figures"),
    shell:
        JOB


rule html_report:
    """The report, tables for a paper, and provenance."""
    input:
        inputs("report"),
    output:
        report(FOLDER + "/report.html", category="{benchmark}", labels={"file": "report.html"}),
        report(FOLDER + "/provenance.json", category="{benchmark}", labels={"file": "provenance.json"}),
        FOLDER + "/.work/report.done",
    log:
        FOLDER + "/.work/logs/report.log",
    threads: threads_of("report")
    resources:
        mem_mb=memory("report"),
        runtime=minutes("report"),
    shell:
        JOB


rule index:
    """A page that compares systems across benchmarks."""
    input:
        inputs("index"),
    output:
        str(PLAN.root) + "/index.html",
        str(PLAN.root) + "/.work/index.done",
    log:
        str(PLAN.root) + "/.work/logs/index.log",
    threads: threads_of("index")
    resources:
        mem_mb=memory("index"),
        runtime=minutes("index"),
    shell:
        JOB
