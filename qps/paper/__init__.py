"""The paper's claims, and the evidence that they are judged by.

The paper is "Quantum Poisson Solver without Arithmetic" by Wang et al., and docs/architecture.md outlines its
algorithm. A *claim* is a statement of the paper that can be checked. *Evidence* is the numbers that qps
computes to check it. This folder keeps the paper's names for the parts of its circuits: CB is the change of
basis by a sine transform, and the *inversion* is all that stands between CB and its inverse. In the parallel
circuit, CP computes the control qubits and RYP are the blocks of rotations.
"""
