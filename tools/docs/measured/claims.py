"""The verdicts and the errors on Santiago in docs/explanation/differences.md."""

from collections.abc import Iterator

from qps.model.claim import Series
from tools.docs.lookup import StudyResults
from tools.docs.passages import Passage, Sentence, Table

_PAGE = "docs/explanation/differences.md"
_BASES = {
    "computed": "Formulas, gate counts, and circuits run without noise",
    "simulated": "A snapshot in place of the paper's device",
}
# Each mitigation, with the claim that bounds its error.
_BOUNDED = {
    "none": "santiago-error",
    "leakage-pulses": "leakage-pulses",
    "leakage-discard": "leakage-discard",
}


def verdicts(results: StudyResults) -> Iterator[Passage]:
    rows = [[f"`{basis}`", words, *map(str, results.verdicts(basis))] for basis, words in _BASES.items()]
    yield Table(_PAGE, ["`basis`", "Rests on", "Reproduced", "Ours is better", "Ours is worse"], rows)


def experiment(results: StudyResults) -> Iterator[Passage]:
    columns = {
        "The paper's input": Series.TARGET_ERROR,
        "The same at three times the noise": Series.TARGET_ERROR_TRIPLED,
        "`step`": Series.TARGET_ERROR_STEP,
    }
    rows = [
        [
            f"`{mitigation}`",
            f"{results.claim(claim).paper_value:.0%}",
            *(f"{results.median(series, mitigation):.1%}" for series in columns.values()),
        ]
        for mitigation, claim in _BOUNDED.items()
    ]
    yield Table(_PAGE, ["Mitigation", "The paper's bound", *columns], rows)
    yield Sentence(
        _PAGE, f"On ibmqx2 the error is {results.median(Series.TARGET_ERROR_YORKTOWN, 'none'):.1%}"
    )
