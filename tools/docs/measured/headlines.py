"""The README's headlines, and the floors that the reference quotes."""

from collections.abc import Iterator

from qps.errors import QpsError
from qps.model.claim import Standing
from tools.docs.lookup import StudyResults
from tools.docs.measured.settings import floor, solver_case
from tools.docs.passages import Passage, Sentence


def _paper(results: StudyResults) -> list[str]:
    right, wrong, differs = (
        results.count_claims(standing=str(standing))
        for standing in (Standing.PAPER_IS_RIGHT, Standing.PAPER_IS_WRONG, Standing.OUR_BUILD_DIFFERS)
    )
    return [
        f"Of its {right + wrong + differs} claims that can be computed, it is right in {right} and wrong in "
        f"{wrong}",
        f"In the other {differs}, our build of its circuits",
    ]


def _costs(results: StudyResults) -> list[str]:
    hats, serial, square = (results.cost(name, 15) for name in ("hats", "serial", "shells-2d"))
    return [
        f"`hats` takes {hats.two_qubit_gates:,.0f} two-qubit gates on {hats.qubits:.0f} qubits, where the "
        f"paper's circuit takes {serial.two_qubit_gates:,.0f} on {serial.qubits:.0f}.",
        f"takes {square.two_qubit_gates:,.0f} for a square of",
    ]


def _probes(results: StudyResults) -> list[str]:
    hats, papers = (results.probe(name, "fake_boston") for name in ("hats", "serial"))
    if results.passes_any_probe():
        raise QpsError("A solver now passes the probes under noise, and the README says that none does.")
    return [
        f"must surely score above {hats.pass_mark:.2f}, and doing nothing scores about "
        f"{hats.input_probe_fidelity:.1f}.",
        f"`hats` comes nearest, with {hats.probe_fidelity_low:.2f} to {hats.probe_fidelity_high:.2f}, "
        f"and the paper's circuit scores {papers.probe_fidelity_low:.2f} to {papers.probe_fidelity_high:.2f}",
    ]


def _easy_case(results: StudyResults) -> list[str]:
    boston, tripled = (
        results.setting(**solver_case("hats", 15, backend))
        for backend in ("fake_boston", "boston-thrice-the-noise")
    )
    return [
        f"keeps a state fidelity of {boston.predicted_state_fidelity:.2f} at n = 15 on Boston, where doing "
        f"nothing scores {floor(boston):.2f}.",
        f"ignores b, scores {boston.guess_state_fidelity:.2f} there",
        f"At that noise the {boston.predicted_state_fidelity:.2f} above falls to "
        f"{tripled.predicted_state_fidelity:.2f}.",
    ]


def readme(results: StudyResults) -> Iterator[Passage]:
    """Yield the sentences of the README that quote the paper study."""
    for headline in (_paper, _costs, _probes, _easy_case):
        yield from (Sentence("README.md", wording) for wording in headline(results))


def floors(results: StudyResults) -> Iterator[Passage]:
    smallest, largest = (results.setting(**solver_case("hats", n, "fake_fez")) for n in (2, 15))
    yield Sentence(
        "docs/explanation/method.md",
        f"For `step` that is {floor(smallest):.2f} at n = 2 and {floor(largest):.2f} at n = 15",
    )
    misleading = results.setting(**solver_case("multiplexed", 5, "fake_boston"))
    yield Sentence(
        "docs/explanation/method.md",
        f"has a `fidelity` of {misleading.predicted_fidelity:.2f}, although",
    )
    plain, discarded = (
        results.setting(backend="fake_santiago", input="paper", mitigation=mitigation)
        for mitigation in ("none", "leakage-discard")
    )
    yield Sentence(
        "docs/explanation/method.md",
        f"doing nothing has a `fidelity` of {plain.input_fidelity:.2f}. Pure noise has "
        f"{plain.noise_fidelity:.2f}, and {discarded.noise_fidelity:.2f} once",
    )
