#!/bin/sh
# Fails if a generated file differs from what `make document` would write.
set -e
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -R DESCRIPTION R inst src tools "$copy"
(cd "$copy" && Rscript tools/document.R >/dev/null 2>&1 && python3 tools/authors.py)
for generated in R/extendr-wrappers.R NAMESPACE man inst/AUTHORS; do
  diff -r -x figures "$generated" "$copy/$generated"
done
