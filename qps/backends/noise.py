"""The noise model that every simulator asks.

A Qiskit `Target` holds the gate errors, T1, T2 and one readout error for each qubit, which is all that
Aer's model of a device uses. `NoiseModel` holds the noise that a `Target` has no place for.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

from qps.model.cell import Cell
from qps.model.names import NoiseModelName

if TYPE_CHECKING:
    from qps.backends.device import RoutedCircuit

# A readout that is wrong half of the time tells nothing.
WORST_READOUT_ERROR = 0.5
# Detuning is averaged over so many sets of frequencies.
DETUNING_SAMPLES = 128

Coupling = tuple[int, int]
"""Two coupled qubits, the lower number first."""


class ReadoutRates(NamedTuple):
    """The chances that a measurement reads a 0 as 1, and that it reads a 1 as 0."""

    false_one: float
    false_zero: float

    def scaled(self, scale: float) -> "ReadoutRates":
        """Return both rates times `scale`, but stop where their mean reaches 1/2 and a reading is random."""
        mean = (self.false_one + self.false_zero) / 2
        if scale * mean > WORST_READOUT_ERROR:
            scale = min(scale, max(1.0, WORST_READOUT_ERROR / mean))
        return ReadoutRates(scale * self.false_one, scale * self.false_zero)


PERFECT_READOUT = ReadoutRates(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """The noise of a device beyond what its `Target` lists. Qubits have the device's own numbers.

    The fields hold all that is known of the device, and the methods return what acts on one circuit.
    A cell's `noise_model` is `aer` or `extended`. Under `aer` only `drive` acts, beside the errors in the
    `Target`. Under `extended` the readout rates, ZZ and detuning act too.
    """

    # The stray drive: an unwanted, steady rotation of every qubit about X, in radians per second.
    drive: float = 0.0
    # For the qubits whose calibration lists both rates.
    readout_rates: Mapping[int, ReadoutRates] = field(default_factory=dict)
    # How far |11⟩ of each coupled pair is shifted, in Hz. Calibrations list 0 where it is unknown.
    zz: Mapping[Coupling, float] = field(default_factory=dict)
    # A user's shift for every coupled pair, in place of `zz`.
    uniform_zz: float | None = None
    # The standard deviation of each qubit's frequency from shot to shot, in Hz.
    detuning: float = 0.0
    extended: bool = False

    def for_cell(self, cell: Cell) -> "NoiseModel":
        """Return the model that the cell names."""
        return replace(self, extended=cell.noise_model == NoiseModelName.EXTENDED)

    def scaled(self, scale: float) -> "NoiseModel":
        """Return the model with its readout rates times `scale`. The drive, ZZ and detuning stay the same."""
        rates = {qubit: rates.scaled(scale) for qubit, rates in self.readout_rates.items()}
        return replace(self, readout_rates=rates)

    @property
    def has_extended_effects(self) -> bool:
        """Whether the model is `extended` and has ZZ, detuning or readout rates to apply.

        If so, a device whose `Target` lists no error is still not free of noise.
        """
        zz = any(self.zz.values()) if self.uniform_zz is None else self.uniform_zz
        return self.extended and bool(zz or self.detuning or any(map(any, self.readout_rates.values())))

    @property
    def frequency_spread(self) -> float:
        """The detuning that acts, in Hz."""
        return self.detuning if self.extended else 0.0

    def readout(self, routed: "RoutedCircuit") -> list[ReadoutRates]:
        """Return the readout rates of each bit that the circuit reads."""
        listed = self.readout_rates if self.extended else {}
        return [
            listed.get(routed.physical[qubit], ReadoutRates(error, error))
            for qubit, error in zip(routed.measured, routed.readout_errors(), strict=True)
        ]

    def zz_shifts(self, routed: "RoutedCircuit") -> dict[Coupling, float]:
        """Return the ZZ shift in Hz of each pair that has one, by the circuit's own qubit numbers.

        A neighbour that the circuit does not use stays in |0⟩, and so shifts nothing.
        """
        if not self.extended:
            return {}
        shifts = self._listed_zz(routed)
        if self.uniform_zz is not None:
            shifts = dict.fromkeys(shifts, self.uniform_zz)
        return {pair: shift for pair, shift in shifts.items() if shift}

    def caveats(self, routed: "RoutedCircuit") -> list[str]:
        """Return, as sentences, what a simulation of this circuit leaves out or only estimates."""
        if not self.extended:
            is_given = self.uniform_zz or self.detuning
            return (
                ["Not simulated: `zz` and `detuning`, which need `noise_model: extended`."]
                if is_given
                else []
            )
        sentences = []
        shifts = list(self._listed_zz(routed).values()) if self.uniform_zz is None else []
        if unknown := shifts.count(0.0):
            pairs = (
                "these qubits" if unknown == len(shifts) else f"{unknown} of the {len(shifts)} coupled pairs"
            )
            sentences.append(f"The calibration lists no ZZ for {pairs}, so none is simulated there.")
        if self.detuning:
            sentences.append(
                f"An estimate: detuning is averaged over {DETUNING_SAMPLES} sets of frequencies."
            )
        return sentences

    def _listed_zz(self, routed: "RoutedCircuit") -> dict[Coupling, float]:
        """Return the calibration's shift, or 0, for each coupled pair of the circuit's qubits.

        A pair whose gate is broken is still coupled.
        """
        with_gate = {frozenset(qubits) for qubits in routed.target.qargs or () if qubits}
        shifts = {}
        for (first, a), (second, b) in combinations(enumerate(routed.physical), 2):
            on_device = (min(a, b), max(a, b))
            if on_device in self.zz or frozenset((first, second)) in with_gate:
                shifts[first, second] = self.zz.get(on_device, 0.0)
        return shifts
