#!/usr/bin/env bash
# Works the console in headless Chromium, and leaves a screenshot of each screen in target/console.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/need.sh
need chromium chromium
venv=target/console-venv
if ! $venv/bin/python -c 'import playwright' 2> /dev/null; then
  python3 -m venv $venv
  $venv/bin/pip install --quiet 'playwright==1.66.*'
fi
$venv/bin/python tests/console/browser.py "${OUTCRY:-target/release/outcry}" target/console
