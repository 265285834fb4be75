#!/bin/sh
# Installs a release into .build/release/<version>[-quick]/library, unless it is there already.
# Usage: tools/release/install.sh <version or commit> [quick]. A quick build serves for all but timing.
set -e
case "$1" in
0.1.0) commit=8772dc38cbdfe7cedd0cd9fad7e099ea5b2f0266 ;;
0.2.0) commit=51790f04749e4e013be0607ec3383c585570984f ;;
0.3.0) commit=f8055f32f7b014d0237f52a5483a50f67765e170 ;;
*)
  commit=$(git rev-parse --quiet --verify "$1^{commit}") || {
    echo "There is no release or commit \"$1\"." >&2
    exit 2
  }
  ;;
esac
release="$(pwd)/.build/release/$1${2:+-quick}"
stamp="$commit $(R --version | head -n 1)"
[ "$(cat "$release/stamp" 2>/dev/null)" != "$stamp" ] || exit 0

rm -rf "$release"
mkdir -p "$release/source" "$release/library"
history=$(git rev-parse --git-dir 2>/dev/null || echo .git)
if ! git --git-dir="$history" cat-file -e "$commit" 2>/dev/null; then
  # A shallow clone borrows the one commit from its origin, and stays as it is.
  history="$release/history"
  origin=$(git remote get-url origin 2>/dev/null) &&
    git init --quiet --bare "$history" &&
    git --git-dir="$history" fetch --quiet --depth 1 "$origin" "$commit" || {
    echo "This copy lacks the release, commit $commit, and cannot fetch it." >&2
    echo "Use a full clone." >&2
    exit 1
  }
fi
git --git-dir="$history" archive "$commit" | tar -xf - -C "$release/source"

# The releases share their compiled dependencies, of which extendr is built for one version of R.
# Their own crates are cleaned, since cargo goes by dates and could take one release for another.
target="$(pwd)/.build/release/target-R-$(Rscript -e 'cat(format(getRversion()))')"
cargo clean --quiet --locked --release --package manystrata --package manystrata-core \
  --manifest-path "$release/source/src/rust/Cargo.toml" --target-dir "$target"
MANYSTRATA_TARGET_DIR="$target" ${2:+tools/quick.sh} \
  R CMD INSTALL --library="$release/library" "$release/source" >"$release/install.log" 2>&1 || {
  cat "$release/install.log" >&2
  exit 1
}
rm -rf "$release/history" "$release/source"
echo "$stamp" >"$release/stamp"
