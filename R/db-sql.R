# Pieces of SQL that mean the same on every engine. `db` holds the `dialect`.

sql_double <- function(db, x) sprintf("CAST(%s AS %s)", x, db$dialect$double)

sql_text <- function(db, x) sprintf(db$dialect$text, x)

sql_whole <- function(x) sprintf("CAST(%s AS BIGINT)", x)

# Not every engine reads decimal digits to the last bit, so a fraction travels as m / 2^k.
sql_numbers <- function(db, values) {
  one <- function(value) {
    if (is.na(value)) {
      return(sql_double(db, "NULL"))
    }
    if (is.infinite(value)) {
      return(sprintf("(%s%s)", if (value < 0) "-" else "", db$dialect$infinity))
    }
    power <- match(TRUE, value * 2^(0:124) == trunc(value * 2^(0:124))) - 1L
    if (is.na(power) || abs(value) > 2^62) {
      return(sql_double(db, sprintf("%.17e", value)))
    }
    steps <- c(min(power, 62L), power - 62L)
    parts <- sql_double(db, sprintf("%.0f", c(value * 2^power + 0, 2^steps[steps > 0L])))
    sprintf("(%s)", paste(parts, collapse = " / "))
  }
  vapply(as.double(values), one, "")
}

# Any but the plainest text travels as hexadecimal digits, which no engine can take for SQL.
sql_strings <- function(db, text) {
  text <- in_utf8(as.character(text))
  hex <- vapply(text, function(one) paste(charToRaw(one), collapse = ""), "", USE.NAMES = FALSE)
  plain <- grepl("^[][A-Za-z0-9 _.,()<>=+-]*\\z", text, perl = TRUE, useBytes = TRUE)
  sql <- ifelse(plain, paste0("'", text, "'"), sprintf(db$dialect$from_hex, hex))
  replace(sql, is.na(text), sql_text(db, "NULL"))
}

sql_case <- function(when, then, otherwise = NULL) {
  branches <- paste("WHEN", when, "THEN", then, collapse = " ")
  paste(c("CASE", branches, if (!is.null(otherwise)) c("ELSE", otherwise), "END"), collapse = " ")
}

sql_flag <- function(condition) sprintf("CASE WHEN %s THEN 1 ELSE 0 END", condition)

# A chain of ORs is as deep as it is long, and engines limit the depth.
sql_any <- function(conditions) {
  if (length(conditions) == 0L) "(1 = 0)" else sprintf("(%s = 1)", sql_case(conditions, 1L, 0L))
}

# NULL where `x` is, even for no `values`.
sql_in <- function(x, values) {
  if (length(values) == 0L) {
    return(sprintf("(%1$s <> %1$s)", x))
  }
  sprintf("(%s IN (%s))", x, toString(values))
}

sql_rint <- function(db, x) sprintf(db$dialect$rint, x)

sql_floor <- function(db, x) {
  if (!is.null(db$dialect$floor)) {
    return(sprintf(db$dialect$floor, x))
  }
  sprintf("(%1$s - CASE WHEN %1$s > %2$s THEN 1 ELSE 0 END)", sql_rint(db, x), x)
}

sql_is_fractional <- function(db, x) sprintf("%s <> %s", x, sql_rint(db, x))

sql_is_text <- function(x, kind) {
  switch(kind, any = sprintf("typeof(%s) IN ('text', 'blob')", x), text = "1 = 1", "1 = 0")
}

# Trimming is slow, and the first byte nearly always settles the matter.
sql_is_blank <- function(db, x) {
  trimmed <- sprintf(db$dialect$trim, x)
  sprintf("CASE WHEN %1$s >= '!' AND %1$s < '~' THEN 1 = 0 ELSE %2$s = '' END", x, trimmed)
}

# A column as data in memory is read: blanks and NaN missing, and for a `category`,
# fractions to 15 digits.
sql_clean <- function(db, x, kind, category) {
  real <- sql_double(db, x)
  short <- sql_case(sql_is_fractional(db, real), sprintf(db$dialect$digits15, real), real)
  rounded <- if (category) short else real
  number <- paste(sprintf(db$dialect$not_nan, real), "IS NOT NULL")
  switch(
    kind,
    any = sql_case(
      c(
        sprintf("typeof(%s) = 'text' AND %s", x, sql_is_blank(db, x)),
        sprintf("typeof(%s) <> 'real'", x),
        # As text, a real would lose its 16th digit.
        sprintf("ABS(%1$s) < 9007199254740992 AND %1$s = CAST(%1$s AS INTEGER)", x)
      ),
      c("NULL", x, sprintf("CAST(%s AS INTEGER)", x)),
      rounded
    ),
    text = sql_case(sprintf("NOT %s", sql_is_blank(db, x)), x),
    real = sql_case(number, rounded),
    decimal = sql_case(number, x),
    x
  )
}

# A term as a double, with NULL for NaN and for blanks.
sql_as_double <- function(db, term) {
  x <- term$sql
  switch(
    term$kind,
    boolean = sql_double(db, sprintf("CAST(%s AS INTEGER)", x)),
    any = sql_case(
      sprintf("typeof(%s) <> 'text' OR NOT %s", x, sql_is_blank(db, x)),
      sql_double(db, x)
    ),
    whole = sql_double(db, x),
    sprintf(db$dialect$not_nan, sql_double(db, x))
  )
}

# `SELECT` of named expressions, and of unnamed columns.
sql_select <- function(columns, from, ..., groups = NULL) {
  named <- nzchar(rlang::names2(columns))
  columns[named] <- paste(columns[named], "AS", names(columns)[named])
  grouping <- if (length(groups) > 0L) c("GROUP BY", toString(groups))
  paste(c("SELECT", toString(columns), "FROM", from, ..., grouping), collapse = " ")
}

sql_from <- function(query, alias = "ms_step") paste0("(", query, ") ", alias)

# The next step of a query, with the columns that are `kept` and some new ones.
sql_step <- function(query, kept, columns, groups = NULL) {
  sql_select(c(kept, columns), sql_from(query), groups = groups)
}

sql_over <- function(aggregate, groups) {
  within <- if (length(groups) > 0L) paste("PARTITION BY", toString(groups)) else ""
  sprintf("%s OVER (%s)", aggregate, within)
}

sql_clamp <- function(x, ends) sql_case(paste(x, c("<", ">"), ends), ends, x)

with_names <- function(values, ...) stats::setNames(values, sprintf(...))

in_batches <- function(values, size) unname(split(values, (seq_along(values) - 1L) %/% size))
