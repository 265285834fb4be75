# Columns of `adjust` that record the outcome or the treatment. Each check tries a few rows first.

check_copies <- function(values, name, roles, rows) {
  few <- spread(rows, 60L)
  for (role in names(roles)) {
    if (mirrors(values[few], roles[[role]][few]) && is_copy(values[rows], roles[[role]][rows])) {
      refuse(
        c(
          "{show_names(name)}, in {.arg adjust}, is a copy of {role}.",
          i = "Leave it out. A confounder is known before treatment starts."
        ),
        "formula"
      )
    }
  }
  if (!is.null(roles[["the outcome"]])) {
    warn_recorded_outcome(values, name, roles[["the outcome"]], rows)
  }
}

# Whether `values` part the rows as `role` does, and keep or reverse its order if it has many
# values.
mirrors <- function(values, role) {
  parts <- match(role, role)
  if (!identical(match(values, values), parts)) {
    return(FALSE)
  }
  ordered <- values[order(role)]
  length(unique(parts)) <= min(100, length(parts) / 4) ||
    isFALSE(is.unsorted(ordered)) ||
    isFALSE(is.unsorted(-ordered))
}

is_copy <- function(values, role) any(role != role[[1L]]) && mirrors(values, role)

# A column whose few values, or whose blanks, tell a 0/1 outcome or a status without fail.
warn_recorded_outcome <- function(values, name, outcome, rows) {
  tells <- function(rows) {
    own <- values[rows]
    own <- if (length(unique(own)) > 20L) is.na(own) else own
    identical(outcome[rows][match(own, own)], outcome[rows])
  }
  # In a handful of people it can be chance.
  unusual <- function(outcome) length(outcome) - max(tabulate(match(outcome, outcome)))
  if (tells(spread(rows, 400L)) && tells(rows) && unusual(outcome[rows]) >= 10L) {
    caution(
      c(
        "{show_names(name)}, in {.arg adjust}, tells the outcome, and so hides any effect.",
        i = "Leave it out, as in `~ . - {show_text(name)}`. A confounder is known before treatment
             starts."
      ),
      "outcome_recorded"
    )
  }
}
