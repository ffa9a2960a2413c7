#!/bin/bash
# Replays an hour of Nasdaq and of CME order flow through a real venue. `replay` itself fails unless the
# book rebuilt from the feed equals the engine's; no new snapshot may have helped it.
set -euo pipefail

if [ -z "${DATA:-}" ]; then
  echo "replay: skipped, as there is no recorded order flow"
  exit 0
fi

check() {
  local file=$1 io=$2 result
  result=$("$OUTCRY" replay "$DATA/$file" --io "$io" --json | tail -n 1)
  echo "$result"
  for field in "\"executions\":$4," "\"reproduced\":$3," '"feed_restarts":0,'; do
    [[ $result == *"$field"* ]] || { echo "replay: $file should give $field" >&2; exit 1; }
  done
}

for io in auto epoll; do
  check AAPL_2012-06-21_34200000_37800000_message_50.csv $io 3989 4055
  check esh4-glbx-mdp3-20231225.mbo.dbn.zst $io 2815 2972
done
