# A study for a real device, within the 10 minutes of IBM's Open plan. See docs/how-to/ibm.md.
# It asks whether the solver passes depth 1 of the probes, whether it beats doing nothing on easy inputs,
# and which mitigation pays.
#   qps plan config/hardware.yaml                                                  its cost and its reach
#   snakemake --cores 8 --configfile config/hardware.yaml --config rehearse=true   on the snapshot
#   snakemake --cores 8 --configfile config/hardware.yaml                          on the device
name: hardware
seed: 7
paper: false
budget: 400 # device seconds, over all runs of this study
wait: 600 # seconds to wait for the queue; run the command again to collect the rest
measurements: [first] # add a label to measure everything again
sweeps:
  # Does the device pass depth 1 of the probes, which a guess cannot? By the snapshot it does not. Twelve
  # instances are what the budget allows. Confirm a pass with more; see docs/explanation/probes.md.
  - n: 3
    circuits: hats
    inputs: "probes:1"
    instances: 12
    backends: ibm_fez
    mitigations: readout
    shots: 1024
  # Which mitigation pays on a shallow circuit? The effects are small, so this takes most of the shots.
  # Cells share the circuits that they have in common: readout and leakage-discard cost next to nothing.
  - n: 2
    circuits: hats
    inputs: point
    backends: ibm_fez
    mitigations: [none, readout, zne, leakage-discard, readout+leakage-discard, readout+zne]
    certify: true
    shots: 30720
  # And on a deeper one? Decoupling and twirling act on coherent errors. A snapshot has none, so a
  # rehearsal cannot resolve these two, and only the device can show their worth.
  - n: 3
    circuits: synthesized
    inputs: step
    backends: ibm_fez
    mitigations: [none, readout, readout+zne, decoupling, twirling]
    twirls: 8
    certify: true
    shots: 4096
  # Does the solver still beat doing nothing at n = 4? By the snapshot, hats does and synthesized does not.
  - n: 4
    circuits: [hats, synthesized]
    inputs: step
    backends: ibm_fez
    certify: true
    shots: 512
