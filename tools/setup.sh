#!/bin/sh
# Makes sure that a group of tools is there: rust, run, test or develop.
# On Debian and Ubuntu it installs them. Elsewhere it lists them and stops.
set -e
PATH="$PATH:$HOME/.cargo/bin"
debian=""
advice=""

lacks() {
  debian="$debian $1"
  advice="$advice
  - $2"
}

need_command() {
  command -v "$1" >/dev/null || lacks "$2" "$3"
}

need_r_packages() {
  absent="$*"
  if command -v Rscript >/dev/null; then
    absent=$(Rscript -e 'cat(Filter(function(name) system.file(package = name) == "", commandArgs(TRUE)))' "$@")
  fi
  for package in $absent; do
    lacks "r-cran-$(echo "$package" | tr '[:upper:]' '[:lower:]')" "in R: install.packages(\"$package\")"
  done
}

has_rust() {
  command -v cargo >/dev/null && [ "$(rustc --version 2>/dev/null | cut -d. -f2)" -ge 80 ] 2>/dev/null
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# The packages of the first Rust, among those that the system offers, that is new enough.
rust_packages() {
  for suffix in "" -web -1.91 -1.89 -1.85 -1.82 -1.80; do
    minor=$(apt-cache policy "rustc$suffix" | sed -n 's/.*Candidate: 1\.\([0-9]*\).*/\1/p' | head -n 1)
    if [ "${minor:-0}" -ge 80 ]; then
      echo "rustc$suffix cargo$suffix rust$suffix-clippy rustfmt$suffix"
      return
    fi
  done
  echo "This system offers no Rust of 1.80 or later. Install it from https://rustup.rs." >&2
  return 1
}

install() {
  [ -n "$advice" ] || return 0
  if ! command -v apt-get >/dev/null; then
    echo "Please install these, then try again:$advice" >&2
    exit 1
  fi
  echo "Installing:$debian"
  as_root apt-get update -qq
  has_rust || debian="$debian ca-certificates $(rust_packages)"
  mkdir -p .build
  # shellcheck disable=SC2086
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $debian >.build/apt.log
  # Ubuntu keeps a versioned Rust off the PATH.
  if ! has_rust; then
    mkdir -p .build/rust
    ln -sfn "$(ls -d /usr/lib/rust-1.*/bin | sort -V | tail -n 1)" .build/rust/bin
  fi
}

need_python_package() {
  [ -x .build/python/bin/pip ] || python3 -m venv .build/python
  .build/python/bin/pip install --quiet --disable-pip-version-check "$1"
}

need_venv() {
  python3 -c 'import ensurepip' 2>/dev/null || lacks python3-venv "Python 3, with venv"
}

need_rust() {
  has_rust || lacks "" "Rust 1.80 or later, from https://rustup.rs"
}

case "$1" in
rust)
  need_command gcc build-essential "a C compiler"
  need_rust
  install
  ;;
run)
  need_command R r-base-dev "R 4.2 or later, from https://cran.r-project.org"
  need_command gcc r-base-dev "a C compiler"
  need_rust
  need_r_packages cli generics rlang MASS survival
  install
  ;;
test)
  need_r_packages bit64 boot broom callr codetools data.table DBI dbplyr dplyr dtplyr ggplot2 haven \
    knitr lubridate MatchIt metafor mice nnet openxlsx parameters readr readxl rmarkdown RPostgreSQL \
    RSQLite survey survival testthat tibble withr
  need_command python3 python3 "Python 3"
  need_command pandoc pandoc "pandoc"
  ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || need_command initdb postgresql "PostgreSQL, with initdb on the PATH"
  install
  ;;
develop)
  need_r_packages collapse ggplot2 knitr lintr pkgbuild pkgload remotes rmarkdown roxygen2
  need_command pandoc pandoc "pandoc"
  need_command qpdf qpdf "qpdf"
  need_command checkbashisms devscripts "checkbashisms"
  need_command valgrind valgrind "valgrind"
  need_command xz xz-utils "xz"
  need_command git git "git"
  need_venv
  install
  need_python_package air-formatter==0.12.0
  ;;
*)
  echo "Usage: tools/setup.sh rust|run|test|develop" >&2
  exit 2
  ;;
esac
