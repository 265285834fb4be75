# Makes a comparison follow its column's own rules for missing values and lookalike labels.

# Where terms are evaluated: `columns`, then careful comparisons, then `env`.
new_mask <- function(columns, env, strict) {
  state <- list2env(list(columns = columns, strict = strict, warned = character()))
  # No function may take a code that SPSS declares missing for a value.
  declared <- vapply(columns, inherits, NA, "haven_labelled_spss")
  columns[declared] <- lapply(columns[declared], blank_declared)
  state$masked <- columns
  careful <- function(operator) {
    compare <- get0(operator, env, "function", ifnotfound = baseenv()[[operator]])
    function(e1, e2) {
      sides <- list(substitute(e1), substitute(e2))
      compare_columns(operator, compare, list(e1, e2), sides, state)
    }
  }
  operators <- sapply(c("==", "!=", "<", "<=", ">", ">=", "%in%"), careful, simplify = FALSE)
  list2env(columns, parent = list2env(c(operators, .env = env), parent = env))
}

blank_declared <- function(values) {
  stored <- stored_values(values, TRUE)
  attributes(stored) <- attributes(values)
  stored
}

# `values` and `sides` are the two operands, and what was written for them.
compare_columns <- function(operator, compare, values, sides, state) {
  at <- if (operator == "%in%") 1L else 1:2
  at <- at[lengths(values[at]) > 1L]
  gaps <- list()
  for (side in at) {
    name <- term_name(sides[[side]])
    column <- values[[side]]
    # Another column may hold blanks too, and that is no request for them.
    wanted <- if (length(at) == 1L) values[[3L - side]]
    if (operator %in% c("==", "!=", "%in%") && asks_for_declared(column, wanted)) {
      masked <- identical(column, state$masked[[name]])
      values[[side]] <- as.vector(unclass(if (masked) state$columns[[name]] else column))
    } else {
      gaps <- c(gaps, list(comparison_gaps(operator, column, wanted, name, state)))
      if (inherits(column, "haven_labelled_spss")) {
        values[[side]] <- stored_values(column, TRUE)
      }
    }
  }
  result <- compare_text(operator, values[[1L]], values[[2L]]) %||%
    compare(values[[1L]], values[[2L]])
  gaps <- unlist(gaps)
  if (length(gaps) > 0L) replace(result, gaps, NA) else result
}

asks_for_declared <- function(column, wanted) {
  inherits(column, "haven_labelled_spss") &&
    is.atomic(wanted) &&
    any(wanted %in% attr(column, "na_values"), is.na(wanted))
}

# The rows in which a comparison of `column` with `wanted` has no answer.
comparison_gaps <- function(operator, column, wanted, name, state) {
  declared <- inherits(column, "haven_labelled_spss")
  unanswered <- state$strict && operator == "%in%" && !declared && !anyNA(wanted)
  if (unanswered && anyNA(column)) {
    warn_once(state, paste("NA", name), warn_missing_in_set(name))
  }
  if (!is.character(column) && !is.factor(column)) {
    return(if (declared) which(is.na(stored_values(column, TRUE))))
  }
  if (is.character(column) && is.numeric(wanted) && !operator %in% c("==", "!=", "%in%")) {
    warn_once(state, paste("order", name), warn_text_order(name))
  }
  wanted <- if (is.atomic(wanted)) in_utf8(as.character(wanted))
  if (!all(nzchar(rs_fold(as.character(wanted))))) {
    return(NULL)
  }
  coded <- code_columns(list(column), list(n = length(column)))[[1L]]
  # A value that the column holds only in another spelling matches nothing.
  absent <- wanted[!wanted %in% coded$labels]
  twins <- if (length(absent) > 0L) text_levels(c(absent, coded$labels))$twins else coded$twins
  if (length(twins) > 0L && !all(twins %in% wanted)) {
    warn_once(state, paste("twins", name), warn_lookalikes(name, twins))
  }
  # R's own NA is left to R.
  blank <- is.na(coded$codes) & !is.na(.subset(column, coded$first))
  if (any(blank) || (declared && anyNA(coded$codes))) {
    coded$codes <- ifelse(blank | (declared & is.na(coded$codes)), NA_integer_, 1L)
    which(is.na(rs_codes(coded)))
  }
}

warn_once <- function(state, key, warning) {
  if (!key %in% state$warned) {
    state$warned <- c(state$warned, key)
    force(warning)
  }
}

warn_missing_in_set <- function(name) {
  caution(
    c(
      "{show_names(name)} has missing values, and `%in%` counts them as FALSE.",
      i = "To drop those rows, compare with `==`, or remove them from the data."
    ),
    "comparison"
  )
}

warn_text_order <- function(name) {
  caution(
    c(
      "{show_names(name)} is text, so it is compared in alphabetical order: \"100\" is below 50.",
      i = "Convert it to numbers first."
    ),
    "comparison"
  )
}

# `column == "text"` is the commonest term, and R's own comparison would take a fifth of
# the time of a whole fit. Gives NULL for any other comparison.
compare_text <- function(operator, column, text) {
  plain <- rlang::is_bare_character(column) && is.null(attributes(column))
  if (plain && operator %in% c("==", "!=") && rlang::is_string(text) && rs_is_ascii(text)) {
    rs_equals(column, text, operator == "!=")
  }
}
