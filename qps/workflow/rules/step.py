"""The script of every rule. Snakemake puts `snakemake` among its globals."""

from qps.workflow.steps import run

run(globals()["snakemake"])
