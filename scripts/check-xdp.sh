#!/usr/bin/env bash
# Runs the tests of the sockets, the gateway and the feed on AF_XDP, over veth pairs between network namespaces of their own.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! unshare --net true 2>/dev/null; then
    echo "Skipped: AF_XDP needs root, to make network namespaces."
    exit 0
fi
source scripts/need.sh
need ip iproute2
need ethtool ethtool

cargo test --quiet --locked --workspace --test sockets --test members -- --ignored xdp::
