# Modelled columns that may not mean what they are read as.

# `roles` are the outcome's and the treatment's values as numbers, named as a sentence would name
# them. `origins` has, for each measurement, the columns that it shows as they were given.
check_adjusted <- function(columns, terms, origins, roles, selection) {
  rows <- kept_rows(selection)
  for (at in seq_along(columns)) {
    column <- columns[[at]]
    name <- names(columns)[[at]]
    if (!is.null(column$numbers)) {
      extent <- scan_numbers(column$numbers, selection)
      check_measurement(column$numbers, extent, name, selection$n, rows)
      own <- if (is.symbol(terms[[name]])) extent
      Map(warn_placeholders, origins[[name]], names(origins[[name]]), list(selection), list(own))
      check_copies(column, name, roles, rows, most = 10L)
    } else if (is.null(column$sets)) {
      warn_category(column, name, terms[[name]], length(rows))
      # A category with many levels can match only an outcome that has as many.
      if (length(column$labels) %in% 2:100) check_copies(column, name, roles, rows)
    }
  }
}

# Arithmetic hides a code for "unknown", so that is sought in the columns of such a term.
measurement_origins <- function(values, name, term, data, env) {
  inputs <- if (is.call(term) && only_passes(term)) term_inputs(term, data, env)
  inputs <- Filter(holds_numbers, inputs[lengths(inputs) == length(values)])
  if (length(inputs) > 0L) inputs else stats::setNames(list(values), name)
}

check_measurement <- function(numbers, extent, name, n, rows) {
  if (extent$least > extent$most) {
    return()
  }
  if (any(is.infinite(c(extent$least, extent$most)))) {
    refuse(
      "{show_names(name)}, in {.arg adjust}, holds an infinite value.",
      i = "The models need no logarithm or other transformation. Or make that value NA.",
      kind = "column"
    )
  }
  span <- extent$most - extent$least
  numbering <- extent$whole &&
    span >= length(rows) - 1 &&
    (span < 2 * n || grepl("(^|[^a-z])(id|nbr|seqn)$", tolower(show_text(name))))
  if (numbering && !anyDuplicated(numbers[rows])) {
    warn_identifier(name)
  }
}

warn_category <- function(column, name, term, rows) {
  count <- length(column$labels)
  told <- warn_misread_text(column, name, term)
  if (!told && count > 20L && count > 0.9 * rows) {
    warn_identifier(name)
  }
  warn_lookalikes(name, column$twins)
}

warn_identifier <- function(name) {
  caution(
    "{show_names(name)} has another value in nearly every row, as an identifier does.",
    i = "If it is one, leave it out of {.arg adjust}, as in `~ . - {show_term(name)}`. If it
         lists codes, put it in {.fn strata_codes}, with {.arg sep}.",
    kind = "identifier"
  )
}

# A column that records the outcome or the treatment. A few rows are tried first.
# Up to `most` values may be a copy in any order. A measurement with more can part the rows as the
# outcome does just because rows repeat.
check_copies <- function(column, name, roles, rows, most = 100L) {
  values <- function(rows) column$numbers[rows] %||% codes_at(column, rows)
  few <- spread(rows, 60L)
  for (role in names(roles)) {
    own <- roles[[role]]
    possible <- mirrors(values(few), own[few]) && any(own[rows] != own[[rows[[1L]]]])
    if (possible && mirrors(values(rows), own[rows], most)) {
      refuse(
        "{show_names(name)}, in {.arg adjust}, is a copy of {role}.",
        i = "Leave it out. A confounder is known before treatment starts.",
        kind = "formula"
      )
    }
  }
}

# Whether `values` part the rows as `role` does, and keep or reverse its order if it has many
# values.
mirrors <- function(values, role, most = 100L) {
  parts <- match(role, role)
  if (!identical(match(values, values), parts)) {
    return(FALSE)
  }
  ordered <- values[order(role)]
  length(unique(parts)) <= min(most, length(parts) / 4) ||
    isFALSE(is.unsorted(ordered)) ||
    isFALSE(is.unsorted(-ordered))
}
