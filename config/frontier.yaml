# How far each solver gets under noise, beyond the points of the paper study: more inputs, sizes and devices,
# and twice the noise. All of it is simulated, at infinitely many shots. See figures/fidelity-against-n.png.
name: frontier
seed: 7
paper: false
noise:
  boston-twice-the-noise: {snapshot: fake_boston, scale: 2}
sweeps:
  - &frontier
    n: [3, 4, 5, 8, 12, 15]
    circuits: hats
    inputs: [step, point, dipole]
    backends: [fake_boston, boston-twice-the-noise, fake_fez]
    # The cells without mitigation tell how many shots one success takes.
    mitigations: [readout, none]
    shots: infinite
  # The other solvers, as far as their density matrices can be simulated in seconds.
  - {<<: *frontier, n: 3, circuits: [serial, cosine, multiplexed, synthesized]}
  - {<<: *frontier, n: 4, circuits: [cosine, multiplexed, synthesized]}
  # More devices.
  - <<: *frontier
    n: [5, 8, 12, 15]
    inputs: step
    backends: [fake_kingston, fake_marrakesh, fake_torino, fake_sherbrooke]
  # More inputs. A random b is too costly to prepare at n = 15.
  - {<<: *frontier, n: [5, 8, 15], inputs: [constant, sine, "mode:3"], backends: fake_boston}
  - {<<: *frontier, n: [5, 8], inputs: "random:1", backends: fake_boston}
