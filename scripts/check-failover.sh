#!/usr/bin/env bash
# Failover through a real etcd: kills under load, a pause, a full disk, and a partition between namespaces.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/need.sh
need etcd etcd-server
need ip iproute2
need nft nftables

if [[ $EUID != 0 ]]; then
  echo "not root: skipping the full disks and the namespaces"
  exec cargo test --quiet --workspace --test cluster -- --ignored automatic
fi
cargo test --quiet --workspace --test cluster -- --ignored
scripts/failover.sh kill
scripts/failover.sh partition
