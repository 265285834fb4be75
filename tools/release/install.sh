#!/bin/sh
# Installs the release into .build/release/library, unless it is there already.
set -e
commit=8772dc38cbdfe7cedd0cd9fad7e099ea5b2f0266
release="$(pwd)/.build/release"
stamp="$commit $(R --version | head -n 1)"
[ "$(cat "$release/stamp" 2>/dev/null)" != "$stamp" ] || exit 0

rm -rf "$release"
mkdir -p "$release/source" "$release/library"
history=.git
if ! git --git-dir="$history" cat-file -e "$commit" 2>/dev/null; then
  # A shallow clone borrows the one commit from its origin, and stays as it is.
  history="$release/history"
  origin=$(git --git-dir=.git remote get-url origin 2>/dev/null) &&
    git init --quiet --bare "$history" &&
    git --git-dir="$history" fetch --quiet --depth 1 "$origin" "$commit" || {
    echo "This copy lacks the release, commit $commit, and cannot fetch it." >&2
    echo "Use a full clone, or: make compatible RELEASE_LIBRARY=<a library with the release>" >&2
    exit 1
  }
fi
git --git-dir="$history" archive "$commit" | tar -xf - -C "$release/source"

# Its own target folder: in a shared one, cargo would take the newer build for this one.
MANYSTRATA_TARGET_DIR="$release/target" \
  R CMD INSTALL --library="$release/library" "$release/source" >"$release/install.log" 2>&1 || {
  cat "$release/install.log" >&2
  exit 1
}
rm -rf "$release/history" "$release/source" "$release/target"
echo "$stamp" >"$release/stamp"
