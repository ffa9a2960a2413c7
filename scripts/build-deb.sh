#!/usr/bin/env bash
# Builds the Debian package, and prints its path.
#
#   scripts/build-deb.sh [FOLDER]     The default folder is target/debian.
#
# $OUTCRY names a release binary to use instead of building one, and $DEB_MAINTAINER the packager.
set -euo pipefail
out=$(realpath -m "${1:-$(dirname "$0")/../target/debian}")
binary=${OUTCRY:+$(realpath "$OUTCRY")}
cd "$(dirname "$0")/.."
if [[ -z $binary ]]; then
  cargo build --release --locked >&2
  binary=${CARGO_TARGET_DIR:-target}/release/outcry
fi

umask 022
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
share=$root/usr/share

install -D "$binary" "$root/usr/bin/outcry"
strip "$root/usr/bin/outcry"
install -Dm644 -t "$root/usr/lib/systemd/system" packaging/outcry.service
install -Dm644 -t "$share/outcry/hw-profiles" hw-profiles/*.toml
install -Dm644 -t "$share/outcry" packaging/alerts.yml
install -Dm644 -t "$share/doc/outcry" README.md
cp -r --no-preserve=mode docs "$share/doc/outcry"
{
  printf 'Outcry is under the MIT licence, below, or at your choice the Apache licence 2.0,\n'
  printf 'which is in /usr/share/common-licenses/Apache-2.0.\n\n'
  cat LICENSE-MIT
} > "$share/doc/outcry/copyright"

"$binary" man "$share/man/man1"
gzip -9n "$share"/man/man1/*
complete_in() { "$binary" completions "$1" | install -Dm644 /dev/stdin "$share/$2"; }
complete_in bash bash-completion/completions/outcry
complete_in zsh zsh/vendor-completions/_outcry
complete_in fish fish/vendor_completions.d/outcry.fish

version=$("$binary" --version | cut -d' ' -f2)
architecture=$(dpkg --print-architecture)
glibc=$(objdump -p "$binary" | grep -oE 'GLIBC_[0-9.]+' | cut -d_ -f2 | sort -V | tail -1)
install -Dm644 /dev/stdin "$root/DEBIAN/control" <<CONTROL
Package: outcry
Version: $version
Architecture: $architecture
Maintainer: ${DEB_MAINTAINER:-The Outcry project <root@localhost>}
Section: net
Priority: optional
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: libc6 (>= $glibc), libgcc-s1
Suggests: etcd-server, prometheus
Description: derivatives exchange core
 A matching engine for futures, options and strategies, with SBE and FIX order
 entry, a multicast feed, a replicated journal and a web console.
CONTROL
# A venue is never started or restarted by an installation: that is the operator's decision.
for script in postinst postrm; do
  install /dev/stdin "$root/DEBIAN/$script" <<'SCRIPT'
#!/bin/sh
if [ -z "$DPKG_ROOT" ] && [ -d /run/systemd/system ]; then systemctl daemon-reload || true; fi
SCRIPT
done

mkdir -p "$out"
package=$out/outcry_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip --build "$root" "$package" >&2
echo "$package"
