#!/bin/sh
# Fails if a generated file differs from what `make document` would write.
set -e
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
# The copy keeps its times, so that cargo has nothing to build again.
cp -Rp DESCRIPTION NAMESPACE R inst src tools "$copy"
rm "$copy/R/extendr-wrappers.R"
export MANYSTRATA_TARGET_DIR="$PWD/.build/target"
(cd "$copy" && Rscript tools/document.R && python3 tools/authors.py) >"$copy/log" 2>&1 || {
  cat "$copy/log" >&2
  exit 1
}
for generated in R/extendr-wrappers.R NAMESPACE man inst/AUTHORS; do
  diff -r -x figures "$generated" "$copy/$generated"
done
