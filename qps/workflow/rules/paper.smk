rule resources_table:
    input:
        workspace.stamp("resources"),
    output:
        workspace.table("resources"),
    log:
        workspace.log("resources"),
    priority: expected_seconds(workspace, Job(Action.RESOURCES))
    resources:
        mem_mb=2000,
        runtime=minutes(expected_seconds(workspace, Job(Action.RESOURCES))),
    shell:
        "{STEP} resources {threads}"


rule evidence_table:
    input:
        workspace.stamp("evidence"),
    output:
        workspace.table("evidence"),
    log:
        workspace.log("evidence"),
    priority: expected_seconds(workspace, Job(Action.EVIDENCE))
    resources:
        mem_mb=3000,
        runtime=minutes(expected_seconds(workspace, Job(Action.EVIDENCE))),
    shell:
        "{STEP} evidence {threads}"


rule claims_table:
    input:
        workspace.stamp("claims"),
        [workspace.table("evidence"), workspace.table("resources")]
        * workspace.study.paper,
    output:
        workspace.table("claims"),
    log:
        workspace.log("claims"),
    localrule: True
    shell:
        "{STEP} claims {threads}"
