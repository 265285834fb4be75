# A table in plain words.

#' @rdname strata_table
#' @export
print.manystrata_table <- function(x, ...) {
  people <- cells_by_arm(open_object(x), "n")
  writeLines(c(
    heading_lines(x$about, "Table of strata"),
    wrap(
      show_people(sum(unlist(people))),
      " in ",
      show_strata(nrow(x$cells)),
      ", ",
      show_count(sum(do.call(pmin, people) == 0)),
      if (has_many_arms(x$about)) " of them without every arm." else " of them with one arm."
    ),
    if (x$about$dropped > 0) {
      wrap("Dropped: ", show_count(x$about$dropped, "row"), " with a missing value.")
    },
    "Small cells can identify people. See the cells with as.data.frame()."
  ))
  invisible(x)
}
