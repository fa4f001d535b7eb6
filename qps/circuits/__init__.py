"""Solver circuits, the preparation of b, and resource counts."""
