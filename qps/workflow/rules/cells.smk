# The rules that work on one part of the cells.
from qps.study.job import Action, Job
from qps.workflow.cluster import memory_mb, minutes

COUNTS = Job(Action.COUNTS, "{part}")
SCORES = Job(Action.SCORES, "{part}")


def for_part(action, function):
    """Return a function of the wildcards that calls `function` with the job of their part."""
    return lambda wildcards: function(Job(action, wildcards.part))


def memory_of(job):
    return memory_mb(workspace.cells_of(job))


def minutes_of(job):
    return minutes(qps_run.seconds[job])


rule simulated_counts:
    input:
        for_part(Action.COUNTS, qps_run.inputs),
    output:
        qps_run.outputs(COUNTS),
    log:
        qps_run.log(COUNTS),
    wildcard_constraints:
        part="[0-9a-f]{8}",
    priority: for_part(Action.COUNTS, qps_run.seconds.get)
    resources:
        mem_mb=for_part(Action.COUNTS, memory_of),
        runtime=for_part(Action.COUNTS, minutes_of),
    shell:
        "{STEP} counts-{wildcards.part} {threads}"


rule scores:
    input:
        for_part(Action.SCORES, qps_run.inputs),
    output:
        qps_run.outputs(SCORES),
    log:
        qps_run.log(SCORES),
    priority: for_part(Action.SCORES, qps_run.seconds.get)
    resources:
        mem_mb=for_part(Action.SCORES, memory_of),
        runtime=for_part(Action.SCORES, minutes_of),
    shell:
        "{STEP} scores-{wildcards.part} {threads}"
