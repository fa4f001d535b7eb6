# What `qps nightly` runs: every circuit, kind of backend and technique, and the whole asv suite.
name: nightly
seed: 7
timing: full
noise:
  lab: {two_qubit: 0.01, one_qubit: 0.0005, readout: 0.02, coherent: 0.02}
  worse: {snapshot: fake_boston, scale: 2}
sweeps:
  - &exact
    n: 2
    circuits: [serial, parallel, figure6, compact, cosine, multiplexed, synthesized, hats]
    inputs: "random:1"
    backends: [exact, aer]
    shots: 1e5
  - {<<: *exact, n: [3, 4], circuits: [serial, parallel, cosine, multiplexed, synthesized, hats]}
  - {<<: *exact, n: [8, 15], circuits: [serial, parallel, cosine, hats], backends: exact}
  - {<<: *exact, n: 3, circuits: multiplexed, amplify: auto}
  - n: 2
    circuits: [compact, best]
    inputs: step
    backends: [fake_santiago, fake_sherbrooke, fake_fez, lab]
    mitigations:
      [none, readout, zne, leakage-pulses, leakage-discard, decoupling, twirling, readout+zne]
    shots: 1e5
    certify: true
    repeats: 3
  - {n: [3, 4], circuits: best, inputs: step, backends: fake_fez, shots: 1e5, repeats: 3}
  - n: [3, 8, 15]
    circuits: hats
    inputs: step
    backends: [fake_boston, worse]
    mitigations: [readout, none]
    shots: infinite
  - {n: 3, circuits: [hats, hhl], inputs: "probes:1", backends: [exact, lab], instances: 8, shots: infinite}
  - {n: [2, 5], dimensions: 2, circuits: [multiplexed, shells], inputs: "random:1", backends: exact}
  - n: 3
    circuits: hats
    inputs: step
    backends: fake_sherbrooke
    noise_model: extended
    mitigations: [readout, readout+decoupling]
    decoupling_sequence: staggered
    shots: infinite
