source("../bridge/driver.R", local = TRUE)
source_test_helpers("../../tests/testthat", environment())

test_bridge("duckdb", "DuckDB")

test_that("a read-only DuckDB reads a folder of Parquet or CSV files", {
  folder <- withr::local_tempdir()
  file <- file.path(folder, "people.duckdb")
  data <- people()
  local({
    connection <- local_bridge("duckdb", "..", file)()
    table <- dbplyr::remote_name(bridge_upload(connection, data))
    for (format in c("parquet", "csv")) {
      copy <- "COPY %1$s TO '%2$s/%3$s' (FORMAT %3$s, PARTITION_BY (g))"
      DBI::dbExecute(connection, sprintf(copy, table, folder, format))
    }
  })
  connection <- local_bridge("duckdb", "..", c(file, "read_only"))()
  expect_error(DBI::dbExecute(connection, "CREATE TABLE t (x INT)"), "read-only")
  for (format in c("parquet", "csv")) {
    # This is the query of duckdb::tbl_file().
    lazy <- dplyr::tbl(
      connection,
      dbplyr::sql(sprintf("FROM '%1$s/%2$s/*/*.%2$s'", folder, format))
    )
    expect_as_memory(strata_ate, v ~ a | x + z, data, lazy, by = g)
  }
})
