# What is too slow for the paper study: the wide circuits on a recent snapshot, and n = 20.
# Circuits of more than 12 qubits are simulated shot by shot, which takes hours in all.
name: large
seed: 7
paper: false
sweeps:
  - n: [2, 3, 4, 5]
    circuits: [serial, parallel, cosine, multiplexed, synthesized, best]
    inputs: step
    backends: fake_fez
    shots: 1024
  - {n: [18, 20], circuits: [serial, parallel, cosine], inputs: step, backends: exact}
