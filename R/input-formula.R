# Reads `outcome ~ treatment | confounders` into expressions.

# `quosures` are the data arguments, and `adjust` is that argument's formula. `design()` names a
# survey's own columns. The result's attribute `dotted` names the columns that only a dot took in.
read_formula <- function(
  formula,
  scope,
  quosures = list(),
  adjust = NULL,
  data = NULL,
  design = NULL
) {
  columns <- scope$columns
  parts <- split_formula(formula, scope)
  written <- list(confounders = parts$confounders, adjust = adjust[[2L]])
  dots <- c(confounders = has_dot(written$confounders), adjust = has_dot(written$adjust))
  uses <- if (any(dots)) {
    made <- used_as(attr(data, "followup")$made_from, "in the follow-up")
    c(stored_follow_up(parts$outcome, data, scope$env), column_uses(parts, quosures, design), made)
  }
  modelled <- if (!is.null(adjust)) used_as(adjust_columns(adjust, columns), "in `adjust`")
  left <- list(confounders = c(uses, modelled))
  parts$confounders <- confounder_terms(parts$confounders, scope, names(left$confounders))
  check_count(parts$confounders, "The formula has", "confounders", limits$confounders)
  if (dots[["adjust"]]) {
    left$adjust <- adjust_uses(uses, parts, quosures$by, data, scope$env)
  }
  parts$adjust <- if (!is.null(adjust)) adjust_terms(adjust, scope, names(left$adjust))
  check_roles(parts, quosures, scope)
  for (place in names(dots)[dots]) {
    taken <- report_dot(written[[place]], parts[[place]], left[[place]], columns, place)
    attr(parts, "dotted") <- c(attr(parts, "dotted"), taken)
  }
  parts
}

# The outcome and the treatment may have no other role. `others` are the data arguments' quosures.
check_roles <- function(parts, others, scope) {
  if (length(others) > 0L || !is.null(parts$adjust) || !are_other_names(parts)) {
    check_places(parts, lapply(others, rlang::quo_get_expr), scope)
  }
  if (identical(parts$outcome, parts$treatment)) {
    refuse("{show_names(term_name(parts$outcome))} is both outcome and treatment.", "formula")
  }
}

# Whether the confounders are bare names that neither the outcome nor the treatment holds.
are_other_names <- function(parts) {
  all(vapply(parts$confounders, is.symbol, NA)) &&
    !any(
      c(term_columns(parts$outcome), term_columns(parts$treatment)) %in% names(parts$confounders)
    )
}

check_places <- function(parts, others, scope) {
  columns <- scope$columns
  censoring <- others$censoring
  places <- list(`a confounder` = parts$confounders, "`by`" = as.list(c(others$by)))
  places[["`adjust`"]] <- parts$adjust
  # A time and its status are each part of the outcome. The time of entry may be a confounder.
  outcomes <- survival_terms(parts$outcome, scope$env) %||% parts["outcome"]
  for (outcome in outcomes[names(outcomes) != "entry"]) {
    check_apart(outcome, "outcome", c(places, list("`censoring`" = as.list(c(censoring)))), columns)
  }
  for (count in event_terms(parts$outcome)) {
    check_not_among(count, "outcome", parts$adjust %||% list(), columns, "`adjust`")
  }
  check_apart(parts$treatment, "treatment", places, columns)
}

check_count <- function(items, holder, noun, limit) {
  if (length(items) > limit) {
    refuse(
      "{holder} {show_count(length(items))} {noun}, and the limit is {show_count(limit)}.",
      "limit"
    )
  }
}

split_formula <- function(formula, scope) {
  shape <- "Write {.code outcome ~ treatment | confounder1 + confounder2}."
  if (!rlang::is_formula(formula, lhs = TRUE)) {
    if (inherits(formula, "manystrata_fit")) {
      shape <- "A fit keeps no data. Give its formula and its data again."
    } else if (rlang::is_bare_list(formula) && inherits(formula[1L][[1L]], "manystrata_table")) {
      shape <- "Merge the tables first, with {.code do.call(c, tables)}."
    }
    refuse(
      "{.arg formula} must be a two-sided formula, not {show_argument(formula)}.",
      i = shape,
      kind = "formula"
    )
  }
  formula <- unclass(formula)
  right <- strip_brackets(formula[[3L]])
  if (!rlang::is_call(right, "|")) {
    refuse(
      "The formula needs a bar between the treatment and the confounders.",
      i = "Did you mean `{suggest_bar(formula[[2L]], right, scope)}`?",
      kind = "formula"
    )
  }
  if (rlang::is_call(right[[2L]], c("|", "+", "*", ":", "/"))) {
    refuse(
      "One treatment must stand before the bar, not {show_names(term_name(right[[2L]]))}.",
      i = paste(shape, "Put arithmetic inside {.code I()}."),
      kind = "formula"
    )
  }
  list(
    outcome = plain_references(formula[[2L]], scope),
    treatment = plain_references(right[[2L]], scope),
    confounders = right[[3L]]
  )
}

suggest_bar <- function(outcome, right, scope) {
  plain <- function(term) if (rlang::is_call(term, "strata", n = 1L)) term[[2L]] else term
  terms <- lapply(flatten_terms(right, scope)$terms, plain)
  names <- vapply(utils::head(terms, 9L), deparse1, "", backtick = TRUE)
  rest <- if (length(names) > 1L) c(names[-1L], if (length(terms) > 9L) "...") else "1"
  shown <- paste(deparse1(outcome), "~", names[1L], "|", paste(rest, collapse = " + "))
  show_text(shown, 200L)
}

# A list of expressions, named for display.
confounder_terms <- function(expr, scope, used) {
  # The commonest form needs none of what follows.
  summed <- summed_names(expr)
  if (!is.null(summed) && !any(summed == ".")) {
    return(lapply(`names<-`(summed, summed), as.symbol))
  }
  columns <- scope$columns
  flat <- flatten_terms(expr, scope)
  sets <- flat$terms[vapply(flat$terms, is_codes_call, NA)]
  used <- c(used, unlist(lapply(sets, term_columns)))
  expanded <- lapply(flat$terms, expand_term, columns, used)
  terms <- unlist(expanded, recursive = FALSE) %||% list()
  places <- rep(seq_along(expanded), lengths(expanded))
  added <- flat$minus[places] == 0L
  names(terms) <- vapply(terms, term_name, "")
  unknown <- if (!all(added)) setdiff(names(terms)[!added], c(names(terms)[added], columns))
  if (length(unknown) > 0L) {
    refuse_unknown(unknown[[1L]], columns)
  }
  left <- names(terms)[remaining_terms(names(terms), places, flat)]
  terms[!duplicated(names(terms)) & names(terms) %in% left]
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
      "{show_argument(term)} cannot be a confounder.",
      i = "Put arithmetic inside {.code I()}.",
      kind = "formula"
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

# `places` are lists of terms, named for display.
check_apart <- function(expr, role, places, columns) {
  for (place in names(places)[lengths(places) > 0L]) {
    check_not_among(expr, role, places[[place]], columns, place)
  }
}

# A term may not be the role itself, nor be made from all of the role's columns.
check_not_among <- function(expr, role, terms, columns, place) {
  own <- term_columns(expr)
  own <- own[is.symbol(expr) | own %in% columns]
  clashes <- function(term) {
    identical(term, expr) || (length(own) > 0L && all(own %in% term_columns(term, index = FALSE)))
  }
  # A plain name can clash only if it is one of the role's own.
  suspects <- terms[!vapply(terms, is.symbol, NA) | rlang::names2(terms) %in% c(own, "")]
  clash <- if (length(suspects) > 0L) Find(clashes, suspects)
  if (!is.null(clash)) {
    refuse(
      "The {role} {show_names(term_name(expr))} cannot also be in {place}.",
      i = "Leave out {show_names(term_name(clash))}.",
      kind = "formula"
    )
  }
}
