#!/usr/bin/env bash
# Captures the demo in a network namespace of its own, and decodes it with tshark and our dissector.
set -euo pipefail
cd "$(dirname "$0")/.."
outcry=${OUTCRY:-target/release/outcry}

source scripts/need.sh
need tshark tshark
need ip iproute2

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$outcry" schema wireshark >"$work/outcry.lua"

capture() {
    ip link set lo up
    timeout 60 dumpcap -q -i lo -B 32 -c 20000 -w - >"$work/demo.pcapng" 2>"$work/dumpcap.log" &
    local dumpcap=$!
    until [ -s "$work/demo.pcapng" ] || ! kill -0 "$dumpcap"; do sleep 0.1; done
    "$outcry" demo --seconds 2 --json >/dev/null
    sleep 0.5
    kill "$dumpcap" 2>/dev/null || true
    wait "$dumpcap" || cat "$work/dumpcap.log"
}
export -f capture
export work outcry
unshare --net $([ "$(id -u)" = 0 ] || echo --map-root-user) bash -ec capture

# A free port may be one that tshark knows for another protocol.
tshark -X "lua_script:$work/outcry.lua" -o tcp.try_heuristic_first:TRUE -o udp.try_heuristic_first:TRUE \
    -r - -V -O outcry <"$work/demo.pcapng" >"$work/decoded.txt"
for wanted in 'Outcry Logon$' 'Outcry EnterOrder' 'Outcry OrderAccepted' 'Outcry Fill' 'Outcry Packet' \
    'Outcry OrderShown' 'Outcry TradePrinted' 'Outcry InstrumentListed' 'Outcry Depth' \
    'side: Buy' 'price: [0-9]+(\.[0-9]+)?$' 'time: 2[0-9-]+T' 'expiry: 2[0-9]{3}-' 'addressA: 239\.' 'password: \(hidden\)'; do
    grep -Eq "$wanted" "$work/decoded.txt" || { echo "tshark showed no \"$wanted\""; exit 1; }
done
if grep -E -m5 'Lua Error|Malformed Packet|Outcry Unknown|: Unknown \(' "$work/decoded.txt"; then
    echo "tshark could not decode everything"
    exit 1
fi
echo "tshark decoded $(grep -c '^Outcry ' "$work/decoded.txt") messages"
