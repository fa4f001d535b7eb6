"""Lists the figures that come with `paper: true`. They do not depend on a study's sweeps."""

from qps.report.entries import BEYOND, PAPER, SCALING, FigureSpec


def _paper(number: str, module: str, caption: str) -> FigureSpec:
    """Declare the paper's figure of this number."""
    function = f"figures.{module}.figure_{number.lower()}"
    group = "reproduction" if module == "reproduction" else "circuits"
    return FigureSpec(f"figure-{number}", PAPER, group, function, caption)


def _fixed(name: str, section: str, module: str, caption: str) -> FigureSpec:
    """Declare a figure that the paper does not have, from its evidence and resources."""
    return FigureSpec(name, section, module, f"figures.{module}.{name.replace('-', '_')}", caption)


PAPER_FIGURES = (
    _paper(
        "1",
        "main_circuits",
        "The solver at n = 3: into the eigenbasis, the rotations, a NOT onto the flag if all of register E "
        "is 1, and back. Flag 1 means success. Dots mark the wires that a block uses.",
    ),
    _paper(
        "2",
        "main_circuits",
        "The change of basis CB at n = 3. (a) The sine transform, from T_N and the Fourier transform. (b) "
        "T_N.",
    ),
    _paper(
        "3",
        "main_circuits",
        "The eigenvalue inversion at n = 4. Qubit C holds the global control of each module. The paper "
        "lacks the last one, RY_3.",
    ),
    _paper(
        "4",
        "main_circuits",
        "The modules RY_0 and RY_1 at n = 4. Block (m, r) makes factor r of equation 6; the NOT gates "
        "around it take the complement of j.",
    ),
    _paper(
        "5",
        "main_circuits",
        "The first factor of RY_0 at n = 4. Each pair of rotations under two controls takes eight two-qubit "
        "gates.",
    ),
    _paper("6", "main_circuits", "The six-qubit circuit for n = 2, without the preparation of b."),
    _paper(
        "7",
        "reproduction",
        "What does the paper's experiment give in simulation? The theory stands beside one run of 4096 "
        "shots on Santiago's snapshot, with 95% intervals. The circuit has the paper's preparation, routing "
        "and qubits. No device was used.",
    ),
    _paper(
        "8",
        "main_circuits",
        "The serial circuit for n = 3, with the mode j = N/2 restored, without the preparation of b. Figure "
        "2 opens up CB.",
    ),
    _paper(
        "A1",
        "reproduction",
        "The angles of equation 5, in units of π. Each layer is its own odd terms and those of all layers "
        "above.",
    ),
    _paper(
        "B1",
        "appendix_circuits",
        "The parallel inversion at n = 4. (a) CP gives each global control a qubit. (b) The modules RYP "
        "between two copies of CP.",
    ),
    _paper(
        "B2",
        "appendix_circuits",
        "RYP_0 at n = 4, (a) in the modules' own order and (b) staggered so that they overlap. The drawings "
        "are wider than the depths, since gates of one layer stand apart where their lines cross.",
    ),
    _paper(
        "C1",
        "appendix_circuits",
        "CB for n = 2, (a) as two one-qubit gates in the magic basis and (b) lowered to CX and U.",
    ),
    _paper("C2", "appendix_circuits", "The three-qubit circuit for n = 2. Qubit 0 is the flag."),
    _paper(
        "C3",
        "appendix_circuits",
        "The three-qubit circuit in CX and U, (a) on a line such as Santiago's, with one SWAP, and (b) on "
        "three coupled qubits.",
    ),
    _paper(
        "C4",
        "reproduction",
        "Qubits and error rates of Santiago and ibmqx2 (Yorktown), from IBM's snapshots. Edges show CNOT "
        "errors, and qubits their readout errors.",
    ),
    _fixed(
        "resources",
        SCALING,
        "reproduction",
        "Do the circuits cost what the paper says? Markers are our counts, in the paper's gates, and lines "
        "are the paper's formulas. Each count is of the part that its formula is about. The formulas give "
        "only the leading term, so the counts exceed them at small n.",
    ),
    _fixed(
        "solution",
        SCALING,
        "reproduction",
        "The serial circuit's solution for b = x², from the exact backend, on the analytic one.",
    ),
    _fixed(
        "discretisation",
        SCALING,
        "reproduction",
        "The error of the serial circuit for b = x², on the exact backend. The circuit itself adds only "
        "rounding.",
    ),
    _fixed(
        "eigenmodes",
        SCALING,
        "reproduction",
        "Does the paper's circuit invert every eigenvalue? Each point is the relative error of one "
        "eigenmode's gain at n = 5, without noise. As published, the mode j = N/2 is lost. Errors below "
        "1e-16 are drawn there.",
    ),
    _fixed(
        "all-resources",
        BEYOND,
        "reproduction",
        "All circuits, lowered to CX and U, without the preparation of b.",
    ),
    _fixed(
        "error-free-chance",
        BEYOND,
        "reproduction",
        "The estimated chance that no gate fails, if each CX and U has the paper's fidelity of 99.99% and "
        "all qubits are coupled.",
    ),
)
