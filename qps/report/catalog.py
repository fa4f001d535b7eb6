"""The table of figures. Reading it loads no Matplotlib.

A figure's `function` is `module.name` in the folder figures/. It takes the results and returns a figure.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qps.backends.catalog import backend_of
from qps.circuits.catalog import CIRCUITS
from qps.model.cell import Cell
from qps.model.parsing import NO_MITIGATION

PAPER = "The paper's figures"
SCALING = "Cost and accuracy of the paper's circuits"
NOISE = "Noise and mitigation"
BEYOND = "Beyond the paper"
DEVICES = "On devices"
TIMING = "Timing"
SECTIONS = (PAPER, SCALING, NOISE, BEYOND, DEVICES, TIMING)

_BARS = "Means over repeats, with 95% intervals."
_FLOORS = "The grey lines are what pure noise and the untouched input would score."


@dataclass(frozen=True)
class Figure:
    """`wants` tells whether a cell belongs in it. A figure without one does not depend on the sweeps."""

    name: str
    section: str
    function: str
    caption: str
    wants: Callable[[Cell], bool] | None = None

    @property
    def group(self) -> str:
        """One job draws all figures of a module."""
        return self.function.partition(".")[0]

    @property
    def title(self) -> str:
        return (self.name[0].upper() + self.name[1:]).replace("-", " ").replace("Zne", "ZNE")


def _paper(number: str, module: str, caption: str) -> Figure:
    return Figure(f"figure-{number}", PAPER, f"{module}.figure_{number.lower()}", caption)


def _named(
    name: str, section: str, module: str, caption: str, wants: Callable[[Cell], bool] | None = None
) -> Figure:
    return Figure(name, section, f"{module}.{name.replace('-', '_')}", caption, wants)


def from_paper(circuit: str) -> bool:
    return circuit in CIRCUITS and CIRCUITS[circuit].in_paper


def _calibrated(cell: Cell) -> bool:
    return backend_of(cell.backend).has_layout


def _mitigated(cell: Cell) -> bool:
    return cell.shots > 0 and cell.mitigation != NO_MITIGATION


def _on_device(cell: Cell) -> bool:
    return backend_of(cell.backend).source == "device"


FIGURES = (
    _paper(
        "1",
        "main_circuits",
        "The solver at n = 3: into the eigenbasis, the rotations, a NOT onto the flag if all of "
        "register E is 1, and back. Flag 1 means success. Dots mark the wires that a block uses.",
    ),
    _paper(
        "2",
        "main_circuits",
        "The change of basis CB at n = 3. (a) The sine transform, from T_N and the Fourier "
        "transform. (b) T_N.",
    ),
    _paper(
        "3",
        "main_circuits",
        "The eigenvalue inversion at n = 4. Qubit C holds the global control of each module. The "
        "paper lacks the last one, RY_3.",
    ),
    _paper(
        "4",
        "main_circuits",
        "The modules RY_0 and RY_1 at n = 4. Block (m, r) makes factor r of equation 6; the NOT "
        "gates around it take the complement of j.",
    ),
    _paper(
        "5",
        "main_circuits",
        "The first factor of RY_0 at n = 4. Each pair of rotations under two controls takes eight "
        "two-qubit gates.",
    ),
    _paper("6", "main_circuits", "The six-qubit circuit for n = 2, without the preparation of b."),
    _paper(
        "7",
        "reproduction",
        "Theory beside one simulated run of 4096 shots on Santiago's calibration snapshot, with 95% "
        "intervals. The circuit has the paper's preparation, routing and qubits. No device was used.",
    ),
    _paper(
        "8",
        "main_circuits",
        "The serial circuit for n = 3, with the mode j = N/2 restored, without the preparation of b. "
        "Figure 2 opens up CB.",
    ),
    _paper(
        "A1",
        "reproduction",
        "The angles of equation 5, in units of π. Each layer is its own odd terms and those of all "
        "layers above.",
    ),
    _paper(
        "B1",
        "appendix_circuits",
        "The parallel inversion at n = 4. (a) CP gives each global control a qubit. (b) The modules "
        "RYP between two copies of CP.",
    ),
    _paper(
        "B2",
        "appendix_circuits",
        "RYP_0 at n = 4, (a) in the modules' own order and (b) staggered so that they overlap.",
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
        "The three-qubit circuit in CX and U, (a) on a line such as Santiago's, with one SWAP, and "
        "(b) on three coupled qubits.",
    ),
    _paper(
        "C4",
        "reproduction",
        "Qubits and error rates of Santiago and ibmqx2 (Yorktown), from IBM's snapshots. Edges show "
        "CNOT errors, and qubits their readout errors.",
    ),
    _named(
        "resources",
        SCALING,
        "reproduction",
        "Qubits, gates and depth, counted the paper's way, beside the paper's leading terms and "
        "those of the earlier arithmetic solver.",
    ),
    _named(
        "solution",
        SCALING,
        "reproduction",
        "The serial circuit's solution for b = x², from the exact backend, on the analytic one.",
    ),
    _named(
        "discretisation",
        SCALING,
        "reproduction",
        "The error of the serial circuit for b = x², on the exact backend. The circuit itself adds "
        "only rounding.",
    ),
    _named(
        "eigenmodes",
        SCALING,
        "reproduction",
        "The relative error of each eigenmode's gain at n = 5, on the exact backend. As published, "
        "the mode j = N/2 is lost.",
    ),
    _named(
        "mitigation-error",
        NOISE,
        "noise",
        f"The largest relative error of a target probability, by technique and backend. {_BARS}",
        _mitigated,
    ),
    _named(
        "zne-curves",
        NOISE,
        "noise",
        f"The success probability at each noise scale, and its extrapolation to 0. {_BARS}",
        lambda cell: _mitigated(cell) and bool(cell.zne_scales),
    ),
    _named(
        "error-against-shots",
        NOISE,
        "noise",
        "Error against all the shots that a technique takes, calibration and folded circuits "
        f"included. {_BARS}",
        _mitigated,
    ),
    _named(
        "fidelity-against-n",
        NOISE,
        "noise",
        f"The paper's circuits without mitigation. {_BARS} {_FLOORS}",
        lambda cell: _calibrated(cell) and from_paper(cell.circuit) and cell.mitigation == NO_MITIGATION,
    ),
    _named(
        "fidelity-against-gate-error",
        NOISE,
        "noise",
        f"Simulated with the study's own noise, without mitigation. {_BARS} {_FLOORS}",
        lambda cell: bool(cell.noise) and cell.mitigation == NO_MITIGATION,
    ),
    _named(
        "all-resources",
        BEYOND,
        "reproduction",
        "All circuits, lowered to CX and U, without the preparation of b.",
    ),
    _named(
        "error-free-chance",
        BEYOND,
        "reproduction",
        "The estimated chance that no gate fails, if each CX and U has the paper's fidelity of "
        "99.99% and all qubits are coupled.",
    ),
    _named(
        "all-fidelities",
        BEYOND,
        "noise",
        f"All circuits without mitigation, as far as they can be simulated. {_BARS} {_FLOORS}",
        lambda cell: _calibrated(cell) and not from_paper(cell.circuit) and cell.mitigation == NO_MITIGATION,
    ),
    _named(
        "amplification",
        BEYOND,
        "noise",
        "Amplitude amplification, simulated at equal shots. It pays where it lowers the infidelity. "
        "auto adds no round to an input that already succeeds often. Under strong noise "
        f"most successes are false ones. {_BARS}",
        lambda cell: cell.amplify != "0" and bool(cell.noise),
    ),
    _named(
        "device-and-prediction",
        DEVICES,
        "devices",
        "Each measured setting against a simulation of the device's calibration at that time. The "
        "prediction has no shot noise, which by itself lowers a measured fidelity and raises a "
        f"target error. {_BARS}",
        _on_device,
    ),
    _named(
        "fidelity-across-days",
        DEVICES,
        "devices",
        f"Fidelity by the time of measurement. Each point is one calibration. {_BARS}",
        _on_device,
    ),
    _named("timing", TIMING, "timing", "Median times from asv, with the quartiles of its samples."),
)


def figures_for(cells: Sequence[Cell], *, paper: bool, timing: bool) -> list[Figure]:
    def wanted(figure: Figure) -> bool:
        if figure.wants:
            return any(map(figure.wants, cells))
        return timing if figure.section == TIMING else paper

    return [figure for figure in FIGURES if wanted(figure)]
