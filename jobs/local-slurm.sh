#!/bin/bash
# A one-node SLURM on loopback, to try job scripts without a cluster. Needs root, and on Debian installs what it lacks.
#   jobs/local-slurm.sh start DIR; export SLURM_CONF=DIR/slurm.conf; sbatch ...; jobs/local-slurm.sh stop DIR
set -euo pipefail
if [[ $# != 2 || ! $1 =~ ^(start|stop)$ || ! $(realpath -m -- "$2") =~ ^[A-Za-z0-9_./-]+$ || $EUID != 0 ]]; then
    echo "Usage, as root: $0 start|stop DIR. SLURM takes only letters, digits and _.-/ in that path." >&2
    exit 2
fi
folder=$(realpath -m -- "$2")
export SLURM_CONF=$folder/slurm.conf

if [[ $1 == stop ]]; then
    scancel --user root || true
    for daemon in slurmd slurmctld munged; do
        [[ -f $folder/$daemon.pid ]] || continue
        pid=$(<"$folder/$daemon.pid")
        kill "$pid" 2>/dev/null || continue
        for _ in {1..50}; do [[ -f $folder/$daemon.pid ]] && sleep 0.1; done
    done
    exit 0
fi

if ! command -v slurmctld slurmd sbatch munged | wc -l | grep -qx 4; then
    echo "Installing slurmctld, slurmd, slurm-client and munge"
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends slurmctld slurmd slurm-client munge
fi
mkdir -p "$folder"/{state,spool}
(umask 077 && head -c 1024 /dev/urandom >"$folder/munge.key")
munged --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" --pid-file="$folder/munged.pid" \
    --log-file="$folder/munged.log" --seed-file="$folder/munged.seed"
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$folder/munge.socket,cred_expire=15
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=2,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1100)}' /proc/meminfo)
PartitionName=local Nodes=localhost Default=YES State=UP
CONF
slurmctld
slurmd -N localhost
for _ in {1..60}; do
    [[ $(sinfo -h -o %t 2>/dev/null) == idle ]] && echo "SLURM is up: export SLURM_CONF=$SLURM_CONF" && exit 0
    sleep 0.5
done
echo "SLURM did not come up: see the logs in $folder." >&2
exit 1
