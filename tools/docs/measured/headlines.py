"""The README's headlines, and the floors that the reference quotes."""

from collections.abc import Iterator

from tools.docs.lookup import StudyResults
from tools.docs.measured.settings import floor, solver_case, state_fidelity
from tools.docs.passages import Passage, Sentence


def readme(results: StudyResults) -> Iterator[Passage]:
    reproduced, better, worse = results.verdicts("computed")
    simulated = results.verdicts("simulated")
    unchecked = results.count_claims(verdict="not checkable here")
    hats, serial = results.cost("hats", 15), results.cost("serial", 15)
    boston, doubled, fez = (
        results.setting(**solver_case("hats", 15, backend))
        for backend in ("fake_boston", "boston-twice-the-noise", "fake_fez")
    )
    unmitigated = results.setting(**solver_case("hats", 15, "fake_boston", "none"))
    papers = results.setting(**solver_case("serial", 3, "fake_boston"))
    for wording in (
        f"Of its {reproduced + better + worse} claims that can be computed, {reproduced} are reproduced; "
        f"ours is better in {better} and worse in {worse}.",
        f"Of its {sum(simulated)} claims about devices, {simulated[0]} hold on a simulation. "
        f"Another {unchecked} cannot be checked here.",
        f"`hats` takes {hats.two_qubit_gates:,.0f} two-qubit gates on {hats.qubits:.0f} qubits, where the "
        f"paper's circuit takes {serial.two_qubit_gates:,.0f} on {serial.qubits:.0f}.",
        f"keeps a state fidelity of {state_fidelity(boston)} at n = 15, where doing nothing scores "
        f"{floor(boston):.2f}. One shot in {1 / unmitigated.predicted_success_probability:.0f} succeeds.",
        f"At twice that noise it keeps {state_fidelity(doubled)}, and on Fez {state_fidelity(fez)}.",
        f"which ignores b, scores {boston.guess_state_fidelity:.2f} there",
        f"is below doing nothing already at n = 3, with {papers.predicted_state_fidelity:.2f} against "
        f"{floor(papers):.2f}.",
    ):
        yield Sentence("README.md", wording)


def floors(results: StudyResults) -> Iterator[Passage]:
    smallest, largest = (results.setting(**solver_case("hats", n, "fake_fez")) for n in (2, 15))
    yield Sentence(
        "docs/explanation/method.md",
        f"For `step` that is {floor(smallest):.2f} at n = 2 and {floor(largest):.2f} at n = 15",
    )
    misleading = results.setting(**solver_case("multiplexed", 5, "fake_fez"))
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
