"""Routing along a path of the device, for a circuit whose work sweeps over its qubits.

A *line* is a row of qubits in which only neighbours are coupled, and a *place* is a position in that row. The
circuit is first routed on such a line, which is then laid on a *path* of the device's own qubits.
"""
