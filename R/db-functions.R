# The R functions whose SQL gives R's own result. Each rule takes the `.scope` of translate()
# and a term for each argument, and gives a term. Arithmetic is on doubles, as in R.

sql_rule <- function(name) {
  switch(
    name,
    `(` = ,
    I = function(.scope, x) x,
    `+` = ,
    `-` = ,
    `*` = sql_arithmetic,
    `/` = sql_divide,
    `^` = sql_square,
    `%%` = ,
    `%/%` = sql_modulo,
    `==` = ,
    `!=` = ,
    `<` = ,
    `<=` = ,
    `>` = ,
    `>=` = sql_compare,
    `%in%` = sql_member,
    `&` = ,
    `|` = sql_logic,
    `!` = function(.scope, x) new_term(sprintf("(NOT %s)", as_condition(.scope, x)), "boolean"),
    is.na = sql_is_na,
    abs = ,
    floor = ,
    ceiling = ,
    trunc = ,
    sqrt = ,
    log = sql_unary,
    as.integer = ,
    as.numeric = ,
    as.double = sql_as_number,
    as.character = function(.scope, x) new_term(sql_text(.scope$db, as_text(.scope, x)), "text"),
    round = sql_round,
    pmin = ,
    pmax = sql_extreme,
    ifelse = ,
    if_else = sql_ifelse,
    cut = sql_cut,
    factor = sql_factor,
    as.factor = function(.scope, x) if (is.null(x$levels)) sql_factor(.scope, x) else x,
    substr = sql_substring
  )
}

sql_arithmetic <- function(.scope, e1, e2 = NULL) {
  operator <- .scope$call
  if (is.null(e2)) {
    return(new_term(sprintf("(%s %s)", operator, as_double(.scope, e1)), "real"))
  }
  dates <- c(e1$kind, e2$kind) == "date"
  shifted <- operator != "*" && dates[[1L]] && !dates[[2L]]
  allowed <- shifted || (operator == "-" && all(dates))
  sql <- paste(as_double(.scope, e1, allowed), operator, as_double(.scope, e2, allowed))
  new_term(sprintf("(%s)", sql), if (shifted) "date" else "real")
}

# Engines answer a division by zero with NULL or an error.
sql_divide <- function(.scope, e1, e2) {
  x <- as_double(.scope, e1)
  y <- as_double(.scope, e2)
  quotient <- sprintf("(%s / %s)", x, y)
  if (isTRUE(e2$value != 0)) {
    return(new_term(quotient, "real"))
  }
  when <- c(paste(y, "<> 0"), sprintf("%s = 0 AND %s %s 0", y, x, c(">", "<")))
  new_term(sql_case(when, c(quotient, sql_numbers(.scope$db, c(Inf, -Inf)))), "real")
}

sql_square <- function(.scope, e1, e2) {
  if (!isTRUE(constant(.scope, e2) == 2)) {
    untested(.scope)
  }
  new_term(sprintf("(%1$s * %1$s)", as_double(.scope, e1)), "real")
}

# With a divisor such as 0.1, R's answer rests on more bits than a double has.
sql_modulo <- function(.scope, e1, e2) {
  x <- as_double(.scope, e1)
  by <- as_double(.scope, e2)
  if (!isTRUE(e2$value > 0 && (e2$value * 1024) %% 1 == 0)) {
    untested(.scope)
  }
  times <- sql_floor(.scope$db, sprintf("(%s / %s)", x, by))
  times <- sprintf("(%s - %s)", times, sql_flag(sprintf("%s * %s > %s", times, by, x)))
  new_term(if (.scope$call == "%%") sprintf("(%s - %s * %s)", x, times, by) else times, "real")
}

sql_logic <- function(.scope, e1, e2) {
  operator <- if (.scope$call == "&") "AND" else "OR"
  sql <- paste(as_condition(.scope, e1), operator, as_condition(.scope, e2))
  new_term(sprintf("(%s)", sql), "boolean")
}

sql_is_na <- function(.scope, x) {
  sql <- if (x$kind %in% c("real", "decimal")) sql_as_double(.scope$db, x) else x$sql
  new_term(sprintf("(%s IS NULL)", sql), "boolean")
}

# The numbers of a factor are the places of its levels.
sql_as_number <- function(.scope, x) {
  if (!is.character(x$levels) || isTRUE(x$pruned)) {
    return(sql_unary(.scope, x))
  }
  new_term(sql_places(.scope$db, x, x$levels), "real")
}

sql_unary <- function(.scope, x) {
  db <- .scope$db
  x <- as_double(.scope, x, dates = startsWith(.scope$call, "as."))
  up <- sprintf("(- %s)", sql_floor(db, sprintf("(- %s)", x)))
  truncated <- sql_case(paste(x, "< 0"), up, sql_floor(db, x))
  sql <- switch(
    .scope$call,
    abs = sprintf("ABS(%s)", x),
    floor = sql_floor(db, x),
    ceiling = up,
    trunc = truncated,
    as.integer = sql_case(sprintf("ABS(%s) < 2147483648", x), truncated),
    sqrt = sql_case(paste(x, ">= 0"), sprintf("SQRT(%s)", x)),
    log = sql_case(paste(x, c("> 0", "= 0")), c(sprintf(db$dialect$log, x), sql_numbers(db, -Inf))),
    x
  )
  new_term(sql, "real")
}

# R takes the nearer of the two candidates as doubles, and the even one in a tie.
sql_round <- function(.scope, x, digits = list(value = 0)) {
  db <- .scope$db
  x <- as_double(.scope, x)
  digits <- constant(.scope, digits)
  if (!isTRUE(digits %in% -15:15)) {
    untested(.scope)
  }
  if (digits == 0) {
    return(new_term(sql_rint(db, x), "real"))
  }
  scale <- sql_numbers(db, if (digits > 0) 10^digits else 1 / 10^-digits)
  steps <- sql_floor(db, sprintf("(%s * %s)", x, scale))
  ends <- sprintf("((%s + %d) / %s)", steps, 0:1, scale)
  nearer <- sprintf("%1$s - %2$s %3$s %4$s - %1$s", x, ends[[1L]], c("<", ">"), ends[[2L]])
  odd <- sql_is_fractional(db, sprintf("(%s / 2)", steps))
  new_term(sql_case(c(nearer, odd), ends[c(1L, 2L, 2L)], ends[[1L]]), "real")
}

sql_extreme <- function(.scope, ...) {
  if (...length() != 2L || !is.null(...names())) {
    untested(.scope)
  }
  sides <- c(as_double(.scope, ..1), as_double(.scope, ..2))
  when <- paste(sides, if (.scope$call == "pmin") "<=" else ">=", rev(sides))
  new_term(sql_case(when, sides), "real")
}

sql_ifelse <- function(.scope, test, yes, no) {
  test <- as_condition(.scope, test)
  typed <- Filter(function(term) !identical(term$value, NA), list(yes, no))
  kinds <- unique(vapply(typed, `[[`, "", "kind"))
  same <- "any" %in% kinds || identical(kinds, "text") || identical(kinds, "boolean")
  branch <- function(term) {
    if (identical(term$value, NA)) {
      return("NULL")
    }
    if (same && is.null(term$levels)) term$sql %||% untested(.scope) else as_double(.scope, term)
  }
  kind <- if ("any" %in% kinds) "any" else kinds
  sql <- sql_case(c(test, paste("NOT", test)), c(branch(yes), branch(no)))
  new_term(sql, if (same) kind else "real")
}

sql_substring <- function(.scope, x, start, stop) {
  ends <- c(constant(.scope, start), constant(.scope, stop))
  if (length(ends) != 2L || !all(ends %in% 1:10000)) {
    untested(.scope)
  }
  text <- as_text(.scope, x)
  new_term(sprintf("SUBSTR(%s, %d, %d)", text, ends[[1L]], max(diff(ends) + 1L, 0L)), "text")
}

# SQL for the text that as.character() makes of a term.
as_text <- function(scope, term) {
  db <- scope$db
  x <- term$sql %||% untested(scope)
  switch(
    term$kind,
    text = x,
    boolean = sql_case(c(x, paste("NOT", x)), sql_strings(db, c("TRUE", "FALSE"))),
    date = sprintf(db$dialect$date_text %||% untested(scope), sql_floor(db, x)),
    time = untested(scope),
    whole = sql_text(db, x),
    any = {
      # In SQLite a real may be a date.
      doubt(scope, sprintf("typeof(%s) = 'real'", x))
      x
    },
    number_text(scope, term)
  )
}

# R writes the double 200000 as "2e+05", and each engine has its own habits for very large and
# very small numbers.
number_text <- function(scope, term) {
  db <- scope$db
  x <- sql_as_double(db, term)
  size <- sprintf("ABS(%s)", x)
  whole <- sprintf("%s < 1e15 AND NOT %s", size, sql_is_fractional(db, x))
  round <- paste(x, "<> 0 AND NOT", sql_is_fractional(db, sprintf("(%s / 100000)", x)))
  doubt(scope, sql_case(whole, round, sprintf("%1$s < 0.001 OR %1$s >= 1e7", size)))
  short <- sprintf(db$dialect$digits15, x)
  when <- c(paste(size, ">= 1e15"), whole, sql_is_fractional(db, short), paste(x, "IS NOT NULL"))
  sql_case(when, sql_text(db, c(term$sql, sql_whole(x), short, sql_whole(short))))
}
