from snakemake.utils import min_version

min_version("9.20")

# A user's config replaces the examples. Snakemake itself would merge the two.
if not workflow.overwrite_configfiles and "benchmarks" not in config:

    configfile: "config/config.yaml"


include: "workflow/rules/plan.smk"
include: "workflow/rules/scores.smk"
include: "workflow/rules/reports.smk"


rule all:
    default_target: True
    localrule: True
    input:
        PLAN.targets,
