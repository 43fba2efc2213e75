#!/usr/bin/env bash
# A test cluster on one Debian machine, run as root: the hosts login, n1 and n2, each in network
# and UTS namespaces of its own, with Slurm, ssh and Open MPI. They share the file system and two
# fabrics: eth0 (10.77.0.0/24, which the names resolve to) and ib0 (10.77.1.0/24).
#
# Usage: test-cluster.sh COMMAND
#   packages            print the Debian packages needed
#   up                  start the cluster, and write the host file DIR/hosts
#   on HOST COMMAND...  become COMMAND, run on HOST
#   cut HOST [PEER]     silently drop all packets between HOST and PEER (default: everyone)
#   lossy HOST PERCENT  drop that share of the packets to and from HOST, at random
#   heal                undo every cut and lossy
#   processes           print the id and command line of every process in the cluster
#   down                kill those processes, and delete the namespaces and DIR
#
# DIR is $POROLITH_CLUSTER (default: ${TMPDIR:-/tmp}/porolith-cluster). Each DIR is its own cluster.
set -euo pipefail

PACKAGES=(slurmctld slurmd slurm-client munge openssh-server openssh-client openmpi-bin iproute2 nftables)
NODES=(n1 n2)
ALL_HOSTS=(login "${NODES[@]}")
FABRICS=(eth0 ib0)
declare -A SUBNET=([eth0]=10.77.0 [ib0]=10.77.1) HOST_NUMBER=([login]=10 [n1]=11 [n2]=12)

# These names are long because `on` would pass a changed variable of the caller's to the command.
CLUSTER_SCRIPT=$(realpath -- "$0")
CLUSTER_DIR=$(realpath -m -- "${POROLITH_CLUSTER:-${TMPDIR:-/tmp}/porolith-cluster}")
CLUSTER_ID=porolith-$(sha256sum <<<"$CLUSTER_DIR" | head -c 10)
CLUSTER_MARK=$CLUSTER_DIR/.$CLUSTER_ID

die() { echo "test-cluster: $*" >&2; exit 1; }
usage() { sed -n '2,/^set /s/^# \?//p' "$CLUSTER_SCRIPT"; }
address() { echo "${SUBNET[$2]}.${HOST_NUMBER[$1]}"; }
namespaces() { ip netns list 2>/dev/null | awk -v id="$CLUSTER_ID-" 'index($1, id) == 1 { print $1 }'; }
pids() { namespaces | xargs -rn1 ip netns pids; }

need_root() { ((EUID == 0)) || die "must be run as root"; }
need_host() { [[ $1 && ${HOST_NUMBER[$1]-} ]] || die "no host '$1': the hosts are ${ALL_HOSTS[*]}"; }

need_cluster() {
  need_root
  [[ -e $CLUSTER_MARK && -e /run/netns/$CLUSTER_ID-login ]] || die "no cluster is up in $CLUSTER_DIR"
}

need_packages() {
  local package missing=()
  for package in "${PACKAGES[@]}"; do
    [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} == 0)) || die "packages are missing: apt-get install ${missing[*]}"
}

claim_folder() {
  # The path goes unquoted into configuration files, and into socket names of at most 107 bytes.
  [[ $CLUSTER_DIR =~ ^[A-Za-z0-9/._+-]{1,75}$ ]] ||
    die "the folder's path must be at most 75 letters, digits and /._+- but is $CLUSTER_DIR"
  [[ ! -e $CLUSTER_MARK && -z $(namespaces) ]] || die "a cluster already exists in $CLUSTER_DIR: run down first"
  mkdir -p "$CLUSTER_DIR"
  # down deletes the folder, so it must hold nothing of anyone else's.
  [[ -O $CLUSTER_DIR && -z $(ls -A "$CLUSTER_DIR") ]] || die "$CLUSTER_DIR must be new, or empty and owned by root"
  mkdir "$CLUSTER_MARK" # Atomic: only one of two simultaneous calls goes on.
}

make_network() {
  local host fabric switch=$CLUSTER_ID-switch
  ip netns add "$switch"
  for fabric in "${FABRICS[@]}"; do ip -n "$switch" link add "$fabric" up type bridge; done
  echo "127.0.0.1 localhost" >etc-hosts
  for host in "${ALL_HOSTS[@]}"; do
    echo "$(address "$host" eth0) $host" >>etc-hosts
    ip netns add "$CLUSTER_ID-$host"
    ip -n "$CLUSTER_ID-$host" link set lo up
    for fabric in "${FABRICS[@]}"; do
      ip -n "$switch" link add "$host-$fabric" up master "$fabric" type veth peer "$fabric" netns "$CLUSTER_ID-$host"
      # No IPv6 link-local address, which would be a way around cut.
      ip -n "$CLUSTER_ID-$host" -batch - <<END
link set $fabric addrgenmode none
address add $(address "$host" "$fabric")/24 dev $fabric
link set $fabric up
END
    done
  done
  printf '%s slots=2\n' "${NODES[@]}" >hosts
}

configure_slurm() {
  mkdir slurmctld "${NODES[@]}"
  (umask 077 && head -c 128 /dev/urandom >munge.key)
  # The default, cgroup/v2, needs systemd. No plugin chosen below makes a cgroup.
  echo CgroupPlugin=cgroup/v1 >cgroup.conf
  cat >slurm.conf <<END
ClusterName=porolith
SlurmctldHost=login
SlurmUser=root
# A requeued job is held until its old credential expires; 5 s is the least that Slurm takes.
AuthInfo=socket=$CLUSTER_DIR/munge.socket,cred_expire=5
StateSaveLocation=$CLUSTER_DIR/slurmctld
SlurmctldPidFile=$CLUSTER_DIR/slurmctld.pid
SlurmdSpoolDir=$CLUSTER_DIR/%n
SlurmdPidFile=$CLUSTER_DIR/slurmd-%n.pid
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0,bf_interval=1
JobRequeue=1
KillWait=5
# A node that was marked down during a cut comes back by itself.
ReturnToService=2
NodeName=$(IFS=, && echo "${NODES[*]}") CPUs=4 RealMemory=$(awk '/^MemTotal/ { print int($2 / 1024) }' /proc/meminfo)
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
END
}

configure_ssh() {
  mkdir -p /run/sshd # The path of its privilege separation folder is compiled in.
  ssh-keygen -q -t ed25519 -N '' -f host_key
  ssh-keygen -q -t ed25519 -N '' -f user_key
  echo "* $(<host_key.pub)" >known_hosts
  cat >sshd_config <<END
HostKey $CLUSTER_DIR/host_key
AuthorizedKeysFile $CLUSTER_DIR/user_key.pub
AuthenticationMethods publickey
PermitUserRC no
StrictModes no
PidFile none
MaxStartups 100
SetEnv SLURM_CONF=$CLUSTER_DIR/slurm.conf OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
END
  cat >ssh_config <<END
IdentityFile $CLUSTER_DIR/user_key
IdentitiesOnly yes
UserKnownHostsFile $CLUSTER_DIR/known_hosts
UpdateHostKeys no
BatchMode yes
# The default key exchange costs several times the CPU.
KexAlgorithms curve25519-sha256
END
}

# daemon HOST PROGRAM ARGUMENT...: keeps none of the caller's descriptors, environment or session,
# so that a caller who reads our output to its end is not left waiting.
daemon() (
  exec </dev/null >"$CLUSTER_DIR/$1-$2.log" 2>&1
  for fd in /proc/self/fd/*; do
    fd=${fd##*/}
    ((fd <= 2)) || exec {fd}>&-
  done
  exec env -i --default-signal PATH=/usr/sbin:/usr/bin:/sbin:/bin POROLITH_CLUSTER="$CLUSTER_DIR" \
    setsid -f bash "$CLUSTER_SCRIPT" on "$1" "/usr/sbin/$2" "${@:3}"
)

# await WHAT COMMAND...: repeats the command until it succeeds.
await() {
  local deadline=$((SECONDS + 30))
  until ("${@:2}") </dev/null >await.log 2>&1; do
    if ((SECONDS >= deadline)); then
      tail -n 8 -- *.log >&2
      die "gave up waiting for $1"
    fi
    sleep 0.1
  done
}

listens() { [[ $(on "$1" ss -Hltn "sport = $2") ]]; }
is_idle() { [[ $(on login sinfo -h -n "$1" -o %t) == idle ]]; }

start_daemons() {
  local node
  # --force, because munged objects to a folder that not everyone can enter.
  daemon login munged --foreground --force --key-file="$PWD/munge.key" --socket="$PWD/munge.socket" \
    --pid-file="$PWD/munged.pid" --seed-file="$PWD/munged.seed"
  await munged test -S munge.socket
  daemon login slurmctld -D
  await slurmctld listens login 6817 # Slurm's own retries are a second apart.
  for node in "${NODES[@]}"; do
    daemon "$node" slurmd -D -N "$node"
    daemon "$node" sshd -D -e -f "$PWD/sshd_config"
  done
  for node in "${NODES[@]}"; do
    await "ssh to $node" on login ssh -o ConnectTimeout=5 "$node" true
    await "$node to be idle" is_idle "$node"
  done
}

up() {
  need_root
  need_packages
  claim_folder
  trap 'down; die "the cluster did not come up"' EXIT
  cd "$CLUSTER_DIR"
  make_network
  configure_slurm
  configure_ssh
  start_daemons
  trap - EXIT
}

on() {
  need_cluster
  need_host "$1"
  export POROLITH_CLUSTER=$CLUSTER_DIR SLURM_CONF=$CLUSTER_DIR/slurm.conf
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  # ip netns exec also makes a mount namespace, so nobody else sees these mounts.
  # shellcheck disable=SC2016
  exec ip netns exec "$CLUSTER_ID-$1" unshare --uts bash -c '
    hostname "$1" &&
      mount -n --bind "$POROLITH_CLUSTER/etc-hosts" /etc/hosts &&
      mount -n --bind "$POROLITH_CLUSTER/ssh_config" /etc/ssh/ssh_config &&
      exec -- "${@:2}"' test-cluster "$@"
}

# drop_from SENDER RECEIVER CHAIN MATCH: sets the one rule of a chain. Packets are dropped as they
# arrive, since a drop on the way out gives the sender EPERM. ARP still passes, so neither does the
# sender get EHOSTUNREACH.
drop_from() {
  ip netns exec "$CLUSTER_ID-$2" nft -f - <<END
add table ip faults
add chain ip faults $3 { type filter hook input priority 0; }
flush chain ip faults $3
add rule ip faults $3 ip saddr { $(address "$1" eth0), $(address "$1" ib0) } $4 drop
END
}

# drop_between KIND MATCH HOST [PEER]
drop_between() {
  local peer
  need_cluster
  for peer in "${@:3}"; do need_host "$peer"; done
  [[ $3 != "${4-}" ]] || die "a host cannot be cut from itself"
  for peer in "${ALL_HOSTS[@]}"; do
    [[ $peer != "$3" && $peer == "${4-$peer}" ]] || continue
    drop_from "$3" "$peer" "$1_$3_$peer" "$2"
    drop_from "$peer" "$3" "$1_$3_$peer" "$2"
  done
}

lossy() {
  [[ $2 =~ ^(100|[1-9]?[0-9])$ ]] || die "PERCENT must be a whole number from 0 to 100, not '$2'"
  # nft refuses to compare with a number that the generator cannot reach, so "< 100" will not do.
  drop_between lossy "numgen random mod 100 offset 1 <= $2" "$1"
}

heal() {
  local host
  need_cluster
  for host in "${ALL_HOSTS[@]}"; do
    ip netns exec "$CLUSTER_ID-$host" nft 'add table ip faults; delete table ip faults'
  done
}

processes() {
  local pid command
  need_root
  for pid in $(pids); do
    command=$(tr '\0\n' '  ' 2>/dev/null <"/proc/$pid/cmdline") || continue # It has just ended.
    echo "$pid ${command% }"
  done
}

down() {
  local left deadline=$((SECONDS + 30))
  need_root
  [[ $(ip netns identify 2>/dev/null) != "$CLUSTER_ID"-* ]] || die "down cannot be run on a host of the cluster"
  # KILL, since no state is worth saving; repeated, since a process may fork after being listed.
  while mapfile -t left < <(pids) && ((${#left[@]})); do
    ((SECONDS < deadline)) || die "these processes will not end: ${left[*]}"
    kill -KILL "${left[@]}" 2>/dev/null || true
    sleep 0.05
  done
  namespaces | xargs -rn1 ip netns delete
  if [[ -e $CLUSTER_MARK ]]; then rm -rf --one-file-system -- "$CLUSTER_DIR"; fi
}

case "${1-}:$#" in
  packages:1) echo "${PACKAGES[*]}" ;;
  up:1 | heal:1 | processes:1 | down:1 | lossy:3 | on:[3-9] | on:??*) "$@" ;;
  cut:[23]) drop_between cut '' "${@:2}" ;;
  help:1 | --help:1 | -h:1) usage ;;
  *) usage >&2; exit 2 ;;
esac
