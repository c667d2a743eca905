#!/usr/bin/env bash
# Installs the viewers' Python packages, and lints all the Python.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
tools=${CARGO_TARGET_DIR:-$here/../../target}/viewers
export PYTHONPYCACHEPREFIX=$tools/cache

if ! cmp --silent "$here/requirements.txt" "$tools/requirements.txt"; then
  python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet --disable-pip-version-check --no-compile --requirement "$here/requirements.txt"
  cp "$here/requirements.txt" "$tools"
fi
cd "$here/../.."
"$tools/bin/ruff" format --check --no-cache python tests
"$tools/bin/ruff" check --no-cache python tests
"$tools/bin/mypy" --cache-dir "$tools/cache" python/spray
