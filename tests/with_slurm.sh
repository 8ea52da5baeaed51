#!/usr/bin/env bash
# Run a command beside a one-node Slurm that can reach nothing but loopback. Needs root.
set -euo pipefail

refuse() { echo "make test-slurm: $1" >&2; exit 1; }

for existing in "${SLURM_CONF:-}" /etc/slurm/slurm.conf /etc/slurm-llnl/slurm.conf \
    /usr/local/etc/slurm.conf /run/slurm/conf/slurm.conf; do
    if [[ -e $existing || -L $existing ]]; then
        refuse "Slurm is configured here already ($existing). Use a throwaway machine."
    fi
done
[[ $EUID == 0 ]] || refuse "this needs root, to write /etc/slurm/slurm.conf."
PATH=$PATH:/usr/sbin:/sbin
for program in slurmctld slurmd sbatch munged ip unshare; do
    command -v $program >/dev/null || refuse "no $program. Install slurm-wlm, munge and iproute2."
done
[[ -n ${IN_OWN_NETWORK:-} ]] || IN_OWN_NETWORK=1 exec unshare --net "$0" "$@"

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with one address only, Slurm resolves none

dir=$(mktemp -d)
daemons=()
stop() {
    ((${#daemons[@]} < 3)) || timeout 20 scancel --me || true
    for pid in "${daemons[@]}"; do
        kill "$pid" 2>/dev/null && wait "$pid" || true
    done
    [[ $(readlink /etc/slurm/slurm.conf) != "$dir/slurm.conf" ]] || rm /etc/slurm/slurm.conf
    rm -rf "$dir"
}
trap stop EXIT
trap 'exit 1' INT TERM
start() {
    "$@" >>"$dir/daemons.log" 2>&1 &
    daemons=($! "${daemons[@]}")
}
await() {
    for _ in {1..60}; do
        eval "$1" && return
        sleep 0.5
    done
    cat "$dir/daemons.log" >&2
    refuse "Slurm did not come up."
}

chmod 755 "$dir"
mkdir -p "$dir"/{state,spool} /etc/slurm
cat >"$dir/slurm.conf" <<CONFIGURATION
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$dir/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
MinJobAge=600
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=localhost Default=YES State=UP
CONFIGURATION
ln -s "$dir/slurm.conf" /etc/slurm/slurm.conf  # the job-step plugin drops SLURM_CONF

mungekey --create --keyfile "$dir/munge.key"
start munged --foreground --force --key-file "$dir/munge.key" --socket "$dir/munge.socket" \
    --pid-file "$dir/munge.pid" --seed-file "$dir/munge.seed"
await '[[ -S $dir/munge.socket ]]'
start slurmctld -D
start slurmd -D -N localhost
await '[[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]]'

"$@"
