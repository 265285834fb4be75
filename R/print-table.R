# A table in plain words.

#' @rdname strata_table
#' @export
print.manystrata_table <- function(x, ...) {
  cells <- open_object(x)$cells
  writeLines(c(
    heading_lines(x$about, "Table of strata"),
    wrap(
      show_people(sum(cells$n_treated + cells$n_control)),
      " in ",
      show_strata(nrow(cells)),
      ", ",
      show_count(sum(cells$n_treated == 0 | cells$n_control == 0)),
      " of them with one arm."
    ),
    if (x$about$dropped > 0) {
      wrap("Dropped: ", show_count(x$about$dropped, "row"), " with a missing value.")
    },
    "Small cells can identify people. See the cells with as.data.frame()."
  ))
  invisible(x)
}
