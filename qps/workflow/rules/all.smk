# Users' own Snakefiles set DEFAULT_STUDY and read TARGETS, so both names must stay.
from qps.workflow.start import say_last, start
from qps.workflow.steps import Action

workspace = start(workflow, DEFAULT_STUDY)
TARGETS = workspace.targets()


include: "cells.smk"
include: "paper.smk"
include: "report.smk"


onsuccess:
    say_last(workspace.work / "summary.txt")


onerror:
    say_last(workspace.work / "error.txt")
