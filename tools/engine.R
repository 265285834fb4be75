# Runs the package's database tests on an engine, from a folder of tools. `...` describe it as
# `engines` does in helper-engine.R.
test_engine <- function(name, ..., frame = parent.frame()) {
  folder <- "../../tests/testthat"
  helpers <- new.env(parent = frame)
  testthat::source_test_helpers(folder, helpers)
  helpers$engines <- stats::setNames(list(list(..., upload = copy_rows)), name)
  for (file in list.files(folder, "^test-db-", full.names = TRUE)) {
    source(file, new.env(parent = helpers))
  }
}

copy_rows <- function(connection, data) dplyr::copy_to(connection, data, basename(tempfile("data")))
