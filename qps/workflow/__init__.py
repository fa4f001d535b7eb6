"""The study, its cells, and the Snakemake rules that turn them into tables and figures."""

from pathlib import Path

RULES = str(Path(__file__).parent / "rules" / "all.smk")
