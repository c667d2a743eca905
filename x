#!/usr/bin/env bash
# Installs what Spray needs, builds it, and runs or tests it.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# One profile and one set of features for everything, so that each dependency is compiled once.
build_flags=(--release --locked --workspace --manifest-path "$root/Cargo.toml")

usage() {
  cat <<'EOT'
./x run CASE [FLAGS]   build, and run a case
./x spray ARGUMENTS    build, and run any other command, such as `./x spray check CASE`
./x install            put `spray` in cargo's bin folder
./x test [FILTER]      every lint and test, or only the tests whose names hold FILTER
./x test-install       install outside the checkout in each supported way, and run the jet
./x explore [FLAGS]    run generated cases, and print each that fails, shrunk; see `./x explore --help`
./x validate [NAME]    rerun published cases, and write their tables in docs/validation.md
./x bench [FILTER]     the benchmarks
EOT
}

has() { command -v "$1" >/dev/null; }

# Looks for the thing and not for the package, so that a cluster's own MPI or HDF5 is left alone.
is_present() {
  case $1 in
    build-essential) has cc ;;
    libopenmpi-dev) has "${MPICC:-mpicc}" || [[ -n ${MPI_PKG_CONFIG:-}${CRAY_MPICH_DIR:-} ]] ;;
    openmpi-bin) has mpirun || has srun ;;
    libhdf5-dev) [[ -n ${HDF5_DIR:-} ]] || pkg-config --exists hdf5 2>/dev/null || has h5cc ;;
    libclang-dev)
      [[ -n ${LIBCLANG_PATH:-} || $(uname) == Darwin ]] ||
        compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null || compgen -G '/usr/lib*/libclang.so' >/dev/null
      ;;
    python3-venv) python3 -c 'import ensurepip' 2>/dev/null ;;
    chromium) has "${CHROMIUM:-chromium}" || has google-chrome ;;
    *) has "$1" ;;
  esac
}

# Installs those of the named Debian packages that are missing.
need() {
  local package missing=() as_root=()
  for package in "$@"; do
    is_present "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  if ! has apt-get || { ((EUID != 0)) && ! has sudo; }; then
    echo "Install or load what Debian calls: ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing the missing packages: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >&2
}

need_to_build() {
  if ! has cargo; then
    echo "Spray is built with Rust 1.95 or newer: see https://rustup.rs" >&2
    exit 1
  fi
  need build-essential pkg-config libopenmpi-dev openmpi-bin libhdf5-dev libclang-dev "$@"
}

lint() {
  cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
  cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
  cargo fmt --all --check
  find . \( -name target -o -name node_modules \) -prune -o -name '*.sh' -print0 | xargs -0 shellcheck x .ci/run
  cargo clippy "${build_flags[@]}" --all-targets -- -D warnings
  cargo clippy "${build_flags[@]}" --no-default-features -- -D warnings
}

spray() {
  need_to_build
  cargo build "${build_flags[@]}"
  exec "${CARGO_TARGET_DIR:-$root/target}/release/spray" "$@"
}

command=${1:-help}
(($# == 0)) || shift
case $command in
  run) spray run "$@" ;;
  spray) spray "$@" ;;
  install)
    need_to_build
    cargo install --locked --path "$root" "$@"
    ;;
  test)
    cd "$root"
    if (($#)); then
      need_to_build
      exec cargo test "${build_flags[@]}" --no-fail-fast "$@"
    fi
    need_to_build shellcheck vim npm python3-venv chromium
    # These mostly wait for downloads, so they run beside the compiler.
    log=$(mktemp)
    trap 'rm -f "$log"' EXIT
    (bash editors/check.sh && bash tests/viewers/prepare.sh) >"$log" 2>&1 &
    beside=$!
    lint
    # Tests of ranks and signals mostly wait, too.
    export RUST_TEST_THREADS=${RUST_TEST_THREADS:-$((2 * $(getconf _NPROCESSORS_ONLN)))}
    cargo test "${build_flags[@]}" --no-fail-fast
    # The narrower vector instructions must pass the same tests.
    for width in avx2 portable; do
      SPRAY_SIMD=$width cargo test "${build_flags[@]}" --lib
    done
    status=0
    wait "$beside" || status=$?
    cat "$log"
    ((status == 0)) || exit "$status"
    bash tests/viewers/run.sh
    ;;
  test-install)
    need_to_build git python3-venv
    bash "$root/tests/install.sh" "$@"
    ;;
  explore)
    need_to_build valgrind
    (($#)) || cargo test "${build_flags[@]}" --test explore -- --valgrind --cases 10
    exec cargo test "${build_flags[@]}" --test explore -- "$@"
    ;;
  validate)
    need_to_build
    cargo build "${build_flags[@]}" --bins --examples
    built=${CARGO_TARGET_DIR:-$root/target}/release
    exec "$built/examples/validate" --program "$built/spray" "$@"
    ;;
  bench)
    need_to_build
    cargo bench "${build_flags[@]:1}" --bench '*' -- "$@"
    ;;
  help | -h | --help) usage ;;
  *)
    usage >&2
    exit 2
    ;;
esac
