# Sourced by configure and build-rust.sh. Finds a personal Rust, and sets `target` to Rust's
# name for R's platform, or to nothing where Rust's own default serves.

PATH="$PATH:$HOME/.cargo/bin"
: "${R_HOME:=$(R RHOME)}"
platform=$("$R_HOME/bin/Rscript" --vanilla --default-packages=NULL -e 'cat(R.version$platform)')

case "$platform" in
aarch64-*-mingw32) target=aarch64-pc-windows-gnullvm ;;
x86_64-*-mingw32)
  # Rust must unwind with the same runtime as the compiler that links it.
  case "$("$R_HOME/bin/R" CMD config CC)" in
  *clang*) target=x86_64-pc-windows-gnullvm ;;
  *) target=x86_64-pc-windows-gnu ;;
  esac
  ;;
# Under Rosetta, R and Rust may be built for different processors.
aarch64-apple-darwin* | arm64-apple-darwin*) target=aarch64-apple-darwin ;;
x86_64-apple-darwin*) target=x86_64-apple-darwin ;;
*) target= ;;
esac

# On Windows, R's HOME is the Documents folder, and rustup installs beside that.
case "$target" in
*-windows-*) PATH="$PATH:$(cygpath -u "$USERPROFILE")/.cargo/bin" ;;
esac
