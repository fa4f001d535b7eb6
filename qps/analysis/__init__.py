"""Computes scores, intervals, effects and regressions from stored data. Nothing here runs a circuit."""
