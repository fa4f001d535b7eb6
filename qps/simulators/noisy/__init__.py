"""Simulators of a circuit with noise. `state.py` chooses among them, and `timeline.py` says what they run."""
