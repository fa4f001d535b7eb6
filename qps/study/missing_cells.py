"""Holds a run against its own study, so that a cell which is asked for cannot vanish unnoticed."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from qps.analysis.comparison import MISSING
from qps.analysis.observations import observe
from qps.model import labels
from qps.model.names import Status
from qps.model.observation import Kind, Metric, Observation
from qps.store.history import RecordedRun
from qps.study.expansion import cells_of
from qps.study.schema import checked_study


def _asked_for(run: RecordedRun, place: Path) -> Counter[str]:
    """Return how many repeats the run's study asks for, by the setting's label.

    The study's files may be gone, and are not read.
    """
    study = checked_study(run.provenance["study"], f"Cannot tell what the study of {place} asks for")
    # All instances of a probe make one setting.
    settings = Counter(replace(cell.setting, instance=0) for cell in cells_of(study))
    return Counter({labels.label(setting): repeats for setting, repeats in settings.items()})


def observe_as_asked(place: Path) -> RecordedRun:
    """Return the observations of a run, in which a setting has failed if the tables lack cells of it."""
    run = observe(place)
    if not run.of_study("sweeps"):
        return run
    asked = _asked_for(run, place)
    observations = []
    for observation in run.observations:
        if observation.kind is Kind.STATUS:
            wanted = asked.pop(observation.name, 0)
            # Format 1 did not keep the number of repeats.
            if observation.ran and observation.value is not None and observation.value < wanted:
                reason = f"{MISSING}: {wanted - observation.value:.0f} of {wanted} repeats"
                observation = replace(observation, status=Status.FAILED, reason=reason)
        observations.append(observation)
    observations += [
        Observation(label, label, Metric.STATUS, Kind.STATUS, 0.0, status=Status.FAILED, reason=MISSING)
        for label in asked
    ]
    return RecordedRun.of(observations, run.provenance)
