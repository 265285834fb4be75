#!/bin/sh
# Runs CRAN's check on the tarball, with no network. Fails on an error, a warning, or a
# note that CONTRIBUTING.md does not explain.
set -e
tarball="$(pwd)/manystrata_$(sed -n 's/^Version: //p' DESCRIPTION).tar.gz"
work="$(pwd)/.build/check"
rm -rf "$work"
mkdir -p "$work/repository/src/contrib" "$work/repository/web/packages"
cd "$work"
: >repository/src/contrib/PACKAGES
# The check asks the repository whether a suggested package that is absent has been orphaned.
Rscript -e 'saveRDS(cbind(Package = character(), Maintainer = character()), "repository/web/packages/packages.rds")'
echo "options(repos = c(CRAN = 'file://$work/repository'))" >Rprofile

unset NOT_CRAN
# Debian lacks some suggested packages, whose tests `make latest` and `make spark` run.
export _R_CHECK_FORCE_SUGGESTS_=false
R_PROFILE_USER="$work/Rprofile" _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
  R CMD check --as-cran --no-manual "$tarball"
explained='CRAN incoming feasibility|installed package size|package dependencies'
! grep -E '^\* .*(ERROR|WARNING|NOTE)$' manystrata.Rcheck/00check.log | grep -Ev "^\* checking ($explained) .*NOTE$"
