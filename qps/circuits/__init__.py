"""Builds the solver circuits, prepares b and counts gates. Start reading at catalog.py."""
