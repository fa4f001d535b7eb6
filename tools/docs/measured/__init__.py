"""Every figure that the docs quote from a shipped study, in the words of its page."""

from collections.abc import Iterator

from qps.errors import QpsError
from tools.docs.lookup import StudyResults
from tools.docs.measured import circuits, claims, hats, headlines, mitigation
from tools.docs.passages import Passage

_BY_STUDY = {
    "paper": (
        headlines.readme,
        headlines.floors,
        mitigation.tables,
        circuits.costs,
        circuits.fidelities,
        circuits.on_a_square,
        claims.verdicts,
        claims.experiment,
    ),
    "frontier": (hats.by_backend, hats.by_input),
}


def passages(results: StudyResults) -> Iterator[Passage]:
    if results.name not in _BY_STUDY:
        raise QpsError(f"The docs quote the studies {' and '.join(_BY_STUDY)}, and not {results.name!r}.")
    for of_page in _BY_STUDY[results.name]:
        yield from of_page(results)
