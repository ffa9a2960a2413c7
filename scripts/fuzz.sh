#!/usr/bin/env bash
# Runs the fuzz targets under libFuzzer, on the stable toolchain. It needs `cargo install cargo-fuzz` and a C++ compiler.
# Usage: scripts/fuzz.sh [SECONDS [TARGET...]]    An input that fails is kept in fuzz/artifacts.
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-300}
targets=("${@:2}")
((${#targets[@]})) || mapfile -t targets < <(cargo fuzz list)

cargo run --quiet -p outcry-fuzz --example corpus
# Full optimisation of instrumented code would take longer than the fuzzing.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=1
for target in "${targets[@]}"; do
  cargo fuzz run --sanitizer none --codegen-units 16 --features libfuzzer "$target" -- -max_total_time="$seconds" -timeout=20
done
