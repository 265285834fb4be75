#!/bin/sh
# Runs a command under the R of a conda-forge environment, with the checkout installed for it.
# Usage: tools/conda/run.sh current|spark|rivals <command>. Each environment's packages are listed here.
set -e
packages="tools/conda/$1.txt"
home="$PWD/.build/conda"
prefix="$home/$1"
shift

tools/setup.sh rust
if ! cmp -s "$packages" "$prefix/packages.txt"; then
  command -v micromamba >/dev/null || {
    echo "This target needs micromamba on the PATH. \`make demo\` and \`make test\` do not." >&2
    exit 1
  }
  rm -rf "$prefix"
  mkdir -p "$home"
  micromamba create --yes --prefix "$prefix" --override-channels --channel conda-forge \
    --file "$packages" >"$prefix.log" 2>&1 || {
    tail -n 30 "$prefix.log" >&2
    exit 1
  }
  cp "$packages" "$prefix/packages.txt"
fi

PATH="$prefix/bin:$PATH"
# Packages that were built for another R must stay out of sight.
unset R_HOME R_LIBS_SITE
build="$home/R-$(R --version | sed -n '1s/^R version \([0-9.]*\).*/\1/p')"
export R_LIBS="$build/library" R_LIBS_USER="$build/library"
for spark in "$prefix"/lib/python*/site-packages/pyspark; do
  [ ! -d "$spark" ] || export SPARK_HOME="$spark" JAVA_HOME="$prefix/lib/jvm"
done

# The compiled core serves any R. extendr and the bindings do not, and cargo builds them again when
# it sees this R's headers. A copy spares the system's R from doing the same in turn.
if [ ! -d "$build/target" ] && [ -d .build/target/release ]; then
  mkdir -p "$build/target"
  cp -Rp .build/target/release "$build/target"
fi
tools/install.sh "$build"
exec "$@"
