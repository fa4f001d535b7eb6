# Users' own Snakefiles set DEFAULT_STUDY and read TARGETS, so both names must stay.
from qps.workflow.console import Console
from qps.workflow.launch import step_command
from qps.workflow.start import start

qps_run = start(workflow, DEFAULT_STUDY)
workspace = qps_run.workspace
console = Console(workflow, qps_run)
TARGETS = workspace.targets()
STEP = step_command(qps_run.folder)


include: "cells.smk"
include: "study.smk"


onstart:
    console.begin()


onsuccess:
    console.succeed()


onerror:
    console.fail()
