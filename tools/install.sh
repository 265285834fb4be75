#!/bin/sh
# Installs the package into <folder>/library, unless these very sources are there already, and keeps
# Rust's build in <folder>/target. The folder is .build by default.
set -e
build=${1:-$PWD/.build}
parts="DESCRIPTION NAMESPACE LICENSE R man inst src configure cleanup"
# shellcheck disable=SC2086
stamp=$({
  R --version
  rustc --version 2>/dev/null || true
  env | grep '^CARGO_PROFILE_' | sort
  find $parts -name target -prune -o -type f ! -name '*.o' ! -name '*.so' -exec cksum {} + | sort
} | cksum)
# The stamp lies inside the package, so that any other installation removes it.
[ "$(cat "$build/library/manystrata/stamp" 2>/dev/null)" != "$stamp" ] || exit 0

# A copy leaves no object file in the checkout for another R to find. It keeps its times for cargo.
rm -rf "$build/source"
mkdir -p "$build/library" "$build/source"
# shellcheck disable=SC2086
tar -cf - --exclude=target $parts | tar -xf - -C "$build/source"
MANYSTRATA_TARGET_DIR="$build/target" \
  R CMD INSTALL --preclean --library="$build/library" "$build/source" >"$build/install.log" 2>&1 || {
  cat "$build/install.log" >&2
  exit 1
}
rm -rf "$build/source"
echo "$stamp" >"$build/library/manystrata/stamp"
