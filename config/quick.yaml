# A small study that touches every stage in about a minute. The tests run it.
name: quick
seed: 7
noise:
  lab: {two_qubit: 0.01, one_qubit: 0.0005, readout: 0.02}
sweeps:
  - n: [2, 3]
    circuits: [serial, compact, cosine]
    inputs: [paper, step]
    backends: [exact, aer]
    shots: 4096
  - n: [2]
    circuits: [compact, synthesized]
    inputs: [step]
    backends: [fake_santiago, lab]
    mitigations: [none, leakage-discard, readout+zne]
    shots: 4096
    certify: true
    repeats: 3
