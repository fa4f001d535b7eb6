"""Holds one module for each built-in solver, with the helpers that only that solver uses."""
