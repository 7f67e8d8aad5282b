#!/usr/bin/env bash
# Install the wheel's dependencies and pycraf in a venv of their own, and run the benchmarks in it.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd -P)
venv=${COORDZONES_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/coordzones}/bench
"$checkout/scripts/with-qgis.sh" true
[ -x "$venv/bin/pip" ] || /usr/bin/python3 -m venv "$venv"
"$venv/bin/pip" install --quiet "$checkout" pycraf==2.1.0
exec "$venv/bin/python" "$checkout/benchmarks/bench.py" "$@"
