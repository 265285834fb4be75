# Comparisons in SQL, under the rules that compare_columns() applies in memory.

sql_compare <- function(.scope, e1, e2) {
  operator <- .scope$call
  sides <- as.list(.scope$expr)[-1L]
  if (is.null(e1$sql) || is.null(e2$sql)) {
    untested(.scope)
  }
  if (!is.null(e1$value)) {
    .scope$call <- chartr("<>", "><", operator)
    .scope$expr <- .scope$expr[c(1L, 3L, 2L)]
    return(sql_compare(.scope, e2, e1))
  }
  if (e1$kind == "date" && is.character(e2$value)) {
    day <- tryCatch(as.Date(e2$value), error = function(error) untested(.scope))
    e2 <- constant_term(day, .scope)
  }
  watch(.scope, e1, sides[[1L]], e2$value)
  if (is.null(e2$value)) {
    watch(.scope, e2, sides[[2L]], NULL)
  }
  new_term(sprintf("(%s)", comparison_sql(.scope, e1, e2)), "boolean")
}

# `other` is another term or a constant.
comparison_sql <- function(scope, term, other) {
  equality <- scope$call %in% equalities
  if (!is.null(term$ranks) && !equality) {
    compare_ranks(scope, term, other)
  } else if (is.null(other$value)) {
    compare_terms(scope, term, other)
  } else if (is.na(other$value)) {
    sql_constants(scope$db, NA)
  } else if (equality) {
    found <- sql_among(scope, term, other$value)
    unless_blank(scope, term, other$value, if (scope$call == "==") found else paste("NOT", found))
  } else {
    order_term(scope, term, other)
  }
}

sql_member <- function(.scope, x, table) {
  values <- constant(.scope, table)
  if (is.null(x$sql) || (x$kind == "date") != (table$kind == "date") && x$kind != "any") {
    untested(.scope)
  }
  watch(.scope, x, .scope$expr[[2L]], values)
  found <- sql_among(.scope, x, values[!is.na(values)])
  found <- sprintf("COALESCE(%s, %s IS NULL AND 1 = %d)", found, x$sql, anyNA(values))
  new_term(sprintf("(%s)", unless_blank(.scope, x, values, found)), "boolean")
}

# Whether a term is one of `values`. As in R, a number and a text are compared as text.
sql_among <- function(scope, term, values) {
  db <- scope$db
  as_text <- sql_in(term$sql, sql_strings(db, values))
  if (term$kind == "text") {
    return(as_text)
  }
  numbers <- values
  if (is.character(values)) {
    read <- if (term$kind == "boolean") as.logical else as.double
    numbers <- suppressWarnings(read(values))
    numbers <- numbers[which(as.character(numbers) == values)]
  }
  if (term$kind == "any") {
    as_number <- sql_in(term$sql, sql_numbers(db, numbers))
    return(sprintf("(%s)", sql_case(sql_is_text(term$sql, "any"), as_text, as_number)))
  }
  term$levels <- NULL
  sql_in(as_double(scope, term, dates = !is.character(values)), sql_numbers(db, numbers))
}

# Blank text is missing, unless a blank is what was asked for.
unless_blank <- function(scope, term, values, sql) {
  if (!term$kind %in% c("text", "any") || !all(nzchar(rs_fold(in_utf8(as.character(values)))))) {
    return(sql)
  }
  text <- sql_is_text(term$sql, term$kind)
  sql_case(sprintf("%s AND %s", text, sql_is_blank(scope$db, term$sql)), "NULL", sql)
}

# R orders text by the locale, which only dates written as 2020-12-31 are safe from.
order_term <- function(scope, term, limit) {
  text <- as.character(limit$value)
  dated <- grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}$", text)
  if (!dated || !term$kind %in% c("text", "any") || !is.null(term$levels)) {
    return(paste(as_double(scope, term, TRUE), scope$call, as_double(scope, limit, TRUE)))
  }
  db <- scope$db
  bound <- sql_strings(db, text)
  if (term$kind == "any") {
    # SQLite holds a date as text or as a number of days.
    days <- sql_numbers(db, as.Date(text, optional = TRUE))
    bound <- sql_case(sql_is_text(term$sql, "any"), bound, days)
  }
  unless_blank(scope, term, text, paste(term$sql, scope$call, bound))
}

compare_terms <- function(scope, left, right) {
  operator <- switch(scope$call, `==` = "=", `!=` = "<>", scope$call)
  kinds <- c(left$kind, right$kind)
  if (operator %in% c("=", "<>") && all(kinds %in% c("text", "any"))) {
    sides <- list(left, right)
    clean <- vapply(sides, function(term) sql_clean(scope$db, term$sql, term$kind, FALSE), "")
    if ("any" %in% kinds) {
      text <- vapply(sides, function(term) sql_is_text(term$sql, term$kind), "")
      mixed <- sprintf("(%s) <> (%s)", text[[1L]], text[[2L]])
      doubt(scope, paste(c(mixed, paste(clean, "IS NOT NULL")), collapse = " AND "))
    }
    return(paste(clean[[1L]], operator, clean[[2L]]))
  }
  paste(as_double(scope, left, TRUE), operator, as_double(scope, right, TRUE))
}

# Notes a comparison whose warnings need the column's labels, or to know whether any is missing.
watch <- function(scope, term, expr, wanted) {
  textual <- term$kind %in% c("text", "any")
  if (term$kind %in% c("boolean", "whole", "decimal", "real") && is.null(term$levels)) {
    column <- if (term$kind == "boolean") NA else NA_real_
    warn_wordless(scope$call, column, wanted, term_name(expr), scope$notes)
  }
  if (textual || scope$call == "%in%") {
    key <- if (term$kind == "text") {
      term$sql
    } else {
      number <- sql_strings(scope$db, any_number)
      when <- c(if (textual) sql_is_text(term$sql, "any"), paste(term$sql, "IS NOT NULL"))
      sql_case(when, c(if (textual) sql_text(scope$db, term$sql), number))
    }
    found <- list(key = key, operator = scope$call, wanted = wanted, name = term_name(expr))
    scope$notes$comparisons <- c(scope$notes$comparisons, list(found))
  }
}

# Stands for every number among the labels of a compared column.
any_number <- "(any number)"

# `labels` holds those of each key. `strict` is as for evaluate_columns().
warn_comparisons <- function(comparisons, labels, strict) {
  state <- list2env(list(strict = strict))
  for (one in comparisons) {
    column <- labels[[match(one$key, names(labels))]]
    if (all(column %in% c(any_number, NA))) {
      column <- match(column, any_number)
    }
    if (!"NA" %in% one$wanted && is_untold(state, "written", one$name)) {
      warn_written_na(one$name, column)
    }
    comparison_gaps(one$operator, column, one$wanted, one$name, state)
  }
}
