#!/usr/bin/env bash
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
[ -f "$here/requirements.txt" ] || here=/autograder/source
python=python3
if ! $python -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -qq
  $python -c 'import sys; sys.exit(sys.version_info < (3, 11))' || python=python3.11
  apt-get install -y -qq $python $python-venv
fi
command -v bwrap >/dev/null || apt-get install -y -qq bubblewrap || true
$python -m venv "$here/../venv"
"$here/../venv/bin/python" -m pip install -q -r "$here/requirements.txt"
"$here/../venv/bin/python" -m compileall -q "$here/lib"
