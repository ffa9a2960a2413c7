#!/usr/bin/env bash
# Compares the engine's fills with those of two other order books, on every workload and on the
# recorded files in $DATA.
set -euo pipefail
cd "$(dirname "$0")/.."
shopt -s nullglob
recorded=()
if [ -n "${DATA-}" ]; then
    recorded=("$DATA"/*_message_*.csv "$DATA"/*.dbn*)
else
    echo "Skipped the recorded files: DATA is not set."
fi
"${BENCH:-target/release/outcry-bench}" book --all-peers --messages 100000 --passes 2 "${recorded[@]}"
