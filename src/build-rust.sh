#!/bin/sh
# Builds the Rust library as ./libmanystrata.a. Takes Rust's name for the target,
# if that is not the host. MANYSTRATA_TARGET_DIR keeps the build for next time.
set -e
PATH="$PATH:$HOME/.cargo/bin"
here=$(pwd)
target_dir="${MANYSTRATA_TARGET_DIR:-$here/rust/target}"

if [ -f rust/vendor.tar.xz ]; then
  # A release tarball builds offline, and writes nothing outside this folder.
  xz -dc rust/vendor.tar.xz | tar -xf - -C rust
  mkdir -p .cargo
  printf '[source.crates-io]\nreplace-with = "vendored"\n[source.vendored]\ndirectory = "rust/vendor"\n' >.cargo/config.toml
  export CARGO_HOME="$here/.cargo"
  export CARGO_NET_OFFLINE=true
fi

cargo build --locked -j 2 --lib --release --package manystrata \
  --manifest-path rust/Cargo.toml --target-dir "$target_dir" ${1:+--target "$1"}
cp "$target_dir/${1:+$1/}release/libmanystrata.a" .
rm -rf .cargo rust/vendor rust/target
