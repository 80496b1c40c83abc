#!/usr/bin/env bash
# Sets everything up and runs the checks.
#   tests/run.sh             all of them
#   tests/run.sh quick       the everyday ones: Rust, and the main LAMMPS tests
#   tests/run.sh STAGE...    some of: lint rust callers lammps released install
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=scripts/system_packages.sh
source scripts/system_packages.sh
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}

# on_files PATTERN COMMAND...: runs the command on the project's files whose paths match.
on_files() {
  find . -path './.*' -prune -o -path ./build -prune -o -path ./target -prune -o -type f -print0 |
    grep -zP "$1" | xargs -0 "${@:2}"
}

pytest_on_every_core() {
  .venv/bin/pytest --quiet -ra --numprocesses "$(nproc)" --dist worksteal "$@"
}

stage_lint() {
  cargo fmt --check
  cargo clippy --locked --all-targets -- -D warnings
  cargo clippy --locked --no-default-features -- -D warnings
  RUSTDOCFLAGS='-D warnings' cargo doc --locked --no-deps
  on_files '\.[ch](pp)?$' .venv/bin/clang-format --dry-run --Werror
  on_files '\.sh$' .venv/bin/shellcheck --external-sources .ci/run
  .venv/bin/ruff check
  .venv/bin/ruff format --check
  # Each folder is a program with its own module names. The benchmarks share benches/lammps.
  on_files '^\./(?!tests/).*\.py$' dirname | sort -u | while read -r folder; do
    MYPYPATH=benches/lammps .venv/bin/mypy "$folder"/*.py
  done
}

stage_rust() {
  # This profile is optimised, with overflow checks and debug assertions. The later stages test
  # the release build.
  cargo test --locked
}

stage_callers() {
  need gfortran command -v gfortran
  need valgrind command -v valgrind
  .venv/bin/cmake --install build --prefix "$PWD/build/tests/prefix" >/dev/null
  .venv/bin/cmake -S tests -B build/tests -DCMAKE_PREFIX_PATH="$PWD/build/tests/prefix" >/dev/null
  .venv/bin/cmake --build build/tests --parallel "$(nproc)" >/dev/null
  .venv/bin/ctest --test-dir build/tests --parallel "$(nproc)" --output-on-failure
  .venv/bin/pytest --quiet -ra tests/fortran
}

stage_lammps() {
  pytest_on_every_core tests/lammps
}

stage_released() {
  need gfortran command -v gfortran
  pytest_on_every_core tests/released
}

stage_quick() {
  cargo test --locked --tests
  pytest_on_every_core -m 'not slow' tests/lammps/test_{reference,one_word,mirrors,valid_scripts}.py
}

stage_install() {
  need gfortran command -v gfortran
  need git command -v git
  need pkg-config command -v pkg-config
  need libopenmpi-dev command -v mpicc
  # Only Debian and its relatives have this. Elsewhere its tests are skipped, but never in CI.
  need liblammps-dev test -e /usr/include/lammps/lammps.h || [[ -z ${CI:-} ]]
  .venv/bin/pytest --quiet -ra tests/install
}

all=(lint rust callers lammps released install)
(($#)) || set -- "${all[@]}"
for stage; do
  if ! declare -F "stage_$stage" >/dev/null; then
    echo "There is no stage '$stage'. Choose from: quick ${all[*]}" >&2
    exit 2
  fi
done

scripts/setup.sh
for stage; do
  echo "== $stage (at $SECONDS s)"
  "stage_$stage"
done
echo "== $*: passed in $SECONDS s"
