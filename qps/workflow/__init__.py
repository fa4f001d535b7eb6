"""Snakemake's rules. They call the steps of qps/study/, and add reruns, logs and clusters."""

from pathlib import Path

RULES = str(Path(__file__).parent / "rules" / "all.smk")
