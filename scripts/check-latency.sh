#!/usr/bin/env bash
# Fails if the hot path allocates, or takes over 5% more instructions for a message than the
# baseline. Then writes HDR logs and plots in target/latency, with no verdict on time.
# With --update, it writes a new baseline instead.
set -euo pipefail
cd "$(dirname "$0")/.."
BENCH=${BENCH:-target/release/outcry-bench}
baseline=bench/baseline-$(uname -m).jsonl
out=target/latency
mkdir -p $out
source scripts/need.sh
need valgrind valgrind

# count NAME FUNCTION MESSAGES ARGUMENTS...: a row of results for what runs inside FUNCTION.
count() {
    valgrind --quiet --tool=callgrind --callgrind-out-file="$out/$1.callgrind" --toggle-collect="*$2*" \
        "$BENCH" --json "${@:4}" >"$out/$1.json"
    local instructions allocations
    instructions=$(awk '/^totals:/ { print $2 }' "$out/$1.callgrind")
    allocations=$(grep -o '"allocations":[0-9]*' "$out/$1.json")
    [ "$instructions" -gt 0 ] || { echo "callgrind never saw $2" >&2 && exit 1; }
    echo "{\"workload\":\"$1\",\"instructions\":$((instructions / $3)),$allocations}"
}

{
    for workload in mixed crash queues; do
        count $workload timed_batch 50000 book --ours --workload $workload --messages 50000 --passes 2
    done
    count wire timed_stages 128000 wire --part stages
} >$out/instructions.jsonl

if grep -v '"allocations":0}' $out/instructions.jsonl; then
    echo "The hot path allocates." >&2
    exit 1
elif [ "${1-}" = --update ]; then
    exec cp $out/instructions.jsonl "$baseline"
elif [ -f "$baseline" ]; then
    "$BENCH" compare "$baseline" $out/instructions.jsonl --tolerance 5
else
    echo "There is no $baseline; write one with --update." >&2
    exit 1
fi

if [ "$(nproc)" -ge 2 ]; then
    "$BENCH" wire --part ratios --part feed --part load --rounds 6 --charts $out
fi
