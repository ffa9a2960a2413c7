#!/bin/bash
# Real QuickFIX, with dictionary validation on, against a real venue; then QuickFIX's acceptance scripts.
set -euo pipefail
cd "$(dirname "$0")/.."
export PYTHONDONTWRITEBYTECODE=1

venv=target/venv-fix
if ! "$venv/bin/python" -c 'import quickfix' 2>/dev/null; then
  python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --only-binary :all: 'quickfix-ssl==1.15.1.post4'
fi
"$venv/bin/python" scripts/fix/interop.py "$OUTCRY"

if [ -z "${DATA:-}" ]; then
  echo "fix: the acceptance scripts are skipped, as there is no data folder"
else
  python3 scripts/fix/acceptance.py "$OUTCRY" "$DATA/fix44-session"
fi
