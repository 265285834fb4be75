# Runs the package's database tests on an engine, from a folder of tools.
test_engine <- function(name, connect, upload, frame = parent.frame()) {
  folder <- "../../tests/testthat"
  helpers <- new.env(parent = frame)
  testthat::source_test_helpers(folder, helpers)
  environment(upload) <- helpers
  helpers$engines <- stats::setNames(list(list(connect = connect, upload = upload)), name)
  for (file in list.files(folder, "^test-db-", full.names = TRUE)) {
    source(file, new.env(parent = helpers))
  }
}
