# Needs the `slurm` extra. Rules ask for memory and time by the size of their inputs.
executor: slurm
jobs: 100
latency-wait: 60
# Add your site's settings here, or pass them with --default-resources:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
