from qps.study.expansion import DEVICE_PART
from qps.workflow.cluster import memory_mb, minutes
from qps.study.effort import expected_seconds
from qps.study.job import Action, Job

MERGED = ("counts", "fidelity", "pooled")


def seconds_of(action):
    return lambda wildcards: expected_seconds(workspace, Job(action, wildcards.part))


def minutes_of(action):
    return lambda wildcards: minutes(seconds_of(action)(wildcards))


rule simulated_counts:
    input:
        workspace.stamp("{part}"),
    output:
        workspace.piece("counts", "{part}"),
    log:
        workspace.log("counts-{part}"),
    wildcard_constraints:
        part="[0-9a-f]{8}",
    priority: seconds_of(Action.COUNTS)
    resources:
        mem_mb=lambda wildcards: memory_mb(workspace.parts[wildcards.part]),
        runtime=minutes_of(Action.COUNTS),
    shell:
        "{STEP} counts-{wildcards.part} {threads}"


# Its raw counts go to results/jobs/, which no rule owns and Snakemake therefore never deletes.
rule device_counts:
    input:
        workspace.stamp(DEVICE_PART),
    output:
        workspace.piece("counts", DEVICE_PART),
    log:
        workspace.log("devices"),
    localrule: True
    shell:
        "{STEP} devices {threads}"


rule scores:
    input:
        workspace.piece("counts", "{part}"),
        workspace.stamp("scores-{part}"),
    output:
        workspace.piece("fidelity", "{part}"),
        workspace.piece("pooled", "{part}"),
    log:
        workspace.log("scores-{part}"),
    priority: seconds_of(Action.SCORES)
    resources:
        mem_mb=lambda wildcards: memory_mb(workspace.parts[wildcards.part]),
        runtime=minutes_of(Action.SCORES),
    shell:
        "{STEP} scores-{wildcards.part} {threads}"


rule tables:
    input:
        [workspace.piece(table, part) for table in MERGED for part in workspace.parts],
        workspace.stamp("tables"),
    output:
        [workspace.table(table) for table in MERGED],
    log:
        workspace.log("tables"),
    localrule: True
    shell:
        "{STEP} tables {threads}"
