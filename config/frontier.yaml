# How far each solver gets under noise, beyond the points of the paper study: more inputs, sizes and devices,
# and three times the noise. All of it is simulated, at infinitely many shots. See figures/fidelity-against-n.png.
name: frontier
seed: 7
paper: false
noise:
  boston-thrice-the-noise: {snapshot: fake_boston, scale: 3}
  sherbrooke-thrice-the-noise: {snapshot: fake_sherbrooke, scale: 3}
sweeps:
  - &frontier
    n: [3, 4, 5, 8, 12, 15]
    circuits: hats
    inputs: [step, point, dipole]
    backends: [fake_boston, boston-thrice-the-noise, fake_fez]
    # The cells without mitigation tell how many shots one success takes.
    mitigations: [readout, none]
    shots: infinite
  # The other solvers, as far as their density matrices can be simulated in seconds.
  - {<<: *frontier, n: 3, circuits: [serial, cosine, multiplexed, synthesized], optimization_level: 3}
  - {<<: *frontier, n: 4, circuits: [cosine, multiplexed, synthesized], optimization_level: 3}
  # More devices.
  - <<: *frontier
    n: [5, 8, 12, 15]
    inputs: step
    backends: [fake_kingston, fake_marrakesh, fake_torino, fake_sherbrooke]
  # More inputs. A random b is too costly to prepare at n = 15.
  - {<<: *frontier, n: [5, 8, 15], inputs: [constant, sine, "mode:3"], backends: fake_boston}
  - {<<: *frontier, n: [5, 8], inputs: "random:1", backends: fake_boston}
  # The probes, which a guess cannot pass. docs/explanation/probes.md has these results.
  - &probes
    n: 3
    circuits: hats
    inputs: "probes:1"
    backends: [fake_boston, boston-thrice-the-noise, fake_sherbrooke, sherbrooke-thrice-the-noise]
    mitigations: readout
    shots: infinite
  - {<<: *probes, backends: fake_boston, router: qiskit, optimization_level: 3}
  - {<<: *probes, backends: [fake_fez, fake_kingston], instances: 8}
  - {<<: *probes, backends: fake_boston, n: 4, inputs: ["probes:1", "probes:2"], instances: 8}
  # The rivals, at the level that serves them best. They lie so far below the mark that few instances do.
  - {<<: *probes, circuits: synthesized, optimization_level: 3, instances: 8}
  - {<<: *probes, circuits: cosine, optimization_level: 3, instances: 4}
  - &on-boston
    <<: *probes
    circuits: multiplexed
    backends: [fake_boston, boston-thrice-the-noise]
    optimization_level: 3
    instances: 8
  - &on-sherbrooke
    <<: *on-boston
    backends: [fake_sherbrooke, sherbrooke-thrice-the-noise]
    optimization_level: 1
  # A loose tolerance gives hhl a small clock, and so half the gates.
  - {<<: *on-boston, circuits: [hhl, serial, parallel], instances: 3, tolerance: 0.1}
  - {<<: *on-sherbrooke, circuits: [hhl, serial, parallel], instances: 3, tolerance: 0.1}
