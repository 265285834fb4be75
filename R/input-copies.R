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
