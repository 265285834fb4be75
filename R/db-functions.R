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
    as.integer = ,
    as.numeric = ,
    as.double = ,
    sqrt = ,
    log = sql_unary,
    round = sql_round,
    pmin = ,
    pmax = sql_extreme,
    ifelse = ,
    if_else = sql_ifelse,
    cut = sql_cut,
    factor = ,
    as.factor = sql_factor,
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
    log = sql_case(
      paste(x, c("> 0", "= 0")),
      c(sprintf(db$dialect$log, x), sql_numbers(db, -Inf))
    ),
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
  sql <- sql_case(c(test, paste("NOT", test)), c(branch(yes), branch(no)))
  new_term(
    sql,
    if ("any" %in% kinds) {
      "any"
    } else if (same) {
      kinds
    } else {
      "real"
    }
  )
}

# R itself labels the bands, and says in which of them each break falls.
sql_cut <- function(.scope, x, breaks, ...) {
  db <- .scope$db
  x <- as_double(.scope, x)
  breaks <- constant(.scope, breaks)
  options <- lapply(list(...), constant, scope = .scope)
  if (!is.numeric(breaks) || length(breaks) < 2L) {
    refuse(
      "In a database, {.fn cut} needs its breaks, as in `cut(age, c(0, 40, 65, Inf))`, but
       {show_names(term_name(.scope$expr))} has {show_argument(breaks)}.",
      "column"
    )
  }
  breaks <- sort(breaks)
  bands <- tryCatch(do.call(cut, c(list(breaks, breaks), options)), error = function(error) {
    refuse("{show_names(term_name(.scope$expr))} could not be computed.", "column", parent = error)
  })
  finite <- pmin(pmax(breaks, -1e308), 1e308)
  inside <- do.call(cut, c(list(finite[-1L] / 2 + finite[-length(finite)] / 2, breaks), options))
  write <- function(band) if (is.factor(band)) sql_strings(db, band) else sql_numbers(db, band)
  when <- rbind(paste(x, "<", sql_numbers(db, breaks)), paste(x, "=", sql_numbers(db, breaks)))
  sql <- sql_case(c(when), c(rbind(c("NULL", write(inside)), write(bands))))
  new_term(sql, if (is.factor(bands)) "text" else "real", levels(bands))
}

sql_factor <- function(.scope, x, levels = NULL, labels = levels) {
  if (is.null(levels) && is.null(labels)) {
    return(replace(x, "levels", list(x$levels %||% TRUE)))
  }
  if (is.null(levels)) {
    refuse(
      c(
        "In a database, {show_names(term_name(.scope$expr))} cannot tell which label is whose.",
        i = "Give {.arg levels} beside {.arg labels}."
      ),
      "column"
    )
  }
  values <- constant(.scope, levels)
  labels <- as.character(constant(.scope, labels))
  if (any(length(labels) != length(values), anyNA(values), anyNA(labels), !length(values))) {
    untested(.scope)
  }
  when <- vapply(seq_along(values), function(at) sql_among(.scope, x, values[at]), "")
  new_term(sql_case(when, sql_strings(.scope$db, labels)), "text", unique(labels))
}

sql_substring <- function(.scope, x, start, stop) {
  ends <- c(constant(.scope, start), constant(.scope, stop))
  if (!x$kind %in% c("text", "any") || length(ends) != 2L || !all(ends %in% 1:10000)) {
    untested(.scope)
  }
  if (x$kind == "any") {
    doubt(.scope, sprintf("typeof(%s) = 'real'", x$sql))
  }
  new_term(sprintf("SUBSTR(%s, %d, %d)", x$sql, ends[[1L]], max(diff(ends) + 1L, 0L)), "text")
}
