# Columns of `adjust` that record the outcome or the treatment. Each check tries a few rows first.

# Up to `most` values may be a copy in any order. A measurement with more can part the rows as the
# outcome does just because rows repeat.
check_copies <- function(values, name, roles, rows, most = 100L) {
  few <- spread(rows, 60L)
  for (role in names(roles)) {
    own <- roles[[role]]
    if (mirrors(values[few], own[few]) && is_copy(values[rows], own[rows], most)) {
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

is_copy <- function(values, role, most) any(role != role[[1L]]) && mirrors(values, role, most)
