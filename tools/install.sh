#!/bin/sh
# Installs the package into .build/library, and keeps Rust's build for next time.
set -e
mkdir -p .build/library
MANYSTRATA_TARGET_DIR="$(pwd)/.build/target" R CMD INSTALL --preclean --clean --library=.build/library . >.build/install.log 2>&1 || {
  cat .build/install.log >&2
  exit 1
}
