skip_if_not_installed("dbplyr")

test_dbi_engine <- function(engine, connect) {
  connection <- connect()
  # dbplyr warns, once, about the age of RPostgreSQL.
  suppressWarnings(dplyr::tbl(connection, dbplyr::sql("SELECT 1 AS one")))
  withr::defer(DBI::dbDisconnect(connection))
  upload <- function(data) {
    name <- basename(tempfile("data"))
    types <- vapply(data, function(column) DBI::dbDataType(connection, column), "")
    quoted <- DBI::dbQuoteIdentifier(connection, names(data))
    DBI::dbExecute(
      connection,
      sprintf("CREATE TEMPORARY TABLE %s (%s)", name, toString(paste(quoted, types)))
    )
    # Drivers may write doubles to 15 digits only.
    exact <- function(column) {
      if (is.double(column) && engine != "SQLite") {
        ifelse(is.na(column), NA, sprintf("%.17g", column))
      } else {
        column
      }
    }
    DBI::dbWriteTable(
      connection,
      name,
      new_frame(lapply(data, exact)),
      append = TRUE,
      row.names = FALSE
    )
    dplyr::tbl(connection, name)
  }
  source(test_path("engine.R"), list2env(list(upload = upload)))
}

if (requireNamespace("RSQLite", quietly = TRUE)) {
  test_dbi_engine("SQLite", function() DBI::dbConnect(RSQLite::SQLite()))
}

test_that("only the profile leaves the database", {
  skip_if_not_installed("RSQLite")
  data <- withr::with_seed(1, strata_simulate(strata_design(d = 20000), 20000))
  connection <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  DBI::dbWriteTable(connection, "people", data)
  seen <- new.env()
  count <- bquote(assign("rows", c(get0("rows", .(seen)), nrow(returnValue())), .(seen)))
  suppressMessages(trace("fetch", exit = count, print = FALSE, where = asNamespace("manystrata")))
  withr::defer(suppressMessages(untrace("fetch", where = asNamespace("manystrata"))))
  strata_ate(outcome ~ treatment | stratum, dplyr::tbl(connection, "people"))
  expect_equal(
    max(seen$rows),
    nrow(unique(as.data.frame(strata_table(outcome ~ treatment | stratum, data))[2:3]))
  )
})

test_that("an untested engine is refused", {
  expect_refusal(
    strata_ate(y ~ a | x, dbplyr::lazy_frame(y = 1, a = 1, x = 1, con = dbplyr::simulate_mysql())),
    "not supported"
  )
})

# `make test` starts this server.
port <- Sys.getenv("MANYSTRATA_POSTGRES_PORT")
skip_if(port == "", "MANYSTRATA_POSTGRES_PORT names no PostgreSQL server")
test_dbi_engine("PostgreSQL", function() {
  DBI::dbConnect(
    RPostgreSQL::PostgreSQL(),
    host = "127.0.0.1",
    port = port,
    user = "postgres",
    password = Sys.getenv("PGPASSWORD"),
    dbname = "postgres"
  )
})
