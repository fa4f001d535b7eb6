from qps.workflow import RULES

# The study that runs when --configfile names none.
DEFAULT_STUDY = "config/paper.yaml"


include: RULES


rule all:
    input:
        TARGETS,
