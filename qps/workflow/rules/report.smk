# It takes every core, so that no other job runs beside it.
rule timing_table:
    input:
        workspace.stamp("timing"),
        workspace.table("fidelity"),
        workspace.table("claims"),
    output:
        workspace.table("timing"),
    log:
        workspace.log("timing"),
    priority: -1
    localrule: True
    threads: 10_000
    shell:
        "{STEP} timing {threads}"


for group in dict.fromkeys(figure.group for figure in workspace.figures):
    drawn = [figure for figure in workspace.figures if figure.group == group]

    rule:
        name:
            f"figures_{group}"
        input:
            workspace.stamp("figures"),
            workspace.tables_for(group),
        output:
            [
                report(
                    workspace.picture(figure, "png"),
                    caption=str(workspace.caption(figure).absolute()),
                    category=figure.section,
                    labels={"figure": figure.title},
                )
                for figure in drawn
            ],
            [workspace.picture(figure, "pdf") for figure in drawn],
        log:
            workspace.log(f"figures-{group}"),
        localrule: True
        params:
            group=group,
        shell:
            "{STEP} figures-{params.group} {threads}"


# It also adds the run to results/history/, which no rule owns.
rule report_page:
    input:
        workspace.stamp("figures"),
        workspace.table("fidelity"),
        workspace.table("pooled"),
        workspace.table("resources"),
        workspace.table("claims"),
        [workspace.table("timing")] * workspace.timed,
        [workspace.picture(figure, "png") for figure in workspace.figures],
    output:
        report(str(workspace.study.folder / "report.html"), category="Report"),
    log:
        workspace.log("report"),
    localrule: True
    shell:
        "{STEP} report {threads}"
