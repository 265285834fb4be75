test_engines("explains a lost connection", function(engine) {
  skip_if(is.null(engine$connect), "The engine has no connection to spare")
  connection <- engine$connect()
  lazy <- suppressWarnings(dplyr::tbl(connection, dbplyr::sql("SELECT 1 AS y, 1 AS a")))
  DBI::dbDisconnect(connection)
  expect_refusal(strata_ate(y ~ a | 1, lazy), "connection is lost")
})

test_engines("keeps nothing, after a fit or an error", function(engine) {
  lazy <- engine$upload(people())
  sql <- traffic({
    strata_ate(y ~ a | x, lazy)
    expect_refusal(strata_ate(y ~ k | x, lazy), "has 3")
  })$sql
  staged <- unique(unlist(regmatches(sql, gregexpr("ms_bundles_[0-9a-f]+", sql))))
  expect_length(staged, 2L)
  for (name in staged) {
    expect_error(DBI::dbSendQuery(engine$connection, paste("SELECT * FROM", name)), name)
  }
})

test_engines(
  "works where nothing may be written",
  only = c("SQLite", "PostgreSQL"),
  function(engine) {
    data <- people(4000)
    lazy <- engine$upload(data)
    lock <- c(SQLite = "PRAGMA query_only = 1", PostgreSQL = "BEGIN READ ONLY")
    DBI::dbExecute(engine$connection, lock[[engine$name]])
    expect_type(expect_as_memory(strata_ate, v ~ g == "f" | x + z, data, lazy, by = a), "list")
    table <- dbplyr::remote_name(lazy)
    changing <- engine$query(
      "SELECT y, a, x, 1000 * id + 7 * x AS k FROM %s WHERE random() > %s",
      table,
      if (engine$name == "SQLite") "0" else "0.5"
    )
    expect_refusal(strata_ate(y ~ a | x, changing, counts = k), "changed while")
  }
)

test_engines("says what a slow query is doing", function(engine) {
  lazy <- engine$upload(people())
  expect_silent(strata_ate(y ~ a | x, lazy))
  withr::local_options(cli.progress_show_after = 0)
  said <- capture_messages(strata_ate(y ~ a | x, lazy))
  expect_match(said, "database is reading the table", all = FALSE)
  expect_match(said, "database is pooling the strata", all = FALSE)
})

test_engines(
  "borrows one connection from a pool, and returns it",
  only = "SQLite",
  function(engine) {
    lazy <- engine$upload(people())
    lent <- 0L
    pool <- list(
      fetch = function() {
        lent <<- lent + 1L
        engine$connection
      },
      release = function(connection) lent <<- lent - 1L
    )
    # dbplyr keeps the connection in one of these places, by its version.
    lazy$con <- lazy$src$con <- structure(pool, class = "Pool")
    with_database(lazy, function(db) expect_equal(lent, 1L))
    expect_type(expect_as_memory(strata_ate, v ~ a | x + z, people(), lazy, by = g), "list")
    expect_caution(strata_ate(y ~ a | toupper(z), lazy), "database decides")
    expect_refusal(strata_ate(y ~ k | x, lazy), "has 3")
    expect_equal(lent, 0L)
  }
)

test_that("a table on the pool package's own pool is fitted", {
  skip_if_not_installed("pool")
  skip_if_not_installed("RSQLite")
  skip_if_not_installed("dbplyr")
  pool <- pool::dbPool(RSQLite::SQLite(), dbname = withr::local_tempfile(), minSize = 2L)
  withr::defer(pool::poolClose(pool))
  DBI::dbWriteTable(pool, "people", people())
  lazy <- tryCatch(dplyr::tbl(pool, "people"), error = function(error) {
    skip("This version of pool cannot make a lazy table under this dbplyr")
  })
  adults <- dplyr::filter(lazy, k > 1L)
  expect_type(expect_as_memory(strata_ate, v ~ a | x, subset(people(), k > 1L), adults), "list")
  expect_same(quietly(strata_bounds(y ~ a | toupper(z), lazy)), strata_bounds(y ~ a | z, people()))
  expect_equal(pool$counters$taken, 0)
})
