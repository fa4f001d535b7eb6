"""Routing maps a circuit onto the qubits, the gates and the clock of a device."""
