# The default study: every figure and claim of the paper, and what we add to it.
name: paper
seed: 7
timing: true
noise:
  stray-drive: {coherent: 0.05}
  gates-1e-5: {two_qubit: 1e-5, one_qubit: 1e-6}
  gates-1e-4: {two_qubit: 1e-4, one_qubit: 1e-5}
  gates-1e-3: {two_qubit: 1e-3, one_qubit: 1e-4}
  gates-3e-3: {two_qubit: 3e-3, one_qubit: 3e-4}
  gates-1e-2: {two_qubit: 1e-2, one_qubit: 1e-3}
  gates-3e-2: {two_qubit: 3e-2, one_qubit: 3e-3}

sweeps:
  # The reproduction without noise, up to the paper's headline case.
  - {n: 2, circuits: [figure6, compact], inputs: [paper, step], backends: [exact, aer]}
  - {n: [2, 3], circuits: [serial, parallel], inputs: [paper, step], backends: [exact, aer]}
  - {n: 3, circuits: serial, inputs: paper, backends: exact, as_published: true}
  - {n: [4, 5, 8, 10, 15], circuits: [serial, parallel, cosine], inputs: [step, point], backends: exact}

  # Mitigation on the paper's three devices, on a recent one, and under coherent error.
  - &mitigation
    n: 2
    circuits: compact
    inputs: [paper, step]
    backends: fake_santiago
    layout: [2, 3, 4]
    mitigations:
      [none, readout, zne, leakage-pulses, leakage-discard, decoupling, twirling, readout+zne]
    equal_shots: [false, true]
    repeats: 5
  - {<<: *mitigation, backends: [fake_vigo, fake_yorktown], layout: [0, 1, 2]}
  - {<<: *mitigation, backends: [fake_fez, stray-drive], layout: []}
  # At n = 3 the paper's circuit has 10 qubits, and its devices have 5. Ours fits on them.
  - <<: *mitigation
    n: 3
    circuits: synthesized
    inputs: step
    backends: [fake_santiago, fake_vigo, fake_yorktown, fake_fez, stray-drive]
    layout: []
    repeats: 3
  - n: 3
    circuits: serial
    inputs: step
    backends: fake_fez
    mitigations: [none, readout, leakage-discard, readout+zne]
    repeats: 5

  # What each technique buys for its shots.
  - &cost
    <<: *mitigation
    inputs: step
    mitigations: [none, readout, zne, leakage-discard, readout+zne]
    shots: [1000, 1e4, 1e5, 1e6]
    equal_shots: true
  - {<<: *cost, backends: [fake_vigo, fake_yorktown], layout: [0, 1, 2]}
  - {<<: *cost, backends: fake_fez, layout: []}

  # Fidelity against n and against gate error, for the paper's circuits and ours.
  - &small
    n: 2
    circuits: [serial, parallel, figure6, compact, cosine, multiplexed, synthesized, best]
    inputs: [step, point]
    backends: fake_fez
    repeats: 5
  - {<<: *small, n: 3, circuits: [serial, parallel, cosine, multiplexed, synthesized, best]}
  - {<<: *small, n: 4, circuits: [multiplexed, synthesized, best]}
  - {<<: *small, n: 5, circuits: multiplexed}
  - &gates
    n: 2
    circuits: [serial, figure6, compact, cosine, synthesized]
    inputs: step
    backends: [gates-1e-5, gates-1e-4, gates-1e-3, gates-3e-3, gates-1e-2, gates-3e-2]
    repeats: 5
  - {<<: *gates, n: 3, circuits: [serial, cosine, multiplexed, synthesized]}

  # Amplitude amplification, from a smooth input to the roughest.
  - {<<: *gates, n: 3, circuits: synthesized, inputs: [step, dipole, "mode:7"], amplify: [0, auto]}
