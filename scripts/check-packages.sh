#!/usr/bin/env bash
# Installs Outcry outside the checkout in both ways, and runs the demo from each: the last commit with
# `cargo install`, and the Debian package of $OUTCRY as a user who is not root.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
target=$(realpath "${CARGO_TARGET_DIR:-target}")
OUTCRY=$(realpath "${OUTCRY:-$target/release/outcry}")
away=$(mktemp -d)
scratch=$(mktemp -d "$target/install-XXXXXX")
trap 'rm -rf "$away" "$scratch"' EXIT
chmod 755 "$away"

demo() {
  local last
  last=$(cd "$away" && "$@" demo --seconds 3 --json | tail -1)
  echo "$last"
  [[ $last =~ \"trades\":[1-9] ]]
}

echo "cargo install"
# Links to the release build spare compiling most dependencies again, and leave its binary as it is. What must
# be compiled is compiled without optimisation, to save minutes: our own crates, which now come from Git, and
# all that depends on a crate to which the benchmarks gave more features.
cp -al "$target/release" "$scratch/release"
crates() { cargo tree --locked --edges normal,build --prefix none --no-dedupe --format '{p} {f}' "$@" | sort -u; }
specs() { awk 'NF { print $1 "@" substr($2, 2) }' | sort -u; }
changed=$({ comm -23 <(crates -p outcry) <(crates --workspace); crates -p outcry | grep ^outcry; } | specs)
quick=()
for crate in $(crates -p outcry $(printf -- '--invert %s ' $changed) | specs | grep -vE '^(argon2|blake2)@'); do
  # Cargo wants the engine spelt as in its own override in Cargo.toml.
  quick+=(--config "profile.release.package.'${crate/#outcry-engine@*/outcry-engine}'.opt-level=0")
done
(cd "$away" && cargo install --quiet --locked --git "file://$checkout" --rev "$(git -C "$checkout" rev-parse HEAD)" \
  --root "$away/cargo" --target-dir "$scratch" "${quick[@]}" outcry)
demo "$away/cargo/bin/outcry"

echo "Debian package"
package=$(OUTCRY=$OUTCRY scripts/build-deb.sh "$away")
root=$away/root
mkdir -p "$root/var/lib/dpkg"
# The host's list of packages lets dpkg check our dependencies, without changing the host.
cp /var/lib/dpkg/status "$root/var/lib/dpkg"
PATH=$PATH:/usr/sbin:/sbin dpkg --root "$root" --log /dev/null --force-not-root --force-script-chrootless \
  --no-triggers --install "$package" 2> "$away/dpkg.log" || { tail "$away/dpkg.log"; exit 1; }
as_user=()
if [[ $EUID == 0 ]]; then as_user=(setpriv --reuid 65534 --regid 65534 --clear-groups env TMPDIR=/tmp); fi
demo "${as_user[@]}" "$root/usr/bin/outcry"

zgrep -q 'journal' "$root/usr/share/man/man1/outcry.1.gz"
bash -c 'source "$0" && complete -p outcry' "$root/usr/share/bash-completion/completions/outcry" > /dev/null
for profile in "$root"/usr/share/outcry/hw-profiles/*.toml; do
  "$root/usr/bin/outcry" init "$away/venue-$(basename "$profile")" --profile "$profile" > /dev/null
done
if command -v systemd-analyze > /dev/null; then
  sed "s|/usr/bin/outcry|$root&|" "$root/usr/lib/systemd/system/outcry.service" > "$away/outcry.service"
  complaints=$(systemd-analyze verify --man=no "$away/outcry.service" 2>&1 | grep outcry || true)
  [[ -z $complaints ]] || { echo "$complaints"; exit 1; }
else
  echo "systemd is not installed, so its unit was not checked"
fi
echo "Both packages install and run."
