# How far each solver gets under noise, beyond the points of the paper study: more inputs, more sizes, and
# twice the noise. All of it is simulated, at infinitely many shots. See figures/fidelity-against-n.png.
name: frontier
seed: 7
paper: false
noise:
  worse: {snapshot: fake_boston, scale: 2}
sweeps:
  - &frontier
    n: [3, 6, 10, 15]
    circuits: hats
    inputs: [step, point, dipole]
    backends: [fake_boston, worse, fake_fez]
    # The cells without mitigation tell how many shots one success takes.
    mitigations: [readout, none]
    shots: infinite
  # The other solvers, as far as their density matrices can be simulated in seconds.
  - {<<: *frontier, n: 3, circuits: [serial, cosine, multiplexed, synthesized]}
  - {<<: *frontier, n: 4, circuits: [hats, cosine, multiplexed, synthesized]}
