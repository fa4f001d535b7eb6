# The default study. It answers three questions, and its report opens with the answers.
# 1. Does the paper hold? Its claims and figures come with every study that has `paper: true`.
name: paper
seed: 7
timing: true
noise:
  # A real device is usually worse than its snapshot.
  boston-twice-the-noise: {snapshot: fake_boston, scale: 2}
  fez-twice-the-noise: {snapshot: fake_fez, scale: 2}
  # A snapshot has no coherent error, which is what pulses and twirls work against.
  stray-drive: {two_qubit: 1e-3, one_qubit: 1e-4, coherent: 0.05}
  gates-1e-4: {two_qubit: 1e-4, one_qubit: 1e-5}
  gates-1e-3: {two_qubit: 1e-3, one_qubit: 1e-4}
  gates-3e-3: {two_qubit: 3e-3, one_qubit: 3e-4}
  gates-1e-2: {two_qubit: 1e-2, one_qubit: 1e-3}
  gates-3e-2: {two_qubit: 3e-2, one_qubit: 3e-3}

sweeps:
  # 2. Which solver, at which n? On a recent processor (Boston, a Heron of 2025) and an older one
  # (Sherbrooke, an Eagle of 2022). Each solver is followed until it falls to the floor or ends.
  # `none` gives the shots for one success. config/frontier.yaml has more.
  - &smallest
    n: 2
    circuits: [serial, parallel, figure6, compact, cosine, multiplexed, synthesized, hats]
    inputs: step
    backends: [fake_boston, fake_sherbrooke]
    mitigations: [readout, none]
    shots: infinite
  # A rough input seldom succeeds, so errors make many of its successes.
  - &rough {<<: *smallest, n: [2, 3, 4], circuits: [cosine, synthesized, hats], inputs: point, backends: fake_boston}
  - {<<: *rough, n: [5, 8, 15], circuits: hats}
  # Fez is a Heron of 2024.
  - {<<: *smallest, backends: fake_fez}
  - &solvers
    <<: *smallest
    n: 3
    circuits: [serial, parallel, cosine, multiplexed, synthesized, hats]
    backends: [fake_boston, fake_sherbrooke, fake_fez]
  - {<<: *solvers, n: 4, circuits: [cosine, multiplexed, synthesized, hats]}
  - {<<: *solvers, n: 5, circuits: [multiplexed, hats]}
  - {<<: *solvers, n: [8, 11, 15], circuits: hats}
  - {<<: *solvers, n: [2, 5, 8, 15], circuits: hats, backends: boston-twice-the-noise}

  # 3. Which mitigation, for how many shots? The paper's circuit on the paper's qubits, then `hats`.
  - &budgets
    n: 2
    circuits: compact
    inputs: step
    backends: fake_santiago
    layout: [2, 3, 4]
    mitigations: [none, readout, leakage-discard, zne, readout+zne]
    shots: [1e3, 1e4, 1e5, 1e6]
    equal_shots: true
    certify: true
    repeats: 12
  - {<<: *budgets, mitigations: [leakage-pulses, decoupling, twirling], shots: 1e4, repeats: 4}
  - {<<: *budgets, circuits: hats, backends: [fake_fez, fez-twice-the-noise], layout: [], repeats: 8}
  - <<: *budgets
    backends: stray-drive
    layout: []
    mitigations: [none, leakage-discard, zne, leakage-pulses, decoupling, twirling]
    shots: [1e4, 1e6]
    repeats: 4

  # The paper's own experiment: its input and shots, on its three devices.
  - &experiment
    n: 2
    circuits: compact
    inputs: paper
    backends: fake_santiago
    layout: [2, 3, 4]
    mitigations: [none, readout, leakage-pulses, leakage-discard]
    shots: 4096
    repeats: 5
  - {<<: *experiment, backends: [fake_vigo, fake_yorktown], layout: [0, 1, 2]}

  # How good must the gates be, and does amplitude amplification pay on a rough input?
  - &gates
    n: 3
    circuits: [serial, cosine, multiplexed, synthesized, hats]
    inputs: step
    backends: [gates-1e-4, gates-1e-3, gates-3e-3, gates-1e-2, gates-3e-2]
    shots: infinite
  - {<<: *gates, circuits: synthesized, inputs: [dipole, "random:1"], amplify: [0, auto]}

  # Without noise, up to the paper's headline case.
  - {n: 2, circuits: [figure6, compact, serial, parallel], inputs: paper, backends: exact}
  - {n: 3, circuits: serial, inputs: paper, backends: exact, as_published: [false, true]}
  - {n: [5, 15], circuits: [serial, parallel, cosine, hats], inputs: step, backends: exact}
