#!/usr/bin/env bash
# Times whole runs of Snakemake, each in a fresh folder, with the qps that is on the PATH:
#   ./run benchmarks/whole_runs.sh ten ten-thousand paper frontier large
# `ten` and `ten-thousand` are studies of that many cells; any other name is a study in config/.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# write_study NAME INPUTS REPEATS gives 2 * INPUTS * REPEATS cells.
write_study() {
  cat >"config/$1.yaml" <<STUDY
name: $1
paper: false
sweeps:
  - n: 2
    circuits: compact
    inputs: [$(seq -f '"random:%g"' "$2" | paste -sd, -)]
    backends: fake_santiago
    mitigations: [none, readout+zne]
    repeats: $3
STUDY
}

for study in "$@"; do
  qps init "$scratch/$study" >/dev/null
  cd "$scratch/$study"
  write_study ten 1 5
  write_study ten-thousand 100 50
  TIMEFORMAT="$study: %1R s, of CPU %1U + %1S s"
  time snakemake --cores 8 --configfile "config/$study.yaml" >output 2>&1 || { cat output; exit 1; }
  echo "  printed $(wc -l <output) lines"
  if [ -f "results/$study/logs/timing.log" ]; then sed 's/^/  /' "results/$study/logs/timing.log"; fi
done
