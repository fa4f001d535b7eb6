"""`certify`: the state fidelity ⟨v|ρ|v⟩, measured with changes of basis on single qubits only.

|v⟩⟨v| = Σ χ(P)·P / N over the Pauli strings P, with χ(P) = ⟨v|P|v⟩. So the fidelity is a weighted sum of
the strings' mean values, in which string P has the share χ(P)²/N. docs/explanation/method.md gives the
method.
"""
