# The engines on which the database tests run. tools/engine.R runs the same tests on others.

# Drivers may write doubles to 15 digits only.
exact_text <- function(x) {
  if (is.double(x) && !is.object(x)) {
    replace(sub("Inf", "Infinity", sprintf("%.17g", x)), is.na(x) & !is.nan(x), NA)
  } else {
    as.character(x)
  }
}

upload_rows <- function(connection, data) {
  name <- basename(tempfile("data"))
  types <- vapply(data, function(column) DBI::dbDataType(connection, column), "")
  columns <- toString(paste(DBI::dbQuoteIdentifier(connection, names(data)), types))
  DBI::dbExecute(connection, sprintf("CREATE TEMPORARY TABLE %s (%s)", name, columns))
  if (!inherits(connection, "SQLiteConnection")) {
    data[] <- lapply(data, exact_text)
  }
  DBI::dbWriteTable(connection, name, data, append = TRUE, row.names = FALSE)
  # dbplyr warns, once, about the age of RPostgreSQL.
  suppressWarnings(dplyr::tbl(connection, name))
}

# `make test` starts the PostgreSQL server.
engines <- list(
  SQLite = list(upload = upload_rows, connect = function() {
    skip_if_not_installed("RSQLite")
    DBI::dbConnect(RSQLite::SQLite())
  }),
  PostgreSQL = list(upload = upload_rows, connect = function() {
    port <- Sys.getenv("MANYSTRATA_POSTGRES_PORT")
    skip_if(port == "", "MANYSTRATA_POSTGRES_PORT names no PostgreSQL server")
    DBI::dbConnect(
      RPostgreSQL::PostgreSQL(),
      host = "127.0.0.1",
      port = port,
      user = "postgres",
      password = Sys.getenv("PGPASSWORD"),
      dbname = "postgres"
    )
  })
)

# A test for each engine, or for `only` some. `code` takes a list of the engine's `name`, an open
# `connection`, `upload(data)`, `query(sql)` for a lazy table, and `connect()`.
test_engines <- function(description, code, only = names(engines)) {
  for (name in intersect(only, names(engines))) {
    test_that(paste(name, description), {
      skip_if_not_installed("dbplyr")
      # An engine that is slow to start has one standing connection.
      connection <- engines[[name]]$standing %||%
        withr::local_db_connection(engines[[name]]$connect())
      withr::local_options(cli.progress_show_after = Inf)
      code(list(
        name = name,
        connection = connection,
        connect = engines[[name]]$connect,
        upload = function(data) engines[[name]]$upload(connection, data),
        query = function(...) suppressWarnings(dplyr::tbl(connection, dbplyr::sql(sprintf(...))))
      ))
    })
  }
}

# The same numbers, labels, warnings and messages, or the same error.
expect_as_memory <- function(fun, formula, data, lazy, ..., tolerance = 1e-8) {
  observe <- function(data) {
    said <- character()
    hear <- function(condition) {
      said <<- c(said, class(condition)[[1L]])
      rlang::cnd_muffle(condition)
    }
    result <- tryCatch(
      withCallingHandlers(fun(formula, data, ...), warning = hear, message = hear),
      manystrata_error = function(error) class(error)[[1L]]
    )
    if (is.character(result)) {
      return(result)
    }
    # Only rows in memory can be advised on `adjust`.
    said <- said[said != "manystrata_message_adjust"]
    kept <- c("arms", "event", "levels", "subgroups", "dropped", "weightless", "extent")
    list(tidy(result), result$about[kept], result$panel, result$overlap, sort(said))
  }
  expected <- observe(data)
  expect_equal(observe(lazy), expected, tolerance = tolerance, label = deparse1(formula))
  invisible(expected)
}

# Each of `terms` has R's own value in every row, with no warning. `data` numbers its rows in `row`.
expect_terms_as_r <- function(terms, data, lazy, env = parent.frame()) {
  names(terms) <- sprintf("t%d", seq_along(terms))
  found <- with_database(lazy, function(db) {
    quosures <- lapply(c(terms, place = quote(row)), rlang::new_quosure, env)
    db <- expect_silent(translate_terms(
      revise_database(db, names = names(quosures)),
      lazy,
      quosures
    ))
    write <- function(term) {
      if (term$kind %in% c("text", "any")) term$sql else sql_as_double(db, term)
    }
    fetch(db, sql_select(vapply(db$terms, write, ""), db$rows, "ORDER BY place"))
  })
  expected <- suppressWarnings(evaluate_columns(terms, data, env))
  plain <- function(x, like) {
    x <- if (is.factor(like) || is.character(like)) as.character(x) else as.double(x)
    replace(x, is.na(x), NA)
  }
  for (name in names(terms)) {
    like <- expected[[name]]
    expect_equal(
      plain(found[[name]], like),
      plain(like, like),
      tolerance = 1e-15,
      label = deparse1(terms[[name]])
    )
  }
}

# The SQL of each statement that reaches the engine while `code` runs, and the rows of each answer.
traffic <- function(code) {
  seen <- list2env(list(sql = character(), rows = integer()))
  note <- function(name, value) bquote(assign(.(name), c(get(.(name), .(seen)), .(value)), .(seen)))
  package <- asNamespace("manystrata")
  suppressMessages({
    trace(
      "fetch",
      note("sql", quote(paste(db$preamble, query))),
      note("rows", quote(NROW(returnValue()))),
      print = FALSE,
      where = package
    )
    trace("create_staged", note("sql", quote(query)), print = FALSE, where = package)
  })
  withr::defer(suppressMessages(untrace(c("fetch", "create_staged"), where = package)))
  force(code)
  as.list(seen)
}
