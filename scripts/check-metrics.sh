#!/usr/bin/env bash
# Checks a live venue's /metrics and the example alert rules with Prometheus's promtool.
set -euo pipefail
cd "$(dirname "$0")/.."
OUTCRY=${OUTCRY:-target/release/outcry}
source scripts/need.sh
need promtool prometheus
need curl curl

venue=$(mktemp -d)
"$OUTCRY" init "$venue" > /dev/null
exec 3< <(exec "$OUTCRY" --json serve "$venue" 2> "$venue/log")
server=$!
trap 'kill $server; wait $server; rm -rf "$venue"' EXIT
read -r ready <&3 || { cat "$venue/log"; exit 1; }
console=$(grep -oP '"console":"\K[^"]+' <<< "$ready")

curl --silent --fail --noproxy '*' "http://$console/metrics" > "$venue/metrics"
promtool check metrics < "$venue/metrics"
promtool check rules packaging/alerts.yml
for name in $(grep -oE 'outcry_[a-z_]+' packaging/alerts.yml | sed 's/_bucket$//' | sort -u); do
  grep -q "^# TYPE $name " "$venue/metrics" || { echo "the rules use $name, which is not served"; exit 1; }
done
for name in $(grep -oP '^# TYPE outcry_\K\w+' "$venue/metrics"); do
  grep -q "\`$name\`" docs/monitoring.md || { echo "docs/monitoring.md does not describe $name"; exit 1; }
done
