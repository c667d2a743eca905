#!/usr/bin/env bash
# Opens the release binary's output in other people's programs, and tests the Python package with it.
# Arguments go to pytest.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
tools=${CARGO_TARGET_DIR:-$here/../../target}/viewers
export PYTHONPYCACHEPREFIX=$tools/cache

[[ -x $tools/bin/pytest ]] || bash "$here/prepare.sh"
export SPRAY_PROGRAM=$tools/../release/spray PYTHONPATH=$here/../../python
"$tools/bin/pytest" --quiet -p no:cacheprovider "$here" "$here/../../python/tests" "$@"
