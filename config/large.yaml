# The largest cases: a million grid points, and noisy shots of up to 31 qubits.
name: large
seed: 7
paper: false
sweeps:
  - {n: 20, circuits: [serial, parallel, cosine, hats], inputs: step, backends: exact}
  - &noisy {n: [4, 8, 12, 15], circuits: hats, inputs: step, backends: fake_boston, shots: 4096}
  - {<<: *noisy, n: 8, certify: true}
  - {<<: *noisy, n: 15, backends: aer, certify: true}
  # The widest of the other solvers that a noisy simulation finishes within a minute.
  - {<<: *noisy, n: 3, circuits: [serial, parallel]}
  - {<<: *noisy, n: 4, circuits: [cosine, multiplexed, synthesized, best]}
  - {<<: *noisy, n: 5, circuits: multiplexed}
