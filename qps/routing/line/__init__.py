"""Routing along a path of the device, for a circuit whose work sweeps over its qubits."""
