#!/bin/sh
# Builds the Rust library as ./libmanystrata.a. MANYSTRATA_TARGET_DIR keeps the build for next time.
set -e
. ./toolchain.sh
here=$(pwd)
trap 'rm -rf .cargo rust/vendor rust/target' EXIT

target_dir="$here/rust/target"
# pkgload builds a checkout again and again, so it shares the build of tools/install.sh.
if [ -n "$DEVTOOLS_LOAD" ] && [ -f ../tools/wrappers.R ]; then
  target_dir="$(dirname "$here")/.build/target"
fi
target_dir="${MANYSTRATA_TARGET_DIR:-$target_dir}"

if [ -f rust/vendor.tar.xz ]; then
  # A release tarball builds offline, and writes nothing outside this folder.
  tar -xf rust/vendor.tar.xz -C rust
  mkdir -p .cargo
  printf '[source.crates-io]\nreplace-with = "vendored"\n[source.vendored]\ndirectory = "rust/vendor"\n' >.cargo/config.toml
  export CARGO_HOME="$here/.cargo"
  export CARGO_NET_OFFLINE=true
fi

if [ "$target" = x86_64-pc-windows-gnu ]; then
  # Rust asks the linker for libgcc_eh, which Rtools lacks and does not need.
  mkdir -p rust/target/gcc
  : >rust/target/gcc/libgcc_eh.a
  LIBRARY_PATH="${LIBRARY_PATH:+$LIBRARY_PATH;}$(cygpath -m "$here/rust/target/gcc")"
  export LIBRARY_PATH
fi

# CRAN allows two jobs.
cargo build --locked -j 2 --lib --release --package manystrata \
  --manifest-path rust/Cargo.toml --target-dir "$target_dir" ${target:+--target "$target"}
cp "$target_dir/${target:+$target/}release/libmanystrata.a" .
