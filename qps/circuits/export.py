"""Write a circuit to a file, or draw it."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qiskit import QuantumCircuit, qasm3, qpy

from qps.circuits.circuit_files import METADATA_COMMENT
from qps.circuits.resources import lower
from qps.errors import QpsError
from qps.store.files import atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
MAX_DRAWN_GATES = 1500
_LIGHT, _WARM, _DARK = ("#CFE5F3", "#000000"), ("#F8DFA8", "#000000"), ("#0B4F7C", "#FFFFFF")
_STYLE = {
    "name": "bw",
    "gatefacecolor": _LIGHT[0],
    "gatetextcolor": "#000000",
    "fontsize": 15,
    "subfontsize": 9.5,
    "displaycolor": {
        **dict.fromkeys(["h", "u", "p", "s", "sdg", "sx", "rz", "z", "x", "cp"], _LIGHT),
        **dict.fromkeys(["ry", "cry"], _WARM),
        **dict.fromkeys(["cx", "ccx", "mcx", "cz", "swap"], _DARK),
    },
}


def draw(circuit: QuantumCircuit, **options: Any) -> "Figure":
    """Draw a circuit in the style of all figures. `options` go to Qiskit's drawer."""
    import matplotlib

    matplotlib.use("agg")
    figure: Figure = circuit.draw("mpl", style=_STYLE, **options)
    return figure


def export(circuit: QuantumCircuit, path: Path) -> None:
    """Write the circuit in the format that the path's ending names. QPY and QASM keep the metadata."""
    kind = path.suffix.lower()
    if kind not in (".qpy", ".qasm", *PICTURES):
        raise QpsError(
            f"Cannot tell a format from {path.name!r}. End it in .qpy, .qasm, {', '.join(PICTURES)}."
        )
    if kind in PICTURES and len(circuit.data) > MAX_DRAWN_GATES:
        raise QpsError(
            f"{len(circuit.data)} gates are too many to draw; the limit is {MAX_DRAWN_GATES}. Lower n."
        )
    with atomic(path) as scratch, scratch.open("wb") as stream:
        if kind == ".qpy":
            qpy.dump(circuit, stream)
        elif kind == ".qasm":
            # Lowered to cx and u on one register, which any OpenQASM 3 reader takes.
            plain = QuantumCircuit(circuit.num_qubits).compose(lower(circuit))
            text = qasm3.dumps(plain, disable_constants=True)
            stream.write(f"{text}{METADATA_COMMENT}{json.dumps(circuit.metadata, default=str)}\n".encode())
        else:
            draw(circuit, fold=40).savefig(stream, format=kind[1:], dpi=80, bbox_inches="tight")
