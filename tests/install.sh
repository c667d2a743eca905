#!/usr/bin/env bash
# Installs the last commit outside the checkout, and runs the jet example with it.
# Usage: install.sh [git] [crates] [standalone] [wheel] [-- flags of `spray run`]
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Dependencies are compiled once for all the ways.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target/install}

from_git() {
  cargo install --locked --git "file://$root" --root "$prefix" "$@" spray
}

# The crates are not in a registry, so each one's archive stands in for it.
from_crates() {
  local archive name patches=()
  git clone --quiet "$root" source
  (cd source && cargo package --workspace --locked --no-verify --target-dir "$scratch/packaged")
  rm -rf source
  for archive in "$scratch"/packaged/package/*.crate; do
    name=$(basename "${archive%-*}")
    mkdir "$name"
    tar --extract --file "$archive" --directory "$name" --strip-components 1
    [[ $name == spray ]] || patches+=(--config "patch.crates-io.$name.path='$PWD/$name'")
  done
  # This changes where our own crates come from, and keeps every other locked version.
  (cd spray && cargo metadata "${patches[@]}" --format-version 1 >/dev/null)
  cargo install --locked --path spray --root "$prefix" "${patches[@]}"
}

# HDF5 needs a newer CMake than some distributions have.
standalone() {
  local tools=$CARGO_TARGET_DIR/cmake
  python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet --disable-pip-version-check 'cmake>=3.26,<4'
  PATH=$tools/bin:$PATH from_git --no-default-features --features bundled-hdf5
}

# The prefix becomes a fresh Python environment.
wheel() {
  git clone --quiet "$root" "$scratch/source"
  python3 -m venv "$prefix"
  "$prefix/bin/pip" wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$scratch/wheels" "$scratch/source"
  rm -rf "$scratch/source"
  "$prefix/bin/pip" install --quiet --disable-pip-version-check "$scratch"/wheels/spray-*.whl
}

# With no path, only the wheel's own program can be found.
check_wheel() {
  env -u SPRAY_PROGRAM -u PYTHONPATH PATH= "$prefix/bin/python" -c '
import spray
assert spray.check("jet.spray").cells > 0
run = spray.run("jet.spray", resume=True, steps=spray.open("jet.out").summary["steps"] + 1)
assert run["flow"].t.units == "s" and "half_length" in run.results and "<iframe" in run._repr_html_()'
}

refuses() {
  local status=0
  "$@" 2>refusal || status=$?
  [[ $status == 2 && ! -e jet.out ]] && grep 'built without MPI' refusal
}

check_standalone() {
  if ldd "$prefix/bin/spray" | grep -E 'libmpi|libhdf5'; then return 1; fi
  refuses "$prefix/bin/spray" run jet.spray --ranks 2
  refuses mpirun --allow-run-as-root --oversubscribe -n 2 "$prefix/bin/spray" run jet.spray
}

ways=()
while (($#)) && [[ $1 != -- ]]; do
  ways+=("$1")
  shift
done
(($# == 0)) || shift
((${#ways[@]})) || ways=(git crates standalone wheel)

for way in "${ways[@]}"; do
  prefix=$scratch/$way
  mkdir "$prefix"
  cd "$prefix"
  # Cargo takes a git checkout for unchanged, and would reuse our crates from another commit.
  cargo clean --quiet --release --workspace --manifest-path "$root/Cargo.toml"
  case $way in
    git) from_git ;;
    crates) from_crates ;;
    standalone) standalone ;;
    wheel) wheel ;;
    *) echo "There is no way called $way: choose git, crates, standalone or wheel" >&2 && exit 2 ;;
  esac
  "$prefix/bin/spray" new jet
  [[ $way != standalone && $way != wheel ]] || check_standalone
  "$prefix/bin/spray" run jet.spray "$@"
  test -s jet.out/report.html
  [[ $way != wheel ]] || check_wheel
  echo "Installed and ran: $way"
done
