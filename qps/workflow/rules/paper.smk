rule resources_table:
    input:
        layout.stamp("resources"),
    output:
        layout.table("resources"),
    resources:
        mem_mb=2000,
        runtime=10 + len(layout.counted_circuits) // 10,
    params:
        step="resources",
    script:
        "step.py"


rule evidence_table:
    input:
        layout.stamp("evidence"),
    output:
        layout.table("evidence"),
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step="evidence",
    script:
        "step.py"


rule claims_table:
    input:
        layout.stamp("claims"),
        [layout.table("evidence"), layout.table("resources")] * layout.study.paper,
    output:
        layout.table("claims"),
    localrule: True
    params:
        step="claims",
    script:
        "step.py"
