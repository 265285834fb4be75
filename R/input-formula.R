# Reads `outcome ~ treatment | confounders` into expressions.

# `columns` are the names that `.` can stand for, and `others` the expressions that
# other arguments use.
read_formula <- function(formula, columns = NULL, others = list()) {
  parts <- split_formula(formula)
  used <- unlist(lapply(c(parts[c("outcome", "treatment")], others), all.vars))
  confounders <- confounder_terms(parts$confounders, columns, used)
  if (length(confounders) > limits$confounders) {
    refuse(
      "The formula has {show_count(length(confounders))} confounders, and the limit is
       {show_count(limits$confounders)}.",
      "limit"
    )
  }
  for (role in c("outcome", "treatment")) {
    check_not_among(parts[[role]], role, confounders, columns, "a confounder")
    if (!is.null(others$by)) {
      check_not_among(parts[[role]], role, list(others$by), columns, "`by`")
    }
  }
  if (identical(parts$outcome, parts$treatment)) {
    refuse("{show_names(term_name(parts$outcome))} is both outcome and treatment.", "formula")
  }
  parts$confounders <- confounders
  parts
}

split_formula <- function(formula) {
  shape <- "Write {.code outcome ~ treatment | confounder1 + confounder2}."
  if (!rlang::is_formula(formula, lhs = TRUE)) {
    refuse(
      c("{.arg formula} must be a two-sided formula, not {show_argument(formula)}.", i = shape),
      "formula"
    )
  }
  right <- strip_brackets(formula[[3L]])
  if (!rlang::is_call(right, "|")) {
    refuse(
      c(
        "The formula needs a bar between the treatment and the confounders.",
        i = "Did you mean `{suggest_bar(formula[[2L]], right)}`?"
      ),
      "formula"
    )
  }
  if (rlang::is_call(right[[2L]], c("|", "+", "*", ":", "/"))) {
    refuse(
      c(
        "One treatment must stand before the bar, not {show_names(term_name(right[[2L]]))}.",
        i = paste(shape, "Put arithmetic inside {.code I()}.")
      ),
      "formula"
    )
  }
  list(outcome = formula[[2L]], treatment = right[[2L]], confounders = right[[3L]])
}

strip_brackets <- function(expr) {
  while (rlang::is_call(expr, "(")) {
    expr <- expr[[2L]]
  }
  expr
}

suggest_bar <- function(outcome, right) {
  terms <- flatten_terms(right)$terms
  names <- vapply(utils::head(terms, 9L), deparse1, "", backtick = TRUE)
  rest <- if (length(names) > 1L) c(names[-1L], if (length(terms) > 9L) "...") else "1"
  shown <- paste(deparse1(outcome), "~", names[1L], "|", paste(rest, collapse = " + "))
  show_text(shown, 200L)
}

term_name <- function(expr) {
  if (is.symbol(expr)) as.character(expr) else deparse1(expr, backtick = TRUE)
}

# The terms in order, each marked as added or removed. A stack stands in for
# recursion, since a sum of thousands of terms is as deep as it is long.
flatten_terms <- function(expr) {
  stack <- list(expr)
  signs <- TRUE
  top <- 1L
  terms <- list()
  added <- logical()
  while (top > 0L) {
    expr <- stack[[top]]
    sign <- signs[[top]]
    top <- top - 1L
    operands <- formula_operands(expr, sign)
    if (is.null(operands)) {
      terms[length(terms) + 1L] <- list(expr)
      added[[length(terms)]] <- sign
    }
    for (at in rev(operands)) {
      top <- top + 1L
      # `[[<-` would search the whole expression for a cycle.
      stack[top] <- list(expr[[at]])
      signs[[top]] <- xor(sign, at == length(expr) && identical(expr[[1L]], quote(`-`)))
    }
  }
  list(terms = terms, added = added)
}

# These bind less tightly than `+`.
loose_operators <- c("==", "!=", "<", ">", "<=", ">=", "&", "|", "!")

# The positions of the operands of a formula operator, or NULL for a term.
formula_operands <- function(expr, added) {
  operator <- if (is.call(expr) && is.symbol(expr[[1L]])) as.character(expr[[1L]]) else ""
  if (operator %in% c("*", ":", "/", "^") && !added) {
    refuse(
      "Strata are always the full crossing, so {show_names(term_name(expr))} cannot be removed.",
      "formula"
    )
  }
  if (operator %in% c("+", "-", "(", "*", ":", "/")) {
    return(seq_along(expr)[-1L])
  }
  if (operator == "^") {
    return(2L)
  }
  if (operator %in% loose_operators && any(vapply(as.list(expr)[-1L], has_bare_sum, NA))) {
    refuse(
      c(
        "R reads {show_names(term_name(expr))} as one confounder, made of a sum.",
        i = "Put each comparison in brackets, as in {.code sex + (age > 50)}."
      ),
      "formula"
    )
  }
  NULL
}

has_bare_sum <- function(expr) {
  rlang::is_call(expr, c("+", "-", "*", ":"), n = 2L) ||
    (rlang::is_call(expr, loose_operators) &&
      any(vapply(as.list(expr)[-1L], has_bare_sum, NA)))
}

# A list of expressions, named for display.
confounder_terms <- function(expr, columns, used) {
  flat <- flatten_terms(expr)
  expanded <- lapply(flat$terms, expand_term, columns, used)
  terms <- unlist(expanded, recursive = FALSE) %||% list()
  added <- rep(flat$added, lengths(expanded))
  names(terms) <- vapply(terms, term_name, "")
  unknown <- setdiff(names(terms)[!added], c(names(terms)[added], columns))
  if (length(unknown) > 0L) {
    refuse_unknown(unknown[[1L]], columns)
  }
  last <- !duplicated(names(terms), fromLast = TRUE)
  terms[!duplicated(names(terms)) & names(terms) %in% names(terms)[last & added]]
}

expand_term <- function(term, columns, used) {
  if (identical(term, quote(.))) {
    return(expand_dot(columns, used))
  }
  if (is.language(term)) {
    return(list(term))
  }
  if (rlang::is_string(term) && nzchar(term)) {
    return(list(as.symbol(term)))
  }
  if (!isTRUE(term %in% 0:1)) {
    refuse(
      c("{show_argument(term)} cannot be a confounder.", i = "Put arithmetic inside {.code I()}."),
      "formula"
    )
  }
  list()
}

expand_dot <- function(columns, used) {
  if (is.null(columns) || !isTRUE(all(nzchar(columns, keepNA = TRUE)))) {
    refuse("A {.code .} in the formula needs {.arg data} with a name for each column.", "formula")
  }
  lapply(setdiff(columns, used), as.symbol)
}

# A term may not be the role itself, nor be made from all of the role's columns.
check_not_among <- function(expr, role, terms, columns, place) {
  own <- term_columns(expr)
  own <- own[is.symbol(expr) | own %in% columns]
  clashes <- function(term) {
    identical(term, expr) || (length(own) > 0L && all(own %in% term_columns(term)))
  }
  # A plain name can clash only if it is one of the role's own.
  clash <- Find(
    clashes,
    terms[!vapply(terms, is.symbol, NA) | rlang::names2(terms) %in% c(own, "")]
  )
  if (!is.null(clash)) {
    refuse(
      c(
        "The {role} {show_names(term_name(expr))} cannot also be in {place}.",
        i = "Leave out {show_names(term_name(clash))}."
      ),
      "formula"
    )
  }
}

term_columns <- function(term) if (is.symbol(term)) as.character(term) else all.vars(term)
