# Snakemake reads this folder by itself. With these two settings the same command resumes a killed
# run: qps holds its own lock, which the system frees when the process dies.
rerun-incomplete: true
nolock: true
