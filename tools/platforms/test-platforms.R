# Runs the real configure, Makevars and build script with stand-ins for R and Rust. This shows what
# each platform is asked to build, not that its compilers can build it.

write_command <- function(path, ...) {
  dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
  writeLines(c("#!/bin/sh", ...), path)
  Sys.chmod(path, "755")
}

# A copy of the build files, in a path with a space, and a `run()` that works in it.
local_platform <- function(platform, cc = "gcc", rust = "1.80.0", has_target = TRUE) {
  root <- file.path(withr::local_tempdir(.local_envir = parent.frame()), "a user")
  src <- file.path(root, "package", "src")
  dir.create(src, recursive = TRUE)
  file.copy(Sys.glob(c("../../src/*.sh", "../../src/Makevars*")), src)
  file.copy(Sys.glob("../../configure*"), dirname(src))
  write_command(file.path(root, "R/bin/Rscript"), paste("printf", platform))
  write_command(file.path(root, "R/bin/R"), paste("echo", cc))
  write_command(file.path(root, "bin/cygpath"), 'echo "$2"')
  for (tool in c("sh", "make", "cp", "rm", "mkdir", "cat", "cut", "dirname")) {
    file.symlink(Sys.which(tool), file.path(root, "bin"))
  }

  # Rust is off the PATH, where rustup puts it.
  personal <- file.path(root, if (grepl("mingw", platform)) "profile" else "home", ".cargo/bin")
  write_command(
    file.path(personal, "rustc"),
    sprintf('[ "$1" = --version ] && echo "rustc %s" && exit', rust),
    paste("echo", shQuote(if (has_target) root else file.path(root, "absent")))
  )
  write_command(
    file.path(personal, "cargo"),
    '[ "$1" = --version ] && echo cargo && exit',
    'echo "cargo $*"',
    '[ -f "$LIBRARY_PATH/libgcc_eh.a" ] && echo "libgcc_eh found"',
    'for word; do case "$last" in --target-dir | --target) out="$out$word/" ;; esac',
    "last=$word; done",
    'mkdir -p "${out}release" && : >"${out}release/libmanystrata.a"'
  )

  paths <- c(PATH = "bin", HOME = "home", USERPROFILE = "profile", R_HOME = "R")
  variables <- shQuote(paste0(names(paths), "=", file.path(root, paths)))
  run <- function(command) {
    arguments <- c("-i", variables, "sh", "-c", shQuote(command))
    withr::local_dir(dirname(src))
    output <- suppressWarnings(system2("env", arguments, stdout = TRUE, stderr = TRUE))
    list(ok = is.null(attr(output, "status")), text = paste0(output, "\n", collapse = ""))
  }
  list(run = run, src = src)
}

platforms <- read.table(
  header = TRUE,
  text = "
    platform                   cc     target
    x86_64-w64-mingw32         gcc    x86_64-pc-windows-gnu
    x86_64-w64-mingw32         clang  x86_64-pc-windows-gnullvm
    aarch64-w64-mingw32        clang  aarch64-pc-windows-gnullvm
    aarch64-apple-darwin20     clang  aarch64-apple-darwin
    x86_64-apple-darwin17.0    clang  x86_64-apple-darwin
    x86_64-pc-linux-gnu        gcc    NA
    aarch64-unknown-linux-gnu  clang  NA
  "
)

for (case in split(platforms, seq_len(nrow(platforms)))) {
  test_that(paste(case$platform, "with", case$cc, "builds for its own target"), {
    machine <- local_platform(case$platform, case$cc)
    suffix <- if (grepl("mingw", case$platform)) ".win" else ""
    configured <- machine$run(paste0("sh configure", suffix))
    expect_true(configured$ok)
    expect_match(configured$text, "rustc 1.80.0", fixed = TRUE)

    built <- machine$run(paste0("cd src && make -f Makevars", suffix, " libmanystrata.a"))
    expect_true(built$ok)
    ending <- if (is.na(case$target)) "rust/target" else paste("--target", case$target)
    expect_match(built$text, paste0(" -j 2 .*", ending, "\n"))
    expect_equal(grepl("libgcc_eh found", built$text), case$target %in% "x86_64-pc-windows-gnu")
    expect_true(file.exists(file.path(machine$src, "libmanystrata.a")))
    expect_false(dir.exists(file.path(machine$src, "rust/target")))
  })
}

test_that("a Rust without R's target is told the command that adds it", {
  configured <- local_platform("aarch64-w64-mingw32", has_target = FALSE)$run("sh configure.win")
  expect_false(configured$ok)
  expect_match(configured$text, "rustup target add aarch64-pc-windows-gnullvm", fixed = TRUE)
})

test_that("an old Rust is refused", {
  configured <- local_platform("x86_64-pc-linux-gnu", rust = "1.79.0")$run("sh configure")
  expect_false(configured$ok)
  expect_match(configured$text, "needs Rust 1.80 or later, and this is rustc 1.79.0", fixed = TRUE)
})
