#!/usr/bin/env bash
set -euo pipefail
top=$(cd "$(dirname "$0")" && pwd)
[ -d "$top/source" ] || top=$(dirname "$top")
python=$top/venv/bin/python
[ -x "$python" ] || python=python3
mkdir -p "$top/results"
chmod go-rwx "$top/source/solution" "$top/results"
PYTHONPATH="$top/source/lib" exec "$python" -m sojourn_teach.sets.gradescope "$top"
