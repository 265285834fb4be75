# Splits the confounders of a formula at its operators, and refuses other models' terms.

# The terms in order, each with the number of the minus sign that takes it away, or 0. A minus sign
# acts on the terms `from` the start of its left side that are `under` the same sign as itself.
# A stack stands in for recursion, since a sum of thousands of terms is as deep as it is long.
flatten_terms <- function(expr, scope) {
  stack <- list(expr)
  signs <- 0L
  top <- 1L
  terms <- list()
  minus <- from <- under <- integer()
  while (top > 0L) {
    expr <- stack[[top]]
    sign <- signs[[top]]
    top <- top - 1L
    if (inherits(expr, c("{", "quosure")) && (rlang::is_quosure(expr) || is_embraced(expr))) {
      expr <- plain_references(expr, scope)
    }
    expr <- if (sign > 0L && under[[sign]] > 0L) main_effects(expr, scope) else expr
    operands <- if (is.call(expr)) formula_operands(expr, sign == 0L, scope)
    if (is.null(operands)) {
      if (!is.null(expr)) {
        terms[length(terms) + 1L] <- list(plain_references(expr, scope))
        minus[[length(terms)]] <- sign
      }
      next
    }
    # `[[<-` would search the whole expression for a cycle.
    stack[top + seq_along(operands)] <- as.vector(expr, "list")[operands]
    signs[top + seq_along(operands)] <- sign
    if (identical(expr[[1L]], quote(`-`))) {
      # With no left side, as in `. + -id`, it acts on all that came before.
      from <- c(from, 1L + length(terms) * (length(expr) == 3L))
      under <- c(under, sign)
      signs[[top + 1L]] <- length(from)
    }
    top <- top + length(operands)
  }
  list(terms = terms, minus = minus, from = from, under = under)
}

# Which of `names` are left when each minus sign of `flat` has acted, the innermost first.
# `places` gives each name's term in `flat`, since a dot stands for many.
remaining_terms <- function(names, places, flat) {
  minus <- flat$minus[places]
  left <- rep(TRUE, length(names))
  for (sign in rev(seq_along(flat$from))) {
    taken <- which(left & minus == sign)
    reached <- minus == flat$under[[sign]] &
      places >= flat$from[[sign]] &
      places < places[taken[1L]]
    left[which(reached & names %in% names[taken])] <- FALSE
  }
  left & minus == 0L
}

# What is taken from the columns of another minus sign can meet only those columns, so its
# interactions do nothing. Gives the rest of a crossing, which may be NULL.
main_effects <- function(expr, scope) {
  if (!is.call(expr) || length(expr) != 3L || !is.symbol(expr[[1L]])) {
    return(expr)
  }
  apart <- !any(all.vars(expr[[2L]]) %in% all.vars(expr[[3L]]))
  switch(
    as.character(expr[[1L]]),
    `*` = call("+", expr[[2L]], expr[[3L]]),
    `/` = if (apart) call("(", expr[[2L]]) else expr,
    `^` = if (is.numeric(expr[[3L]])) call("(", expr[[2L]]) else expr,
    `:` = if (!apart) expr,
    `%in%` = if (!apart || !is_nesting(expr, scope)) expr,
    expr
  )
}

# These bind less tightly than `+`.
loose_operators <- c("==", "!=", "<", ">", "<=", ">=", "&", "|", "!")

# The positions of the operands of a formula operator from the last, or NULL for a term.
formula_operands <- function(expr, added, scope) {
  operator <- if (is.symbol(expr[[1L]])) as.character(expr[[1L]]) else ""
  if (operator %in% c("+", "-", "(")) {
    return(if (length(expr) > 1L) length(expr):2L else integer())
  }
  crossing <- operator %in% c("*", ":", "/", "^") || (operator == "%in%" && is_nesting(expr, scope))
  if (crossing && !added) {
    refuse(
      "Strata are always the full crossing, so {show_names(term_name(expr))} cannot be removed.",
      "formula"
    )
  }
  # A power changes no crossing. Between two columns, fixest writes `^` for their crossing.
  if (operator == "^" && !uses_columns(expr[[3L]], scope)) {
    return(2L)
  }
  if (crossing) {
    return(rev(seq_along(expr)[-1L]))
  }
  check_single_term(expr, operator, scope)
  NULL
}

check_single_term <- function(expr, operator, scope) {
  check_not_special(expr, scope)
  if (operator == "||" || (operator == "|" && has_intercept(expr[[2L]]))) {
    refuse_random(expr)
  }
  if (operator %in% loose_operators && any(vapply(as.list(expr)[-1L], has_bare_sum, NA))) {
    refuse(
      "R reads {show_names(term_name(expr))} as one confounder, made of a sum.",
      i = "Put each comparison in brackets, as in {.code sex + (age > 50)}.",
      kind = "formula"
    )
  }
}

has_bare_sum <- function(expr) {
  rlang::is_call(expr, c("+", "-", "*", ":"), n = 2L) ||
    (rlang::is_call(expr, loose_operators) && any(vapply(as.list(expr)[-1L], has_bare_sum, NA)))
}

# Whether `left %in% right` nests columns, as in `lm()`, and is no comparison with some values.
is_nesting <- function(expr, scope) {
  is_column <- function(term) {
    if (rlang::is_call(term, c("(", "+", "*", ":", "/", "%in%", "factor", "as.factor"))) {
      return(all(vapply(as.list(term)[-1L], is_column, NA)))
    }
    if (!is.symbol(term) || !is.null(scope$columns)) {
      return(is.symbol(term) && as.character(term) %in% scope$columns)
    }
    # Without data, a column is known by its length.
    rows <- variable_rows(term, scope)
    rows > 1L && rows %in% variable_rows(expr[[2L]], scope)
  }
  is_column(plain_references(expr[[3L]], scope))
}

# What to write here in place of the special terms of other models.
special_terms <- local({
  band <- "Give the measurement as it is, in `adjust = ~ %s`. The models find its curve."
  group <- "Give it as an argument, `cluster = %s`, or name it among the confounders."
  c(
    cluster = "Give it as an argument: `cluster = %s`.",
    offset = "Leave it out, or band `%s` with `cut()`. Person-time goes in `strata_rate(time = )`.",
    frailty = group,
    Error = group,
    s = band,
    te = band,
    pspline = band,
    rcs = band
  )
})

check_not_special <- function(expr, scope) {
  name <- if (rlang::is_call(expr, names(special_terms))) rlang::call_name(expr)
  if (is.null(name) || length(expr) < 2L) {
    return()
  }
  # A function that the user wrote under such a name is just a function.
  own <- if (is.symbol(expr[[1L]])) get0(name, scope$env, "function")
  if (is.null(own) || isNamespace(environment(own))) {
    refuse_special(expr, sprintf(special_terms[[name]], show_text(term_name(expr[[2L]]))))
  }
}

# As the left of `(1 | site)` and `(1 + age | site)` has. An "or" of two conditions has none.
has_intercept <- function(expr) {
  while (rlang::is_call(expr, c("+", "-")) && !is.numeric(expr[[length(expr)]])) {
    expr <- expr[[2L]]
  }
  is.numeric(expr) || rlang::is_call(expr, c("+", "-"))
}

refuse_random <- function(expr) {
  group <- show_text(term_name(expr[[3L]]))
  remedy <- "To adjust for it, write `+ %s`. For dependence within it, give `cluster = %s`."
  refuse_special(call("(", expr), sprintf(remedy, group, group))
}

refuse_special <- function(expr, remedy) {
  refuse(
    "{show_names(term_name(expr))} is a term of another kind of model.",
    i = "{remedy}",
    kind = "formula"
  )
}
