rule resources_table:
    input:
        workspace.stamp("resources"),
    output:
        workspace.table("resources"),
    log:
        workspace.log("resources"),
    resources:
        mem_mb=2000,
        runtime=10 + len(workspace.counted_circuits) // 10,
    params:
        step=Action.RESOURCES,
    script:
        "step.py"


rule evidence_table:
    input:
        workspace.stamp("evidence"),
    output:
        workspace.table("evidence"),
    log:
        workspace.log("evidence"),
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=Action.EVIDENCE,
    script:
        "step.py"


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
    params:
        step=Action.CLAIMS,
    script:
        "step.py"
