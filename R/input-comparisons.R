# Makes a comparison follow its column's own rules for missing values and lookalike labels.

equalities <- c("==", "!=", "%in%")
comparison_operators <- c(equalities, "<", "<=", ">", ">=")

# What the comparisons of some terms share. See evaluate_columns() for `strict`.
comparison_state <- function(strict) as.environment(list(strict = strict))

# Where terms are evaluated: `columns`, then careful comparisons, then `env`.
new_mask <- function(columns, env, state) {
  state$columns <- columns
  # No function may take a code that SPSS declares missing for a value.
  for (at in which(vapply(columns, inherits, NA, "haven_labelled_spss"))) {
    columns[[at]] <- `attributes<-`(stored_values(columns[[at]], TRUE), attributes(columns[[at]]))
  }
  state$masked <- columns
  careful <- function(operator) {
    force(operator)
    function(e1, e2) {
      compare <- get0(operator, env, "function", ifnotfound = baseenv()[[operator]])
      sides <- list(substitute(e1), substitute(e2))
      compare_columns(operator, compare, list(e1, e2), sides, state)
    }
  }
  operators <- lapply(comparison_operators, careful)
  names(operators) <- comparison_operators
  list2env(columns, parent = list2env(c(operators, .env = env), parent = env))
}

# `values` and `sides` are the two operands, and what was written for them.
compare_columns <- function(operator, compare, values, sides, state) {
  at <- if (operator == "%in%") 1L else 1:2
  at <- at[lengths(values[at]) > 1L]
  if (length(at) == 2L && length(values[[1L]]) != length(values[[2L]])) {
    caution(
      "{show_names(term_name(as.call(c(as.symbol(operator), sides))))} compares each row with only
       one of the values, in turn.",
      i = "To ask whether a row has any of them, use `%in%`.",
      kind = "comparison"
    )
  }
  gaps <- list()
  for (side in at) {
    name <- term_name(sides[[side]])
    column <- values[[side]]
    # Another column may hold blanks too, and that is no request for them.
    wanted <- if (length(at) == 1L) values[[3L - side]]
    if (asks_for_declared(operator, column, wanted)) {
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

# The commonest term, `column == "text"`, needs no mask. Gives NULL for any other.
compare_plain_text <- function(expr, data, state) {
  if (!rlang::is_call(expr, c("==", "!="), 2L, "") || !is.symbol(expr[[2L]])) {
    return(NULL)
  }
  operator <- as.character(expr[[1L]])
  name <- as.character(expr[[2L]])
  result <- if (length(data[[name]]) > 1L) compare_text(operator, data[[name]], expr[[3L]])
  gaps <- if (!is.null(result)) comparison_gaps(operator, data[[name]], expr[[3L]], name, state)
  if (length(gaps) > 0L) replace(result, gaps, NA) else result
}

asks_for_declared <- function(operator, column, wanted) {
  inherits(column, "haven_labelled_spss") &&
    operator %in% equalities &&
    is.atomic(wanted) &&
    any(wanted %in% attr(column, "na_values"), is.na(wanted))
}

# The rows in which a comparison of `column` with `wanted` has no answer.
comparison_gaps <- function(operator, column, wanted, name, state) {
  declared <- inherits(column, "haven_labelled_spss")
  if (state$strict) {
    warn_unanswered(operator, column, wanted, name, state)
  }
  if (!holds_text(column)) {
    warn_wordless(operator, column, wanted, name, state)
    return(if (declared) which(is.na(stored_values(column, TRUE))))
  }
  ordered <- all(is.character(column), is.numeric(wanted), !operator %in% equalities)
  if (ordered && is_untold(state, "order", name)) {
    caution(
      "{show_names(name)} is text, so it is compared in alphabetical order: \"100\" is below 50.",
      i = "Convert it to numbers first.",
      kind = "comparison"
    )
  }
  wanted <- if (is.atomic(wanted)) in_utf8(as.character(wanted))
  if (!all(nzchar(rs_fold(as.character(wanted))))) {
    return(NULL)
  }
  coded <- code_whole(column)
  warn_spellings(operator, coded, wanted, name, state)
  # R's own NA is left to R.
  gap <- is.na(coded$codes) & (declared | !is.na(.subset(column, coded$first)))
  if (any(gap)) {
    # Its blanks are dropped, so one would expect the same of its NA.
    warn_kept_na(operator, column, wanted, name, state)
    coded$codes <- ifelse(gap, NA_integer_, 1L)
    which(is.na(rs_codes(coded)))
  }
}

# A value that the column holds only in another spelling matches nothing.
warn_spellings <- function(operator, coded, wanted, name, state) {
  labels <- coded$labels
  absent <- wanted[!wanted %in% labels]
  twins <- if (length(absent) > 0L) text_levels(c(absent, labels))$twins else coded$twins
  # A factor that declares the value knows it, though these rows lack it.
  never <- length(absent) == max(length(wanted), 1L) &&
    !any(absent %in% c(NA, levels(coded$values)))
  if (length(twins) > 0L && !all(twins %in% wanted)) {
    if (is_untold(state, "twins", name)) warn_near_misses(name, twins, absent)
  } else if (never && operator %in% equalities && is_untold(state, "absent", name)) {
    caution(
      "{show_names(name)} never holds {show_values(absent)}, so the comparison is the same in
       every row.",
      i = "Check the spelling. Its values are {show_values(labels)}.",
      kind = "comparison"
    )
  }
  if (is_untold(state, "marked", name)) warn_marked(name, labels)
}

# Some of the `twins` may be values that were asked for, and are `absent` from the column.
warn_near_misses <- function(name, twins, absent) {
  missed <- absent[absent %in% twins]
  if (length(missed) == 0L) {
    return(warn_lookalikes(name, twins))
  }
  caution(
    "{show_names(name)} never holds {show_values(missed)}. These differ only in letter case,
     blanks, punctuation or encoding: {show_values(twins)}.",
    i = "A comparison is exact. Write the value as the column has it.",
    kind = "lookalike"
  )
}

# Readers such as DuckDB's turn a column of "Yes" and "No" into TRUE and FALSE.
warn_wordless <- function(operator, column, wanted, name, state) {
  if (!operator %in% equalities || !is.character(wanted) || is.object(column)) {
    return()
  }
  logical <- is.logical(column)
  read <- suppressWarnings(if (logical) as.logical(wanted) else as.double(wanted))
  wordless <- all(length(wanted) > 0L, !is.na(wanted), nzchar(wanted), is.na(read))
  if (wordless && is_untold(state, "absent", name)) {
    caution(
      "{show_names(name)} holds {if (logical) 'TRUE and FALSE' else 'numbers'}, and never the text
       {show_values(wanted)}, so the comparison is the same in every row.",
      i = "It may have been converted as it was read. Compare it with a value that it holds.",
      kind = "comparison"
    )
  }
}

# In an outcome or a treatment, a person with no answer must not pass for a "no".
warn_unanswered <- function(operator, column, wanted, name, state) {
  warn_kept_na(operator, column, wanted, name, state)
  if (inherits(column, "haven_labelled") && is.atomic(wanted) && is_untold(state, "codes", name)) {
    warn_missing_labels(code_whole(column), name, wanted)
  }
}

warn_kept_na <- function(operator, column, wanted, name, state) {
  undeclared <- operator == "%in%" && !inherits(column, "haven_labelled_spss")
  if (undeclared && all(!anyNA(wanted), anyNA(column)) && is_untold(state, "NA", name)) {
    caution(
      "{show_names(name)} has missing values, and `%in%` counts them as FALSE.",
      i = "If they are not known to be FALSE, drop them by comparing with `==`.",
      kind = "comparison"
    )
  }
}

# These show that a term's writer has thought of the missing values.
missing_handlers <- c("is.na", "complete.cases", "coalesce", "fcoalesce", "replace_na", "%in%")

# `grepl()`, a catch-all in `case_when()` and their like give an answer where their column has
# none. With several columns that is often meant, as when any of ten diagnoses may match.
warn_filled <- function(expr, result, mask) {
  compared <- rlang::is_call(expr, comparison_operators) && !any(vapply(expr, is.call, NA)[-1L])
  handled <- compared || any(missing_handlers %in% all.names(expr)) || handles_blanks(expr)
  if (any(handled, !is.atomic(result), is.matrix(result))) {
    return()
  }
  values <- lapply(rlang::set_names(all.vars(expr)), function(name) {
    tryCatch(get0(name, mask), error = function(error) NULL)
  })
  values <- Filter(function(column) is.atomic(column) && length(column) == length(result), values)
  if (any(length(values) != 1L, length(result) < 2L)) {
    return()
  }
  filled <- sum(!is.na(result[missing_rows(values[[1L]])]))
  if (filled > 0L) {
    caution(
      "{show_names(term_name(expr))} has a value in {show_count(filled, 'row')} where
       {show_names(names(values))} is missing or blank, so such rows are kept.",
      i = "If they are unknown, drop them by comparing with `==`. To keep them, say so in the
           term with {.fn is.na} or {.fn nzchar}.",
      kind = "comparison"
    )
  }
}

handles_blanks <- function(expr) {
  any(c("nzchar", "nchar") %in% all.names(expr)) || grepl("\"\\s*\"|\\^\\$", deparse1(expr))
}

missing_rows <- function(column) {
  if (holds_text(column)) {
    coded <- code_whole(column)
    if (anyNA(coded$codes)) which(is.na(rs_codes(coded)))
  } else if (anyNA(column)) {
    which(is.na(column))
  }
}

# R's own comparison of a column with a text would take a fifth of the time of a whole fit. Gives
# NULL for any other comparison.
compare_text <- function(operator, column, text) {
  plain <- is.character(column) && is.null(attributes(column))
  if (plain && operator %in% c("==", "!=") && rlang::is_string(text) && rs_is_ascii(text)) {
    rs_equals(column, text, operator == "!=")
  }
}

# Whether a warning about a column is still to be given, among the terms that share a `state`.
is_untold <- function(state, topic, name) {
  key <- paste(topic, name)
  told <- key %in% state$told
  state$told <- c(state$told, key)
  !told
}
