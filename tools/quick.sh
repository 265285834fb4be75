#!/bin/sh
# Runs a command whose builds of the core skip link-time optimisation, which takes most of their
# time and changes no result.
export CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 CARGO_PROFILE_RELEASE_OPT_LEVEL=1
exec "$@"
