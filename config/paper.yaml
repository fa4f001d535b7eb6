# The default study. It answers three questions, and its report opens with the answers.
# 1. Does the paper hold? Its claims and figures come with every study that has `paper: true`.
name: paper
seed: 7
timing: true
noise:
  # Published runs on Herons match about three times the noise of a snapshot's best qubits, which are the ones
  # that qps picks. See docs/explanation/real-devices.md.
  boston-thrice-the-noise: {snapshot: fake_boston, scale: 3}
  fez-thrice-the-noise: {snapshot: fake_fez, scale: 3}
  # Aer's model of a snapshot has no coherent error, which is what pulses and twirls work against.
  stray-drive: {two_qubit: 1e-3, one_qubit: 1e-4, coherent: 0.05}
  gates-1e-4: {two_qubit: 1e-4, one_qubit: 1e-5}
  gates-1e-3: {two_qubit: 1e-3, one_qubit: 1e-4}
  gates-3e-3: {two_qubit: 3e-3, one_qubit: 3e-4}
  gates-1e-2: {two_qubit: 1e-2, one_qubit: 1e-3}
  gates-3e-2: {two_qubit: 3e-2, one_qubit: 3e-3}

sweeps:
  # 2. Which solver is best? The probes decide that, since a guess cannot pass them. They run on a recent
  # processor (Boston, a Heron of 2025) and an older one (Sherbrooke, an Eagle of 2022).
  - &probes
    n: 3
    circuits: hats
    inputs: "probes:1"
    backends: [fake_boston, fake_sherbrooke]
    mitigations: [none, readout]
    shots: infinite
  - {<<: *probes, backends: boston-thrice-the-noise}
  # `hats` has a router of its own. This is what it scores with the router that its rivals get.
  - {<<: *probes, backends: fake_boston, router: qiskit, optimization_level: 3}
  # Each rival gets the optimization level that serves it best. The rivals lie so far below `hats` that a few
  # instances show it. `hhl` is at its loosest tolerance, where it is cheapest.
  - &rivals {<<: *probes, circuits: synthesized, optimization_level: 3, instances: 8}
  - {<<: *rivals, circuits: cosine, instances: 4}
  - {<<: *rivals, circuits: multiplexed, backends: fake_boston}
  - {<<: *rivals, circuits: multiplexed, backends: fake_sherbrooke, optimization_level: 1}
  - &deep {<<: *rivals, circuits: [hhl, serial, parallel], backends: fake_boston, instances: 3, tolerance: 0.1}
  - {<<: *deep, backends: fake_sherbrooke, optimization_level: 1}

  # The easy case: `step` has a smooth solution, which a guess comes close to. It shows how large a circuit the
  # noise allows. Each solver is followed until it falls to the floor or ends. config/frontier.yaml has more.
  - &easy
    n: [2, 3, 4, 5, 8, 11, 15]
    circuits: hats
    inputs: step
    backends: [fake_boston, fake_sherbrooke, fake_fez] # Fez is a Heron of 2024
    mitigations: [readout, none]
    shots: infinite
  - {<<: *easy, n: [2, 5, 8, 15], backends: boston-thrice-the-noise}
  - {<<: *easy, n: 15, backends: fez-thrice-the-noise}
  - {<<: *easy, n: [3, 5, 8], backends: fake_boston, router: qiskit, optimization_level: 3}
  # Each rival runs at two optimization levels, and the report takes its better one.
  - &smallest
    <<: *easy
    n: 2
    circuits: [serial, parallel, figure6, compact, cosine, multiplexed, synthesized]
    optimization_level: [1, 3]
  - &larger {<<: *smallest, n: 3, circuits: [serial, parallel, cosine, multiplexed, synthesized], backends: fake_boston}
  - {<<: *larger, n: 4, circuits: [cosine, multiplexed, synthesized]}
  - {<<: *larger, n: 5, circuits: multiplexed}
  # A rough input seldom succeeds, so errors make many of its successes.
  - {<<: *easy, n: [2, 3, 4, 5, 8, 15], inputs: point, backends: fake_boston}
  - {<<: *larger, n: [2, 3, 4], circuits: [cosine, synthesized], inputs: point, optimization_level: 3}
  # Two dimensions: the smallest grid, of 3 × 3 points.
  - {<<: *easy, n: 2, dimensions: 2, circuits: multiplexed, inputs: [point, dipole], backends: [fake_boston, fake_fez]}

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
  - {<<: *budgets, circuits: hats, backends: [fake_fez, fez-thrice-the-noise], layout: [], repeats: 8}
  - <<: *budgets
    backends: stray-drive
    layout: []
    mitigations: [none, leakage-discard, zne, leakage-pulses, decoupling, twirling]
    shots: [1e4, 1e6]
    repeats: 4
  # With the ZZ that the calibrations list, on an Eagle and a Heron.
  - n: 3
    circuits: hats
    inputs: step
    backends: [fake_sherbrooke, fake_boston]
    noise_model: extended
    mitigations: [none, readout, readout+decoupling, readout+twirling, readout+leakage-pulses]
    decoupling_sequence: [xx, staggered]
    twirls: 8
    shots: infinite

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
