#!/usr/bin/env bash
# Measures every figure and plot of docs/performance.md again, and writes them into it. Run it as
# root on a quiet machine, with recorded order flow as its arguments. It takes about three minutes.
set -euo pipefail
root=$(dirname "$0")/..
cargo build --quiet --release --locked --workspace --manifest-path "$root/Cargo.toml"
bench=$root/target/release/outcry-bench
page=$root/docs/performance.md
out=$(mktemp -d)
trap 'rm -r "$out"' EXIT

# publish NAME: standard input replaces the block that follows <!-- NAME --> in the page.
publish() {
    sed '/./,$!d' | tee "$out/block"
    awk -v marker="<!-- $1 -->" -v block="$out/block" '
        skipping { skipping = ($0 != "```"); next }
        { print }
        $0 == marker { print "```text"; while ((getline line <block) > 0) print line; print "```"; skipping = 1 }
    ' "$page" >"$out/page"
    cp "$out/page" "$page"
}

# measure NAME ARGUMENTS...: a run that fails leaves the page as it was.
measure() {
    "$bench" "${@:2}" >"$out/run"
    publish "$1" <"$out/run"
}

echo "$(nproc) processors ($(sed -n 's/^model name.*: //p' /proc/cpuinfo | sort -u)), Linux $(uname -r | cut -d- -f1)," \
    "$(rustc --version | cut -d' ' -f1,2), $(date -u +%F)" | publish machine
measure book book --all-peers --passes 5 "$@"
measure scale scale
measure rules rules
measure wire wire --rounds 40 --part ratios --part variants --part feed --part load --charts "$out"
mkdir -p "$root/docs/performance"
cp "$out"/*.svg "$root/docs/performance/"
measure stages wire --part stages
measure connections wire --rounds 40 --part connections
measure bypass wire --rounds 40 --part bypass
