#!/bin/bash
#SBATCH --job-name=polargen
#SBATCH --requeue
#
# Runs one shard of `polargen sim` in each task of a Slurm job array:
#
#   sbatch --array=0-15 --cpus-per-task=8 slurm-sim.sh DIR CONFIG --ebn0 2:0.25:3 --max-frames 1e9
#   polargen merge DIR/shard-*.json --out all.json
#
# The array counts from 0. A task that is requeued or submitted again continues its own file. To
# repeat only some tasks, state the size of the whole array: SHARDS=16 sbatch --array=3,7 ...
# POLARGEN names the binary, if it is not on the nodes' PATH.
set -euo pipefail

if [ $# -lt 2 ] || [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
    echo "Usage: sbatch --array=0-LAST $0 DIR CONFIG [options of polargen sim]" >&2
    exit 2
fi

folder=$1
shift
exec "${POLARGEN:-polargen}" sim "$@" \
    --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --out="$folder/shard-$SLURM_ARRAY_TASK_ID.json"
