# A fit in more detail than its print gives.

#' @rdname manystrata-fit
#' @export
summary.manystrata_fit <- function(object, ...) {
  check_no_dots(...)
  fit <- open_object(object)
  parts <- list(
    estimates = fit$estimates,
    arms = fit$arms,
    methods = fit$panel$estimates,
    fit = fit
  )
  new_object(parts, "summary.manystrata_fit")
}

#' @export
print.summary.manystrata_fit <- function(x, digits = 3, ...) {
  fit <- open_object(x)$fit
  digits <- check_digits(digits)
  writeLines(c(fit_lines(fit, digits), arm_lines(fit, digits), interval_lines(fit, digits)))
  invisible(x)
}

arm_lines <- function(fit, digits) {
  arms <- fit$arms
  if (is.null(arms)) {
    return(NULL)
  }
  show <- number_shower(
    c(max(abs(arms$estimate), na.rm = TRUE), 10 * (arms$conf.high - arms$conf.low)),
    digits
  )
  label <- if (is.null(fit$about$by)) {
    arms$arm
  } else {
    paste0(show_text(arms$term, 24L), ", ", arms$arm)
  }
  columns <- list(label, show(arms$estimate), show_span(arms$conf.low, arms$conf.high, show))
  names(columns) <- c("Arm", "Standardised mean", paste(show_level(fit$level), "CI"))
  c("", table_lines(if (fit$interval == "none") columns[1:2] else columns))
}

interval_lines <- function(fit, digits) {
  if (fit$interval == "none") {
    return(NULL)
  }
  rows <- fit$estimates
  columns <- list(
    Term = show_text(rows$term, 30L),
    `Standard error` = number_shower(rows$std.error, digits)(rows$std.error),
    df = trimws(formatC(rows$df, format = "f", digits = 1L))
  )
  if (fit$interval == "bootstrap") {
    columns$Replicates <- show_count(lengths(fit$replicates))
  }
  c(
    "",
    table_lines(columns),
    if (fit$scale != "difference") "Standard errors are of the log ratio."
  )
}
