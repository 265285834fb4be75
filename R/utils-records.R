# The plain lists and data frames that everything is made of.

# `data.frame()` without its checks, which cost more than a small fit does.
new_frame <- function(columns) {
  rows <- .set_row_names(if (length(columns) > 0L) length(columns[[1L]]) else 0L)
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

# `record` with the `changes`, each of which must be one of its `fields`, of a type listed there.
revise <- function(record, changes, fields) {
  names <- names(changes)
  types <- fields[names]
  for (at in seq_along(names)) {
    name <- names[[at]]
    value <- changes[[at]]
    if (is.null(types[[at]]) || !(is.null(value) || any(typeof(value) == types[[at]]))) {
      problem <- sprintf("The field `%s` cannot hold a %s.", name, typeof(value))
      stop(problem, " This is a fault in manystrata.")
    }
    if (!is.null(value) || !is.null(record[[name]])) {
      record[[name]] <- value
    }
  }
  record
}
