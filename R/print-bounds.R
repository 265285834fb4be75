# Bounds in plain words.

#' @rdname strata_bounds
#' @export
print.manystrata_bounds <- function(x, digits = 3, ...) {
  rows <- open_object(x)$estimates
  show <- number_shower(max(0, abs(unlist(rows[-1L])), na.rm = TRUE), check_digits(digits))
  columns <- list(
    show_span(rows$lower, rows$upper, show),
    show_span(rows$conf.low, rows$conf.high, show)
  )
  names(columns) <- c("Bounds", paste(show_level(x$level), "CI"))
  measure <- if (is_binary(x$about$extent)) "risk" else "mean"
  writeLines(c(
    heading_lines(
      x$about,
      paste0("Bounds on the ATE as a ", measure, " difference, ", x$method, " method")
    ),
    "",
    if (is.null(x$about$by)) {
      paste0("  ", names(columns), ": ", columns)
    } else {
      subgroup_table(x, columns)
    },
    "",
    people_lines(x, "Bounded"),
    wrap("Assumes no unmeasured confounding, and an outcome between ", show_values(x$range), "."),
    caution_lines(x)
  ))
  invisible(x)
}
