# A study for a real device, within the 10 minutes of IBM's Open plan. See docs/devices.md.
#   qps plan config/hardware.yaml                                                  its cost
#   snakemake --cores 8 --configfile config/hardware.yaml --config rehearse=true   on the snapshot
#   snakemake --cores 8 --configfile config/hardware.yaml                          on the device
name: hardware
seed: 7
paper: false
budget: 300 # device seconds, over all runs of this study
wait: 600 # seconds to wait for the queue; run the command again to collect the rest
measurements: [first] # add a label to measure everything again
sweeps:
  - n: 2
    circuits: [compact, synthesized]
    inputs: step
    backends: ibm_fez
    mitigations:
      [none, readout, zne, leakage-pulses, leakage-discard, decoupling, twirling, readout+zne]
    shots: 4096
    twirls: 8
    repeats: 3
  - n: 3
    circuits: synthesized
    inputs: [step, point]
    backends: ibm_fez
    mitigations: [none, leakage-discard, readout+zne]
    shots: 4096
    repeats: 3
