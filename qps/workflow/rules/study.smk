# One rule for each job that a study has only once. study/workspace.py says what each reads and writes.
from qps.study.workspace import REPORT, caption_file, picture_file

RULE_NAMES = {
    # The raw counts of a device go to results/jobs/, which no rule owns, so Snakemake never deletes them.
    Action.DEVICES: "device_counts",
    Action.TABLES: "tables",
    Action.RESOURCES: "resources_table",
    Action.EVIDENCE: "evidence_table",
    Action.CLAIMS: "claims_table",
    Action.TIMING: "timing_table",
    Action.FIGURES: "figures",
    # It also adds the run to results/history/, which no rule owns either.
    Action.REPORT: "report_page",
}
# The memory of the jobs that go to a cluster's nodes. The others stay on the machine that runs Snakemake.
NODE_MEMORY_MB = {Action.RESOURCES: 2000, Action.EVIDENCE: 3000}
# Timing asks for every core, so that no other job runs beside it.
ALL_CORES = 10_000


def outputs_of(job):
    """Return a job's outputs. Those that `snakemake --report` should show are marked for it."""
    marks = {qps_run.path(REPORT): {"category": "Report"}}
    for figure in workspace.figures_of(job.scope):
        marks[qps_run.path(picture_file(figure, "png"))] = {
            "caption": str((workspace.folder / caption_file(figure)).absolute()),
            "category": figure.section,
            "labels": {"figure": figure.title},
        }
    paths = qps_run.outputs(job)
    return [report(path, **marks[path]) if path in marks else path for path in paths]


for job in workspace.jobs:
    if job.action in RULE_NAMES:
        goes_to_node = job.action in NODE_MEMORY_MB
        is_timing = job.action is Action.TIMING

        rule:
            name:
                "_".join(filter(None, [RULE_NAMES[job.action], job.scope]))
            input:
                qps_run.inputs(job),
            output:
                outputs_of(job),
            log:
                qps_run.log(job),
            priority: -1 if is_timing else qps_run.seconds[job] if goes_to_node else 0
            localrule: not goes_to_node
            threads: ALL_CORES if is_timing else 1
            resources:
                **(
                    {"mem_mb": NODE_MEMORY_MB[job.action], "runtime": minutes_of(job)}
                    if goes_to_node
                    else {}
                ),
            params:
                job=job.name,
            shell:
                "{STEP} {params.job} {threads}"
