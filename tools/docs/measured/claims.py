"""The verdicts and the errors on Santiago in docs/explanation/differences.md."""

from collections.abc import Iterator

from qps.model.claim import Series, Standing
from tools.docs.lookup import StudyResults
from tools.docs.passages import Passage, Sentence, Table

_PAGE = "docs/explanation/differences.md"
# Each mitigation, with the claim that bounds its error.
_BOUNDED = {
    "none": "santiago-error",
    "leakage-pulses": "leakage-pulses",
    "leakage-discard": "leakage-discard",
}


def verdicts(results: StudyResults) -> Iterator[Passage]:
    right, wrong, differing = (
        results.count_claims(standing=standing)
        for standing in (Standing.PAPER_IS_RIGHT, Standing.PAPER_IS_WRONG, Standing.OUR_BUILD_DIFFERS)
    )
    yield Sentence(
        _PAGE,
        f"Of the {right + wrong + differing} claims that can be computed, the paper is right in {right} and "
        f"wrong in {wrong}. In {differing} our build of its circuits differs from it.",
    )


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
