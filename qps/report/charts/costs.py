"""Charts what solvers cost without noise: over n, beside their error, and by the number of dimensions."""

from dataclasses import dataclass, replace

from qps.circuits.catalog import BEST
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.report import selections
from qps.report.charts.chart import (
    Axis,
    Chart,
    Curve,
    Heading,
    Look,
    Panel,
    Point,
    Scale,
    Stroke,
    curves_of,
    side_by_side,
)
from qps.report.charts.palette import solver_looks
from qps.report.charts.solvers import N_AXIS
from qps.report.naming import solver_name
from qps.report.results import Results

# Smaller errors are those of floating point, and are drawn here.
ROUNDING = 1e-12
_GATES = Axis("CX gates", Scale.LOGARITHMIC)
_N = replace(N_AXIS, dodged=False)
# The marker for each number of dimensions: at the usual tolerance, and at any other.
_MARKERS = {1: ("o", "o"), 2: ("s", "X"), 3: ("^", "*")}


@dataclass(frozen=True)
class _CountedCircuit:
    """A row of resources.parquet."""

    # A cell that has the circuit's name, n, dimensions and tolerance, and no input or backend.
    solver: Cell
    cx_gates: int
    qubits: int


def _solver_of(cell: Cell) -> Cell:
    """Return the part of a cell that decides its row of resources.parquet."""
    return Cell(cell.n, cell.circuit, "", "", tolerance=cell.tolerance, dimensions=cell.dimensions)


def _counted_circuits(results: Results) -> list[_CountedCircuit]:
    """Read resources.parquet, whose names may have suffixes for the dimensions and the tolerance."""
    circuits = []
    for row in results.stored("resources").to_pylist() if results.tables.has("resources") else []:
        name = row["circuit"].removesuffix(f"-{row['tolerance']:g}") if row["tolerance"] else row["circuit"]
        name = name.removesuffix(f"-{row['dimensions']}d")
        solver = Cell.from_columns(row | {"circuit": name, "input": "", "backend": ""})
        circuits.append(_CountedCircuit(solver, row["two_qubit_gates"], row["qubits"]))
    return circuits


def _heading(title: str, dimensions: int) -> Heading:
    return Heading(title, {"dimensions": f"{dimensions} dimensions"} if dimensions > 1 else {})


def _gates_point(circuit: _CountedCircuit) -> Point:
    return Point(Estimate(circuit.solver.n), Estimate(circuit.cx_gates))


def cost_against_n(results: Results) -> Chart:
    """Chart the gates and qubits of the study's solvers. `best` stands for all that it may choose."""
    groups, circuits = [], _counted_circuits(results)
    for cells in selections.with_several_sizes(results.cells):
        names, dimensions = {cell.circuit for cell in cells}, cells[0].dimensions
        shown = [circuit for circuit in circuits if circuit.solver.dimensions == dimensions]
        shown = [circuit for circuit in shown if circuit.solver.circuit in names or BEST in names]
        gates = [
            (solver_name(circuit.solver), _gates_point(circuit)) for circuit in shown if circuit.cx_gates
        ]
        qubits = [
            (solver_name(circuit.solver), Point(Estimate(circuit.solver.n), Estimate(circuit.qubits)))
            for circuit in shown
        ]
        groups += side_by_side(
            _heading("Counted before routing", dimensions),
            Panel(_N, _GATES, curves_of(gates)),
            Panel(_N, Axis("qubits", Scale.LOGARITHMIC), curves_of(qubits)),
        )
    return Chart(groups, solver_looks(results))


def _worst_errors(results: Results) -> dict[Cell, float]:
    """Return each solver's largest error without noise, over the inputs that the study gave it."""
    errors = [(setting.cell, setting.metadata.noiseless_error) for setting in results.settings]
    errors += [(row.cell, row.noiseless_error) for row in results.probes]
    worst: dict[Cell, float] = {}
    for cell, error in errors:
        # resources.parquet does not count a solver's form as published.
        if error is not None and not cell.as_published:
            worst[_solver_of(cell)] = max(error, worst.get(_solver_of(cell), ROUNDING))
    return worst


def error_against_cost(results: Results) -> Chart:
    """Chart each solver's error without noise against its gates, with one point for each n."""
    groups, errors, circuits = [], _worst_errors(results), _counted_circuits(results)
    error_axis = Axis("error without noise", Scale.LOGARITHMIC, including=(ROUNDING, 1))
    for cells in selections.with_several_solvers(results.cells):
        points = [
            (
                solver_name(circuit.solver),
                Point(
                    Estimate(circuit.cx_gates),
                    Estimate(errors[circuit.solver]),
                    remark=f"n = {circuit.solver.n}",
                ),
            )
            for circuit in circuits
            if circuit.solver in errors
            and circuit.solver.dimensions == cells[0].dimensions
            and circuit.cx_gates
        ]
        heading = _heading("Computed without noise", cells[0].dimensions)
        groups += side_by_side(heading, Panel(_GATES, error_axis, curves_of(points, Stroke.APART)))
    return Chart(groups, solver_looks(results))


def gates_by_dimension(results: Results) -> Chart:
    """Chart the gates over n in one, two and three dimensions. In one dimension it shows `hats` alone."""
    colours, looks, points = solver_looks(results), {}, []
    for circuit in sorted(_counted_circuits(results), key=lambda circuit: circuit.solver.dimensions):
        solver = circuit.solver
        if (
            circuit.cx_gates
            and solver.circuit in colours
            and (solver.dimensions > 1 or solver.circuit == "hats")
        ):
            name = f"{solver_name(solver)}, d = {solver.dimensions}"
            usual, other = _MARKERS[solver.dimensions]
            marker = usual if solver.is_default("tolerance") else other
            looks[name] = Look(colours[solver.circuit].colour, marker)
            points.append((name, _gates_point(circuit)))
    curves: list[Curve] = curves_of(points)
    x = replace(_N, label="n, for 2ⁿ intervals on each of d axes")
    return Chart(side_by_side(Heading("Counted before routing"), Panel(x, _GATES, curves)), looks)
