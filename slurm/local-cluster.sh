#!/bin/bash
# Runs a command beside a real two-node Slurm on this machine, and then stops that Slurm.
#
#   slurm/local-cluster.sh .venv/bin/pytest -m slurm
#
# Needs root on Debian or Ubuntu, and installs slurm-wlm and munge if they are missing. The cluster listens on loopback
# only, keeps its files in a temporary folder, and is found through SLURM_CONF: a site's own Slurm is not touched.
set -euo pipefail

fail() {
    echo "local-cluster.sh: $*" >&2
    exit 1
}

(($#)) || fail "name a command to run, such as bash"
((EUID == 0)) || fail "Slurm's daemons need root"
PATH=$PATH:/usr/sbin

# Slurm's daemons and srun listen on the address that the host's name stands for.
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 {print $1}') || true
if [[ $address != 127.* ]]; then
    # That is not loopback, so go on under the name localhost, which no other process sees.
    [[ $(hostname) != localhost ]] || fail "localhost is $address, which is not a loopback address"
    # shellcheck disable=SC2016
    exec unshare --uts bash -c 'hostname localhost && exec bash "$@"' - "$0" "$@"
fi

if ! command -v slurmctld >/dev/null || ! command -v slurmd >/dev/null || ! command -v munged >/dev/null; then
    apt=(apt-get -qq -o DPkg::Lock::Timeout=300)
    "${apt[@]}" update
    DEBIAN_FRONTEND=noninteractive "${apt[@]}" install -y --no-install-recommends slurm-wlm munge
fi

dir=$(mktemp -d /tmp/decarb-slurm.XXXXXX)
chmod 755 "$dir"
mkdir -m 755 "$dir"/{state,munge,n1,n2}
port=${DECARB_SLURM_PORT:-16817}
export SLURM_CONF=$dir/slurm.conf

# Like most clusters, this one counts memory and has two threads to a core: either can make job steps wait.
cat >"$SLURM_CONF" <<CONF
ClusterName=decarb-test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket=$dir/munge/socket,cred_expire=10
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/%n
SlurmctldPidFile=$dir/controller.pid
SlurmdPidFile=$dir/%n.pid
SlurmctldLogFile=$dir/controller.log
SlurmdLogFile=$dir/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=500
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
KillWait=30
MinJobAge=3600
NodeName=DEFAULT Sockets=1 CoresPerSocket=2 ThreadsPerCore=2 RealMemory=4000
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((port + 1))
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((port + 2))
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF

within() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.2
    done
}
both_nodes_idle() { [[ $(sinfo --noheader --states=idle --format=%D 2>/dev/null) == 2 ]]; }
queue_empty() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }
gone() { ! kill -0 "$1" 2>/dev/null; }

daemons=()
start() {
    "$@" >>"$dir/daemons.log" 2>&1 &
    daemons=($! "${daemons[@]}")
}

stop() {
    set +e
    if [[ ${up:-} ]]; then
        scancel --partition=test
        within 40 queue_empty
    fi
    for pid in "${daemons[@]}"; do
        kill "$pid" 2>/dev/null
        within 10 gone "$pid" || kill -KILL "$pid"
    done
    rm -rf "$dir"
}
trap stop EXIT

mungekey --create --keyfile="$dir/munge/key"
start munged --foreground --socket="$dir/munge/socket" --key-file="$dir/munge/key" --pid-file="$dir/munge/pid" \
    --seed-file="$dir/munge/seed"
within 10 test -S "$dir/munge/socket" || fail "munged did not start: $(cat "$dir/daemons.log")"
start slurmctld -D
start slurmd -D -N n1
start slurmd -D -N n2
within 30 both_nodes_idle || fail "Slurm did not start: $(tail -n 30 "$dir/daemons.log")"
up=yes

DECARB_TEST_CLUSTER=$dir "$@"
