#!/bin/sh
# Prints a filter for the R tests: those named after a file that differs from the last commit, and
# those of the layers and of the two main paths through the core.
set -e
changed=$(
  git diff --name-only HEAD
  git ls-files --others --exclude-standard
)
names=$(echo "$changed" | sed -nE 's,^(R/|tests/testthat/test-|tests/testthat/_snaps/)([^/]+)\.(R|md)$,|\2,p')
echo "^(layers|strata-ate|manystrata-adjust$(echo "$names" | sort -u | tr -d '\n'))\$"
