#!/usr/bin/env bash
# Opens the release binary's output in VTK, h5py, xarray and Chromium. Arguments go to pytest.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
tools=${CARGO_TARGET_DIR:-$here/../../target}/viewers
export PYTHONPYCACHEPREFIX=$tools/cache

[[ -x $tools/bin/pytest ]] || bash "$here/prepare.sh"
"$tools/bin/pytest" --quiet -p no:cacheprovider "$here" "$@"
