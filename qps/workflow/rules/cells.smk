from qps.workflow.cells import DEVICE_PART


rule simulated_counts:
    input:
        layout.stamp("{part}"),
    output:
        layout.piece("counts", "{part}"),
    wildcard_constraints:
        part="[0-9a-f]{8}",
    resources:
        mem_mb=lambda wildcards: layout.memory_mb(wildcards.part),
        runtime=lambda wildcards: layout.minutes(wildcards.part),
    params:
        step="simulate",
    script:
        "step.py"


# Its raw counts go to results/jobs/, which no rule owns and Snakemake therefore never deletes.
rule device_counts:
    input:
        layout.stamp(DEVICE_PART),
    output:
        layout.piece("counts", DEVICE_PART),
    localrule: True
    params:
        step="measure",
    script:
        "step.py"


rule scores:
    input:
        layout.piece("counts", "{part}"),
        layout.stamp("score"),
    output:
        layout.piece("fidelity", "{part}"),
    resources:
        mem_mb=lambda wildcards: layout.memory_mb(wildcards.part),
        runtime=lambda wildcards: 10 + len(layout.parts[wildcards.part]) // 20,
    params:
        step="score",
    script:
        "step.py"


rule table:
    input:
        lambda wildcards: [layout.piece(wildcards.table, part) for part in layout.parts],
        layout.stamp("tables"),
    output:
        layout.table("{table}"),
    wildcard_constraints:
        table="counts|fidelity",
    localrule: True
    params:
        step="merge",
    script:
        "step.py"
