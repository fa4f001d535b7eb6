"""Runs a solver's gates without shots or noise, for the backend `exact`. Start reading at run.py."""
