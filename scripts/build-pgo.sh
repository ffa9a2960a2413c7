#!/usr/bin/env bash
# Builds target/pgo/release/outcry and outcry-bench, guided by a profile of the benchmarks and the demo.
# It takes two whole builds, and needs `rustup component add llvm-tools`, or in LLVM_PROFDATA an
# llvm-profdata of the version that `rustc -vV` shows.
set -euo pipefail
cd "$(dirname "$0")/.."
merge=${LLVM_PROFDATA:-$(rustc --print target-libdir)/../bin/llvm-profdata}
command -v "$merge" > /dev/null || { echo "llvm-profdata is missing; run \`rustup component add llvm-tools\`" >&2 && exit 1; }
folder=$PWD/target/pgo
profiles=$folder/profiles
build() {
  RUSTFLAGS="${RUSTFLAGS-} $1" cargo build --release --workspace --locked --target-dir "$folder" --bin outcry --bin outcry-bench
}

build "-Cprofile-generate=$profiles"
# The build scripts have left profiles of their own.
rm -rf "$profiles"
for run in "book --ours" rules "wire --part stages" "recovery --records 200000 --passes 1"; do
  "$folder/release/outcry-bench" $run > /dev/null
done
# The sockets and the gateway, which would otherwise count as cold.
"$folder/release/outcry" demo --seconds 15 --json > /dev/null
"$merge" merge --output "$folder/merged.profdata" "$profiles"
build "-Cprofile-use=$folder/merged.profdata"
echo "$folder/release/outcry"
