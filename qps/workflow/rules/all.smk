# Users' own Snakefiles set DEFAULT_STUDY and read TARGETS, so both names must stay.
from qps.workflow.launch import step_command
from qps.workflow.start import start

workspace, console = start(workflow, DEFAULT_STUDY)
TARGETS = workspace.targets()
STEP = step_command(workspace)


include: "cells.smk"
include: "paper.smk"
include: "report.smk"


onstart:
    console.begin()


onsuccess:
    console.succeed()


onerror:
    console.fail()
