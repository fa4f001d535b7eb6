# It takes every core, so that no other job runs beside it.
rule timing_table:
    input:
        layout.stamp("timing"),
        layout.table("fidelity"),
        layout.table("claims"),
    output:
        layout.table("timing"),
    localrule: True
    threads: 10_000
    params:
        step="timing",
    script:
        "step.py"


for group in dict.fromkeys(figure.group for figure in layout.figures):
    drawn = [figure for figure in layout.figures if figure.group == group]

    rule:
        name:
            f"figures_{group}"
        input:
            layout.stamp("figures"),
            layout.tables_for(group),
        output:
            [
                report(
                    layout.picture(figure, "png"),
                    caption=str(layout.caption(figure).absolute()),
                    category=figure.section,
                    labels={"figure": figure.title},
                )
                for figure in drawn
            ],
            [layout.picture(figure, "pdf") for figure in drawn],
        localrule: True
        params:
            step="figures",
            group=group,
        script:
            "step.py"


# It also adds the run to results/history/, which no rule owns.
rule report_page:
    input:
        layout.stamp("figures"),
        layout.table("fidelity"),
        layout.table("resources"),
        layout.table("claims"),
        [layout.table("timing")] * layout.timed,
        [layout.picture(figure, "png") for figure in layout.figures],
    output:
        report(str(layout.study.folder / "report.html"), category="Report"),
    localrule: True
    params:
        step="report",
    script:
        "step.py"
