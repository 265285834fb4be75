# Talks to the engine: borrows a connection, runs queries, and stages a table for a while.

database_columns <- function(data) {
  check_installed("dbplyr", "for a database")
  # sparklyr asks the engine even for these.
  in_database(NULL, as.character(dplyr::tbl_vars(data)))
}

# Gives `work(db)`. However the work ends, nothing of ours stays in the engine.
with_database <- function(data, work) {
  with_connection(data, function(connection) {
    db <- new_database(connection, step_reporter(environment()))
    on.exit(unstage(db))
    work(db)
  })
}

with_connection <- function(data, work) {
  connection <- dbplyr::remote_con(data)
  if (inherits(connection, "Pool")) {
    # A staged table lives on one connection. These two are pool's poolCheckout() and poolReturn().
    pool <- connection
    connection <- in_database(NULL, pool$fetch(), "The pool gave no connection.")
    on.exit(pool$release(connection))
  }
  work(connection)
}

# R waits in silence while a query runs, so a console is told beforehand, on a line that is then
# cleared. A log is told only once the work has proved slow.
step_reporter <- function(frame) {
  force(frame)
  started <- proc.time()[["elapsed"]]
  bar <- NULL
  function(step) {
    slow <- proc.time()[["elapsed"]] - started >= getOption("cli.progress_show_after", 2)
    if (slow || (cli::is_dynamic_tty() && rlang::is_interactive())) {
      format <- "The database is {cli::pb_status} (since {format(Sys.time(), '%H:%M:%S')})"
      bar <<- bar %||% cli::cli_progress_bar(format = format, .envir = frame)
      cli::cli_progress_update(status = step, id = bar, force = TRUE, .envir = frame)
    }
  }
}

# Keeps the rows of `query`, `width` columns wide, in the engine, and gives their name. A
# connection that may not write even a temporary table runs the query anew for each fetch.
stage <- function(db, query, width) {
  unstage(db)
  if (width > (db$dialect$most_staged %||% Inf) || !can_stage(db)) {
    assign("preamble", sprintf("WITH ms_bundles AS (%s)", query), db$staging)
    return("ms_bundles")
  }
  in_database(db, create_staged(db, query))
}

can_stage <- function(db) {
  if (!is.null(db$dialect$can_stage)) {
    return(fetch(db, db$dialect$can_stage)$answer == 1L)
  }
  on.exit(unstage(db))
  !inherits(try(create_staged(db, "SELECT 1 AS one"), silent = TRUE), "try-error")
}

create_staged <- function(db, query) {
  name <- assign("table", basename(tempfile("ms_bundles_")), db$staging)
  for (statement in sprintf(db$dialect$stage, name, query)) {
    DBI::dbExecute(db$connection, statement)
  }
  name
}

# A lost connection has taken the table with it.
unstage <- function(db) {
  for (name in db$staging$table) {
    try(DBI::dbExecute(db$connection, sprintf(db$dialect$unstage, name)), silent = TRUE)
  }
  rm(list = ls(db$staging), envir = db$staging)
}

fetch <- function(db, query) {
  force(query)
  in_database(db, {
    # Unlike this pair, some drivers' dbGetQuery() turns an error into NULL.
    result <- DBI::dbSendQuery(db$connection, paste(c(db$staging$preamble, query), collapse = " "))
    tryCatch(DBI::dbFetch(result, n = -1L), finally = DBI::dbClearResult(result))
  })
}

# One row of `summaries`, as named numbers. Engines limit the columns of a result.
fetch_summaries <- function(db, summaries, from) {
  one <- function(batch) {
    found <- fetch(db, sql_select(stats::setNames(sql_double(db, batch), names(batch)), from))
    vapply(found, as.double, 0)
  }
  unlist(lapply(in_batches(summaries, 500L), one))
}

in_database <- function(db, code, problem = NULL) {
  tryCatch(code, error = function(error) {
    remedy <- if (!is.null(db$untested)) {
      "The engine was left to compute {show_names(db$untested)}, and may not be able to. If so,
       make such a term a column with {.fn dplyr::mutate} first."
    } else if (is.null(problem)) {
      "If a term of the formula is the cause, make it a column with {.fn dplyr::mutate} first."
    }
    default <- "The database did not answer: the connection is lost, or it refused the query."
    refuse(problem %||% default, i = remedy, kind = "database", parent = error)
  })
}
