# Expressions: their names, and their form without the data that `do.call()` may have put in them.

plain_call <- function(call, name) {
  # `lapply()` and its like call the function by a name of their own.
  if (!rlang::is_call(call, name)) {
    call[[1L]] <- call("::", quote(manystrata), as.symbol(name))
  }
  for (argument in names(call)[-1L]) {
    value <- call[[argument]]
    if (!is.symbol(value)) {
      small <- is.language(value) || is_constant(value, 4L)
      call[argument] <- list(if (small) plain_language(value) else lost_symbol(argument))
    }
  }
  call
}

plain_terms <- function(terms) {
  calls <- !vapply(terms$confounders, is.symbol, NA)
  if (any(calls)) {
    terms$confounders[calls] <- lapply(terms$confounders[calls], plain_language)
  }
  terms[c("outcome", "treatment")] <- lapply(terms[c("outcome", "treatment")], plain_language)
  terms$adjust <- if (!is.null(terms$adjust)) lapply(terms$adjust, plain_language)
  terms
}

lost_symbol <- function(name) as.symbol(paste0("<", name, ">"))

is_constant <- function(value, most) {
  if (!is.atomic(value) || length(value) > most) {
    return(is.null(value))
  }
  is.null(attributes(value)) || all(vapply(attributes(value), is_constant, NA, 100L))
}

# Whether an expression is sure to hold only names, single values and calls. A deep one is not.
is_as_typed <- function(expr, depth = 20L) {
  if (depth == 0L || !is.null(attributes(expr))) {
    return(FALSE)
  }
  if (!is.call(expr)) {
    return(any(is.symbol(expr), is.atomic(expr) & length(expr) == 1L))
  }
  for (at in seq_along(expr)) {
    if (!is.symbol(expr[[at]]) && !is_as_typed(expr[[at]], depth - 1L)) {
      return(FALSE)
    }
  }
  TRUE
}

# An expression of names and short constants alone.
plain_language <- function(expr) {
  if (is_as_typed(expr) || is_constant(expr, 100L)) {
    return(expr)
  }
  # A sum is as deep as it is long, so a loop goes down its left side.
  links <- list()
  while (is.call(expr) && length(expr) == 3L && rlang::is_symbol(expr[[1L]], c("+", "*", ":"))) {
    links[length(links) + 1L] <- list(expr)
    expr <- expr[[2L]]
  }
  expr <- if (length(links) > 0L) plain_language(expr) else plain_operand(expr)
  for (link in rev(links)) {
    expr <- as.call(list(link[[1L]], expr, plain_language(link[[3L]])))
  }
  expr
}

plain_operand <- function(expr) {
  if (rlang::is_quosure(expr)) {
    return(plain_language(rlang::quo_get_expr(expr)))
  }
  if (is.pairlist(expr)) {
    return(as.pairlist(lapply(expr, plain_language)))
  }
  if (!is.call(expr)) {
    return(lost_symbol(if (is.function(expr)) "function" else "values"))
  }
  parts <- as.list(unclass(expr))
  attributes(parts) <- list(names = names(parts))
  # The fourth part of `function` refers to the whole source file.
  if (identical(parts[[1L]], quote(`function`))) {
    parts[4L] <- list(NULL)
  }
  as.call(lapply(parts, plain_language))
}

term_name <- function(expr) {
  if (is.symbol(expr)) {
    return(as.character(expr))
  }
  name <- deparse1(expr, backtick = TRUE)
  # Results keep this name, so it must not spell out data that was put into the term.
  if (nchar(name, "bytes") > 1000L && !identical(plain_language(expr), expr)) {
    hash <- substr(rlang::hash(name), 1L, 8L)
    name <- paste(deparse1(plain_language(expr), backtick = TRUE), hash)
  }
  name
}

strip_brackets <- function(expr) {
  while (rlang::is_call(expr, "(")) {
    expr <- expr[[2L]]
  }
  expr
}

# Those of the `known` columns that an expression reads. `limits$age` does not read `age`.
columns_in <- function(expr, known) {
  if (!is.call(expr)) {
    return(if (is.symbol(expr)) intersect(as.character(expr), known))
  }
  if (rlang::is_call(expr, c("$", "@", "::"))) {
    return(if (!rlang::is_call(expr, "::")) columns_in(expr[[2L]], known))
  }
  unlist(lapply(as.list(expr)[-1L], columns_in, known))
}

# The names in a term that may be columns of the data. The `index` of a set of codes only chooses
# its claims, so it may be left out.
term_columns <- function(term, index = TRUE) {
  if (is.symbol(term)) {
    return(as.character(term))
  }
  if (!is_codes_call(term)) {
    return(all.vars(term))
  }
  parts <- as.list(term)[-1L]
  if (is.null(parts[["from"]])) {
    return(unlist(lapply(parts, function(part) numbered_names(part) %||% all.vars(part))))
  }
  # The codes' own columns are in another table.
  by <- parts[["by"]]
  named <- function(part) if (is.character(part)) part else all.vars(part)
  c(named(by), if (rlang::is_call(by, "c")) names(by)[-1L], if (index) named(parts[["index"]]))
}

is_codes_call <- function(expr) {
  is.call(expr) && rlang::is_call(expr, "strata_codes", ns = c("", "manystrata"))
}

# The names that `dx1:dx25` or `dx01:dx25` stands for, or NULL for any other expression.
numbered_names <- function(expr) {
  if (!rlang::is_call(expr, ":", n = 2L) || !is.symbol(expr[[2L]]) || !is.symbol(expr[[3L]])) {
    return(NULL)
  }
  ends <- as.character(as.list(expr)[-1L])
  stems <- sub("[0-9]{1,5}$", "", ends)
  numbers <- substring(ends, nchar(stems) + 1L)
  if (stems[[1L]] == stems[[2L]] && all(nzchar(numbers))) {
    steps <- seq(as.integer(numbers[[1L]]), as.integer(numbers[[2L]]))
    paste0(stems[[1L]], formatC(steps, width = min(nchar(numbers)), flag = "0"))
  }
}

# The names of a sum of nothing but names, such as `age + sex + ward`, or else NULL.
summed_names <- function(expr) {
  rest <- expr
  while (
    is.call(rest) &&
      length(rest) == 3L &&
      identical(rest[[1L]], quote(`+`)) &&
      is.symbol(rest[[3L]])
  ) {
    rest <- rest[[2L]]
  }
  if (is.symbol(rest)) all.vars(expr)
}

# A long sum is built in halves, or it would be too deep for R to copy.
sum_of <- function(terms) {
  if (length(terms) > 100L) {
    half <- seq_len(length(terms) %/% 2L)
    return(call("+", sum_of(terms[half]), sum_of(terms[-half])))
  }
  Reduce(function(sum, term) call("+", sum, term), terms) %||% 1
}

has_interaction <- function(formula) {
  orders <- function() attr(stats::terms(formula, allowDotAsName = TRUE), "order")
  any(c("*", ":", "^") %in% all.names(formula)) && any(tryCatch(orders(), error = \(error) 1L) > 1L)
}
