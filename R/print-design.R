# A design in plain words.

#' @export
print.manystrata_design <- function(x, ...) {
  truth <- vapply(open_object(x)$truth, format, "", digits = 4L)
  writeLines(c(
    paste0("The ", x$name, " design, with ", show_strata(x$d)),
    wrap(
      "True ATE ",
      truth[["ate"]],
      ", WATE ",
      truth[["wate"]],
      ", covariance ",
      truth[["covariance"]],
      ", variance ",
      truth[["variance"]],
      "."
    )
  ))
  invisible(x)
}
