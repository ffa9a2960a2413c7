#!/usr/bin/env bash
# A thousand seeds of the cluster simulator, and proof that it catches each planted defect.
set -euo pipefail
simulator=$(dirname "$OUTCRY")/outcry-simulator

"$simulator" --seeds 1000
for plant in release-before-commit skip-epoch-check skip-sync hide-reboot promote-anyone; do
  verdict=$("$simulator" --seeds 100 --plant "$plant" | tail -n 1) || true
  echo "$plant: $verdict"
  [[ $verdict =~ ^[1-9][0-9]*\ of\ 100\ seeds\ failed$ ]]
done
