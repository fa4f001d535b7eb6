from qps.workflow.cells import DEVICE_PART
from qps.workflow.cluster import memory_mb, minutes

MERGED = ("counts", "fidelity", "pooled")


rule simulated_counts:
    input:
        workspace.stamp("{part}"),
    output:
        workspace.piece("counts", "{part}"),
    log:
        workspace.log("counts-{part}"),
    wildcard_constraints:
        part="[0-9a-f]{8}",
    resources:
        mem_mb=lambda wildcards: memory_mb(workspace.parts[wildcards.part]),
        runtime=lambda wildcards: minutes(workspace.parts[wildcards.part]),
    params:
        step=Action.SIMULATE,
    script:
        "step.py"


# Its raw counts go to results/jobs/, which no rule owns and Snakemake therefore never deletes.
rule device_counts:
    input:
        workspace.stamp(DEVICE_PART),
    output:
        workspace.piece("counts", DEVICE_PART),
    log:
        workspace.log("devices"),
    localrule: True
    params:
        step=Action.MEASURE,
    script:
        "step.py"


rule scores:
    input:
        workspace.piece("counts", "{part}"),
        workspace.stamp("score"),
    output:
        workspace.piece("fidelity", "{part}"),
        workspace.piece("pooled", "{part}"),
    log:
        workspace.log("scores-{part}"),
    resources:
        mem_mb=lambda wildcards: memory_mb(workspace.parts[wildcards.part]),
        runtime=lambda wildcards: 10 + len(workspace.parts[wildcards.part]) // 20,
    params:
        step=Action.SCORE,
    script:
        "step.py"


rule tables:
    input:
        [workspace.piece(table, part) for table in MERGED for part in workspace.parts],
        workspace.stamp("tables"),
    output:
        [workspace.table(table) for table in MERGED],
    log:
        workspace.log("tables"),
    localrule: True
    params:
        step=Action.MERGE,
    script:
        "step.py"
