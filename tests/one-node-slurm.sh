#!/bin/bash
# Starts a private one-node Slurm in the current folder, runs `sbatch --wait ARGUMENTS` on it, and
# stops it. Run it under `unshare --net`, so that it has a loopback interface and nothing else.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

ip link set lo up
# Slurm's address look-up refuses a machine that has only 127.0.0.1.
ip addr add 127.0.0.2/8 dev lo

state=$(mktemp -d)
node=$(hostname -s)
export SLURM_CONF=$state/slurm.conf
cat > "$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$node(127.0.0.1)
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmUser=root
StateSaveLocation=$state
SlurmdSpoolDir=$state
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
NodeName=$node NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

slurmctld -D > slurmctld.log 2>&1 &
slurmd -D > slurmd.log 2>&1 &
trap 'kill $(jobs -p); wait; rm -rf "$state"' EXIT

for _ in $(seq 60); do
    [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && break
    sleep 1
done
timeout 300 sbatch --wait "$@" || { tail ./*.log ./*.out >&2; exit 1; }
