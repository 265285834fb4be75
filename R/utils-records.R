# The plain lists and data frames that everything is made of.

# Base R has this only from 4.4 on, and rlang's makes two more calls.
`%||%` <- function(x, y) if (is.null(x)) y else x

# `data.frame()` without its checks, which cost more than a small fit does.
new_frame <- function(columns) {
  rows <- if (length(columns) > 0L) length(columns[[1L]]) else 0L
  rows <- if (rows > 0L) c(NA, -rows) else integer()
  `attributes<-`(columns, list(names = names(columns), class = "data.frame", row.names = rows))
}

# One frame from lists of columns that have the same names.
stack_frames <- function(frames) {
  column <- function(name) unlist(lapply(frames, `[[`, name), use.names = FALSE)
  new_frame(sapply(names(frames[[1L]]), column, simplify = FALSE))
}

# Sums in another order may differ in their last digits.
is_near <- function(left, right) {
  isTRUE(all.equal(left, right, tolerance = 1e-11, check.attributes = FALSE))
}

# Each of `values` must be one of the `fields`, and NULL or of a type listed there.
check_fields <- function(values, fields) {
  types <- fields[names(values)]
  for (at in seq_along(types)) {
    type <- typeof(values[[at]])
    if (is.null(types[[at]]) || (type != "NULL" && !any(type == types[[at]]))) {
      problem <- sprintf("The field `%s` cannot hold a %s.", names(values)[[at]], type)
      stop(problem, " This is a fault in manystrata.")
    }
  }
  values
}

# `record` with the `changes`. A NULL takes a value away.
revise <- function(record, changes, fields) {
  names <- names(check_fields(changes, fields))
  for (at in seq_along(names)) {
    if (!is.null(changes[[at]])) {
      # `[[<-` would search the value for a cycle.
      record[names[[at]]] <- changes[at]
    } else if (!is.null(record[[names[[at]]]])) {
      record[[names[[at]]]] <- NULL
    }
  }
  record
}
