"""Simulation with noise."""
