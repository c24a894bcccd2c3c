#!/bin/bash
# with_slurm.sh SCRATCH COMMAND...: run a command beside a single-node Slurm of its own.
# If WITH_ACCOUNTS is set, it keeps accounts in a MariaDB of its own.
#
# Private mounts hide any real Slurm or munge config, the private network has only loopback, and
# every process of the private process tree ends with the command.
set -euo pipefail
if [ $$ != 1 ]; then
    exec unshare --mount --net --uts --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi
scratch=$1
shift
wait_until() {
    timeout 90 sh -c "until $1; do sleep 0.5; done" || { tail "$scratch"/*.log >&2 && exit 1; }
}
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
MinJobAge=${MIN_JOB_AGE:-300}
CONF

if [ -n "${WITH_ACCOUNTS:-}" ]; then
    database=(--no-defaults --user=root --datadir="$scratch/database")
    mariadb-install-db "${database[@]}" >"$scratch/mariadb.log" 2>&1
    mariadbd "${database[@]}" --bind-address=127.0.0.1 --socket=/run/mariadb --skip-grant-tables \
        >>"$scratch/mariadb.log" 2>&1 &
    install -m 600 /dev/stdin /etc/slurm/slurmdbd.conf <<CONF
DbdHost=localhost
SlurmUser=root
LogFile=$scratch/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
CONF
    echo AccountingStorageType=accounting_storage/slurmdbd >>/etc/slurm/slurm.conf
    wait_until '[ -S /run/mariadb ]'
    slurmdbd
    wait_until 'sacctmgr -i add cluster sandbox >/dev/null 2>&1'
fi
slurmctld
slurmd
# shellcheck disable=SC2016
wait_until '[ "$(sinfo -h -p main -o %t)" = idle ]'
"$@"
