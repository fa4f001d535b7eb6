"""The simulators, which run the gates of a circuit with or without noise.

Start at `sampling.py`, whose `Simulation` answers for one routed circuit. `exact/` is the backend `exact`.
"""
