#!/usr/bin/env bash
# Shows a failover: etcd, two nodes and a member's load, each in a network namespace of its own.
# Usage, as root: scripts/failover.sh [kill|pause|partition]    It needs etcd, iproute2 and, to partition, nftables.
set -euo pipefail
fault=${1:-kill}
[[ $fault =~ ^(kill|pause|partition)$ ]] || { echo "usage: $0 [kill|pause|partition]" >&2; exit 2; }
[[ $EUID == 0 ]] || { echo "$0 makes network namespaces; run it as root" >&2; exit 2; }
outcry=$(realpath "${OUTCRY:-$(dirname "$0")/../target/release/outcry}")
for tool in "$outcry" etcd ip $([[ $fault != partition ]] || echo nft); do
  command -v "$tool" > /dev/null || { echo "$tool is missing; build or install it" >&2; exit 2; }
done

work=$(mktemp -d) space=outcry-$$ pids=()
declare -A address=([etcd]=10.77.0.9 [a]=10.77.0.1 [b]=10.77.0.2 [member]=10.77.0.3)
clean_up() {
  local code=$?
  ((code == 0)) || tail -n 30 "$work"/{a,b,load}.log >&2 || true
  { kill -KILL "${pids[@]}"; wait; } 2> /dev/null || true
  for name in switch "${!address[@]}"; do ip netns delete "$space-$name" 2> /dev/null || true; done
  rm -rf "$work"
}
trap clean_up EXIT

say() { printf '\n== %s\n' "$*"; }
# start HOST LOG COMMAND...
start() { ip netns exec "$space-$1" "${@:3}" >> "$work/$2.log" 2>&1 & pids+=($!); }
field() { grep -o "\"$1\":\"\?[0-9a-f]*" | tail -n 1 | sed 's/.*[":]//'; }
shows() { "$outcry" --json status "$work/$1" 2> /dev/null | grep -q "$2"; }
verified() { "$outcry" --json journal verify "$work/$1" | field "$2"; }
agree() { [[ $(verified a digest) == "$(verified b digest)" ]]; }
is_trading() { (($(verified "$1" orders) > $2 + 1000)); }
await() {
  for _ in {1..600}; do "$@" && return; sleep 0.1; done
  echo "gave up waiting for: $*" >&2
  return 1
}

ip netns add "$space-switch"
ip -n "$space-switch" link add switch up type bridge
for name in "${!address[@]}"; do
  ip netns add "$space-$name"
  ip -n "$space-switch" link add "to-$name" up master switch type veth peer eth0 netns "$space-$name"
  ip -n "$space-$name" address add "${address[$name]}/24" dev eth0
  ip -n "$space-$name" link set eth0 up
  ip -n "$space-$name" link set lo up
done

say "Starting etcd and two nodes"
etcd=http://${address[etcd]}:2379
start etcd etcd etcd --data-dir "$work/etcd" --listen-client-urls "$etcd" --advertise-client-urls "$etcd"
"$outcry" init "$work/a" > /dev/null
"$outcry" cluster "$work/a" "$work/b" --hosts "${address[a]},${address[b]}" --etcd "$etcd" > /dev/null
start a a "$outcry" serve "$work/a"
primary=${pids[-1]}
start b b "$outcry" serve "$work/b"
await shows b '"in_sync":\["a","b"\]'
await grep -q "venue is ready" "$work/a.log"
start member load "$outcry" --json load "$work/a" --seconds 120 --rate 2000
load=${pids[-1]}
await is_trading a 0
"$outcry" status "$work/a"

case $fault in
  kill) say "Killing a, the primary"; kill -KILL "$primary"; wait "$primary" 2> /dev/null || true ;;
  pause) say "Pausing a, the primary"; kill -STOP "$primary" ;;
  partition)
    say "Cutting a, the primary, off from b and etcd. Its members still reach it"
    ip netns exec "$space-a" nft -f - <<< "table ip cut {
      chain input { type filter hook input priority 0; ip saddr { ${address[b]}, ${address[etcd]} } drop; }
      chain output { type filter hook output priority 0; ip daddr { ${address[b]}, ${address[etcd]} } drop; }
    }" ;;
esac
await shows b '^{"node":"b","role":"primary"'
await is_trading b "$(verified b orders)"
"$outcry" status "$work/b"

say "Bringing a back"
case $fault in
  kill) start a a "$outcry" serve "$work/a" ;;
  pause) kill -CONT "$primary" ;;
  partition) ip netns exec "$space-a" nft delete table ip cut ;;
esac
await shows a '"in_sync":\["b","a"\]'
"$outcry" status "$work/b"

say "Reconciling what the members saw with the journals"
kill -INT "$load"
wait "$load"
acked=$(field acked < "$work/load.log") journaled=$(verified b orders)
echo "The members had $acked orders accepted, and the journal of b holds $journaled."
((acked == journaled))
await agree
echo "The journals of a and b replay to the same state."
