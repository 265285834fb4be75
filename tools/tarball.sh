#!/bin/sh
# Builds the release tarball, with its crates vendored so that it installs offline.
set -e
root=$(pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir "$stage/manystrata"
tar -cf - --exclude=./.build --exclude=./.git --exclude='./*.tar.gz' --exclude=target . | tar -xf - -C "$stage/manystrata"

# The core's tests stay behind, and with them the crates that only they need.
cd "$stage/manystrata/src/rust"
rm -rf core/tests
sed '/^\[dev-dependencies\]/,$d' "$root/src/rust/core/Cargo.toml" >core/Cargo.toml
cargo vendor --quiet --respect-source-config vendor >/dev/null
tar -cf - vendor | xz -9 >vendor.tar.xz
rm -rf vendor

cd "$stage"
# This builds the core only to run the vignettes.
MANYSTRATA_TARGET_DIR="$root/.build/target-vendored" "$root/tools/quick.sh" R CMD build manystrata
mv manystrata_*.tar.gz "$root"
