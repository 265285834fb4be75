# Turns a lazy table into a query of cleaned columns, and runs queries.

database_columns <- function(data) {
  check_installed("dbplyr", "for a database")
  as.character(dplyr::tbl_vars(data))
}

# A list of the `connection`, its `dialect`, the `kinds` of the columns, and the query `from`.
# Columns get the names of `quosures`, so no user's name appears outside dbplyr's own SQL.
open_database <- function(data, quosures, shown, categories) {
  connection <- dbplyr::remote_con(data)
  db <- list(connection = connection, dialect = find_dialect(connection))
  columns <- database_columns(data)
  for (quosure in Filter(rlang::quo_is_symbol, quosures)) {
    if (!term_name(rlang::quo_get_expr(quosure)) %in% columns) {
      refuse_unknown(term_name(rlang::quo_get_expr(quosure)), columns)
    }
  }
  # A prefix that no column has keeps one new name from hiding a column from the next.
  prefix <- "ms_"
  while (any(startsWith(tolower(columns), prefix))) {
    prefix <- paste0(prefix, "x")
  }
  inner <- paste0(prefix, names(quosures))
  translated <- lapply(quosures, function(q) {
    rlang::quo_set_expr(q, for_sql(rlang::quo_get_expr(q), db$dialect))
  })
  query <- in_database(
    dbplyr::sql_render(dplyr::transmute(
      dplyr::ungroup(data),
      !!!stats::setNames(translated, inner)
    )),
    "The formula could not be translated to SQL, or the connection is lost."
  )
  from <- sql_from(query, "ms_source")
  db$kinds <- stats::setNames(column_kinds(db, inner, from), names(quosures))
  for (nested in names(which(db$kinds == "nested"))) {
    refuse(
      "{show_names(shown[[nested]])} is a list column, not a column of single values.",
      "column"
    )
  }
  cleaned <- unlist(Map(
    sql_clean,
    list(db$dialect),
    inner,
    db$kinds,
    names(quosures) %in% categories
  ))
  db$from <- sql_from(sql_select(stats::setNames(cleaned, names(quosures)), from), "ms_clean")
  db
}

# Drops wrappers that SQL has no use for, and makes `/` divide as R does.
for_sql <- function(expr, dialect) {
  if (!is.call(expr)) {
    return(expr)
  }
  if (rlang::is_call(expr, c("I", "factor", "as.factor"), n = 1L)) {
    return(for_sql(expr[[2L]], dialect))
  }
  expr[-1L] <- lapply(as.list(expr)[-1L], for_sql, dialect)
  if (rlang::is_call(expr, "/") && length(all.vars(expr)) > 0L) {
    expr[[2L]] <- call("*", call("(", expr[[2L]]), dbplyr::sql(sql_double(dialect, "1")))
  }
  expr
}

column_kinds <- function(db, columns, from) {
  if (is.null(db$dialect$type_of)) {
    return(rep("any", length(columns)))
  }
  types <- stats::setNames(sprintf(db$dialect$type_of, columns), paste0("t", seq_along(columns)))
  types <- fetch(db, sql_select(types, from, "LIMIT 1"))
  check_rows(nrow(types))
  vapply(types, type_kind, "")
}

fetch <- function(db, query) {
  in_database(
    {
      # Unlike this pair, some drivers' dbGetQuery() turns an error into NULL.
      result <- DBI::dbSendQuery(db$connection, query)
      tryCatch(DBI::dbFetch(result, n = -1L), finally = DBI::dbClearResult(result))
    },
    "The database did not answer: the connection is lost, or it refused the query."
  )
}

in_database <- function(code, message) {
  tryCatch(code, error = function(error) refuse(message, "database", parent = error))
}
