source_test_helpers("../../tests/testthat", environment())
source("../engine.R", local = TRUE)

local_duckdb <- function(file = ":memory:", read_only = FALSE, frame = parent.frame()) {
  driver <- duckdb::duckdb(file, read_only)
  withr::defer(duckdb::duckdb_shutdown(driver), frame)
  function() DBI::dbConnect(driver)
}

connect <- local_duckdb()
test_engine("DuckDB", connect = connect)

test_that("a read-only DuckDB reads a folder of Parquet or CSV files", {
  folder <- withr::local_tempdir()
  file <- file.path(folder, "people.duckdb")
  data <- people()
  local({
    connection <- withr::local_db_connection(local_duckdb(file)())
    table <- dbplyr::remote_name(copy_rows(connection, data))
    for (format in c("parquet", "csv")) {
      copy <- "COPY %1$s TO '%2$s/%3$s' (FORMAT %3$s, PARTITION_BY (g))"
      DBI::dbExecute(connection, sprintf(copy, table, folder, format))
    }
  })
  connection <- withr::local_db_connection(local_duckdb(file, TRUE)())
  expect_error(DBI::dbExecute(connection, "CREATE TABLE t (x INT)"), "read-only")
  for (format in c("parquet", "csv")) {
    # This is the query of duckdb::tbl_file().
    query <- dbplyr::sql(sprintf("FROM '%1$s/%2$s/*/*.%2$s'", folder, format))
    expect_as_memory(strata_ate, v ~ a | x + z, data, dplyr::tbl(connection, query), by = g)
  }
})
