# Users' own Snakefiles set DEFAULT_STUDY and read TARGETS, so both names must stay.
from qps.workflow.start import say_last, start

layout = start(workflow, DEFAULT_STUDY)
TARGETS = layout.targets()


include: "cells.smk"
include: "paper.smk"
include: "report.smk"


onsuccess:
    say_last(layout.work / "summary.txt")


onerror:
    say_last(layout.work / "error.txt")
