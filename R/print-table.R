# A table in plain words.

#' @rdname strata_table
#' @export
print.manystrata_table <- function(x, ...) {
  people <- cells_by_arm(open_object(x), "n")
  everyone <- paste(show_people(sum(unlist(people))), "in", show_strata(nrow(x$cells)))
  lack <- if (has_many_arms(x$about)) "without every arm" else "with one arm"
  writeLines(c(
    heading_lines(x$about, "Table of strata"),
    wrap(everyone, ", ", show_count(sum(do.call(pmin, people) == 0)), " of them ", lack, "."),
    dropped_note(x$about),
    "Small cells can identify people. See the cells with as.data.frame()."
  ))
  invisible(x)
}
