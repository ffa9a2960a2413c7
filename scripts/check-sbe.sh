#!/usr/bin/env bash
# Checks the SBE schema against outside tools: the standard's XSD, PyPI's sbe, and the Python example on a venue.
set -euo pipefail
cd "$(dirname "$0")/.."
outcry=${OUTCRY:-target/release/outcry}

venv=target/venv-sbe
if ! "$venv/bin/python" -c 'import sbe' 2>/dev/null; then
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet 'sbe==0.4.3' 'bitstring<5'
fi
python=$venv/bin/python

work=$(mktemp -d)
venue=
trap '[ -z "$venue" ] || { kill "$venue"; wait "$venue"; } || true; rm -rf "$work"' EXIT
"$outcry" schema >"$work/outcry.xml"

if [ -f "${DATA:-}/sbe.xsd" ]; then
    "$python" - "$DATA/sbe.xsd" "$work/outcry.xml" <<'PYTHON'
import sys
from lxml import etree
etree.XMLSchema(etree.parse(sys.argv[1])).assertValid(etree.parse(sys.argv[2]))
print("the schema is valid SBE 1.0")
PYTHON
else
    echo "skipped: validating the schema needs sbe.xsd in \$DATA"
fi

"$python" scripts/sbe-agreement.py "$outcry" "$work/outcry.xml"

# Prints a field of the first JSON line in a file.
field() { "$python" -c "import json, sys; print(json.loads(open(sys.argv[1]).readline())$2)" "$1"; }

"$outcry" init "$work/venue" --json >"$work/init.json"
"$outcry" serve "$work/venue" --json >"$work/serve.json" 2>"$work/serve.log" &
venue=$!
for _ in $(seq 600); do
    [ -s "$work/serve.json" ] || ! kill -0 "$venue" && break
    sleep 0.1
done
[ -s "$work/serve.json" ] || { cat "$work/serve.log"; echo "the venue did not start"; exit 1; }

OUTCRY_PASSWORD=$(field "$work/init.json" "['traders'][0]['password']") \
    "$python" examples/trade.py "$work/outcry.xml" "$(field "$work/serve.json" "['sbe']")" \
    "$(field "$work/init.json" "['traders'][0]['id']")" "$(field "$work/init.json" "['instrument']")" \
    "$(field "$work/init.json" "['price']")" | tee "$work/trade.txt"
for line in 'report Fill Buy 1' 'report Fill Sell 1' 'feed OrderShown Buy 2' 'feed TradePrinted' 'report OrderCancelled Buy 1'; do
    grep -q "^$line" "$work/trade.txt" || { echo "the Python example did not print: $line"; exit 1; }
done
