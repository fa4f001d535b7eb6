"""Circuits drawn above one another at one scale."""

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from qiskit import QuantumCircuit

from qps.circuits.export import draw
from qps.report.figures.style import PAGE

TITLE_INCHES = 0.2
LARGEST_SCALE = 0.5


def stacked(panels: dict[str, QuantumCircuit], fold: int = -1) -> Figure:
    """Panels by their titles. Each is drawn once to learn its size, and again in place."""
    options = {"fold": fold, "cregbundle": False, "idle_wires": False, "plot_barriers": False}
    sizes = []
    for circuit in panels.values():
        trial = draw(circuit, **options)
        sizes.append(trial.get_size_inches())
        plt.close(trial)
    widest = max(width for width, _ in sizes)
    scale = min(LARGEST_SCALE, PAGE / widest)
    top = total = sum(
        scale * height + TITLE_INCHES * bool(title) for title, (_, height) in zip(panels, sizes, strict=True)
    )
    figure = plt.figure(figsize=(scale * widest, total))
    for (title, circuit), (width, height) in zip(panels.items(), sizes, strict=True):
        figure.text(0.01, (top - 0.05) / total, title, va="top")
        top -= scale * height + TITLE_INCHES * bool(title)
        draw(circuit, ax=figure.add_axes((0, top / total, width / widest, scale * height / total)), **options)
    # Qiskit numbers the wires that a block uses, and the numbers run into its label. A dot says enough.
    for text in (text for axes in figure.axes for text in axes.texts):
        if text.get_text().isdigit() and text.get_horizontalalignment() == "left":
            text.set(text="•", x=text.get_position()[0] - 0.07)
    return figure


def in_order(circuit: QuantumCircuit) -> QuantumCircuit:
    """With one operation in each column."""
    spread = circuit.copy_empty_like()
    for item in circuit.data:
        spread.append(item)
        spread.barrier()
    del spread.data[-1]
    return spread
