#!/usr/bin/env bash
# Start Debian's slurm-wlm and munge as one node on loopback, and check that a run through Slurm gives
# the tables of a local one. Needs root. Everything lives in a temporary folder, and stops at the end.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
chmod 755 "$work"
cd "$work"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT

mkdir state spool
head -c 1024 /dev/urandom > munge.key
chmod 600 munge.key
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" 2> munge.log &

export SLURM_CONF=$work/slurm.conf
cat > "$SLURM_CONF" <<END
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
END
# The executor drops SLURM_* from a job's environment, and srun would then ask the network for a config.
mkdir bin
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" > bin/srun
chmod +x bin/srun
export PATH=$work/bin:$PATH

sleep 1
slurmctld -D 2> slurmctld.log &
slurmd -D -N localhost 2> slurmd.log &
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && break
    sleep 1
done
sinfo || { cat ./*.log; exit 1; }

data=$checkout/examples/data/ranking
evalcore run --systems "$data"/runs/* --truth "$data/qrels.txt.gz" --output local > /dev/null
# This node has no accounting database, so job states come from squeue.
evalcore run --systems "$data"/runs/* --truth "$data/qrels.txt.gz" --output slurm --slurm \
    -- --slurm-status-command squeue --slurm-no-account --slurm-init-seconds-before-status-checks 5 ||
    { find . -path "*slurm_logs*" -type f -exec tail -n 20 {} +; tail slurmd.log; exit 1; }
echo "Slurm completed $(squeue --noheader --states COMPLETED | wc -l) jobs."
[ "$(squeue --noheader --states COMPLETED | wc -l)" -gt 0 ]
diff --recursive --exclude .work --exclude provenance.json --exclude figures local slurm
echo "The run through Slurm gives the tables of the local run."
