#!/usr/bin/env bash
# Installs the viewers' Python packages, and lints their tests.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
tools=${CARGO_TARGET_DIR:-$here/../../target}/viewers
export PYTHONPYCACHEPREFIX=$tools/cache

if ! cmp --silent "$here/requirements.txt" "$tools/requirements.txt"; then
  python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet --disable-pip-version-check --no-compile --requirement "$here/requirements.txt"
  cp "$here/requirements.txt" "$tools"
fi
"$tools/bin/ruff" format --check --no-cache "$here"
"$tools/bin/ruff" check --no-cache "$here"
"$tools/bin/mypy" --config-file "$here/pyproject.toml" --cache-dir "$tools/cache" "$here"
