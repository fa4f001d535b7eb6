"""The script of every rule. Snakemake puts `snakemake` among its globals."""

from qps.workflow.job import run

run(globals()["snakemake"])
