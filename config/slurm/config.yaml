# snakemake --profile config/slurm, with the `slurm` extra installed.
# Each job asks for memory and time by its size. Small steps and device jobs stay on the login node.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
# Where your cluster needs them:
# default-resources:
#   slurm_partition: batch
#   slurm_account: my-lab
