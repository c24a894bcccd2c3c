#!/bin/bash
# with_slurm.sh SCRATCH COMMAND...: run a command beside a single-node Slurm of its own.
#
# Private mounts hide any real Slurm or munge config, the private network has only loopback, and
# every process of the private process tree ends with the command.
set -euo pipefail
if [ $$ != 1 ]; then
    exec unshare --mount --net --uts --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi
scratch=$1
shift
unset "${!SLURM_@}" "${!SBATCH_@}"
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, getaddrinfo finds no IPv4
mount -t tmpfs -o mode=755 none /run
mount -t tmpfs -o mode=755 none /etc/slurm
mkdir -p "$scratch"/{state,spool}

install -d -o munge -g munge /run/munge
head -c 1024 /dev/urandom | install -o munge -g munge -m 400 /dev/stdin /run/munge/key
setpriv --reuid munge --regid munge --clear-groups munged --key-file /run/munge/key \
    --log-file /run/munge/log --pid-file /run/munge/pid --seed-file /run/munge/seed

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=sandbox
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/slurmd.log
JobCompType=jobcomp/filetxt
JobCompLoc=$scratch/jobs.txt
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
PartitionName=chosen Nodes=ALL MaxTime=INFINITE State=UP
CONF
slurmctld
slurmd
# shellcheck disable=SC2016
timeout 60 sh -c 'until [ "$(sinfo -h -p main -o %t)" = idle ]; do sleep 0.5; done' ||
    { tail "$scratch"/*.log >&2 && exit 1; }
"$@"
